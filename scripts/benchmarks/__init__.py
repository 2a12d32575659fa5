"""The suites of scripts/bench. Each time is that of a whole process."""
