"""Modelling features, each rewritten into the core so that no engine knows of it."""
