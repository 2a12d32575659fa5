"""How many replicas have failed: the numerical methods, on NumPy arrays. None knows of trees."""
