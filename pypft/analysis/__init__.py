"""One file for each question. Each returns a frozen result from results.py."""
