"""Decision diagrams: simplifying a circuit, ordering its variables, building and summing."""
