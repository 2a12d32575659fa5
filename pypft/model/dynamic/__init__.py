"""Finds the parts of a tree whose history matters, and turns each into one component."""
