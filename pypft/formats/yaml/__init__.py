"""pypft's own model format."""
