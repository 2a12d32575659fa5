"""The fault tree as written, its checks, and the small core that the engines read."""
