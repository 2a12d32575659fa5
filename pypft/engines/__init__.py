"""Everything that calculates with a core tree."""
