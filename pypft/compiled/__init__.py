"""The compiled form: the tree as decision diagrams, with its replicas still folded."""
