"""Right answers for small trees, by brute force. Nothing here imports pypft.

generator.py grows a random description, text.py writes it as a model file, unfolding.py
writes out its replicas, and table.py enumerates every joint state in exact arithmetic.
shapes.py grows trees with weights, neighbours, tables and the like, and writes those out.
decisions.py answers for those that are too large to enumerate.
"""
