"""Compiles a tree so that alike replicas stand once, and sums over the result."""
