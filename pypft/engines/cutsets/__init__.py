"""Minimal cut sets: their diagrams, families and counts, and the theory that ranks them."""
