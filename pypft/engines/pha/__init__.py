"""Probabilistic Horn Abduction: the two conversions, and the bridge to the Prolog search."""
