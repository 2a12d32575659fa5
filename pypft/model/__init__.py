"""What a draft means: its checks, and the small core tree that the engines read."""
