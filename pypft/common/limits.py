"""The stated limits. docs/limits.md explains each."""

FILE_BYTES = 100_000_000
NESTING = 100  # of one formula, expression, YAML value or XML element
ALIAS_GROWTH = 5_000_000  # characters that YAML aliases may add to a file
TYPE_SIZE = 1_000_000_000
UNFOLDED_SIZE = 2_000_000  # events, gates and gate inputs that may be written out one by one
LISTED_INSTANCES = 10_000  # above this many events, results are by class and by family
TIME_POINTS = 100_000
SWEEP_POINTS = 100_000
SAMPLES = 1_000_000
GROUP_MEMBERS = 12  # of a common-cause group that needs an event for every subset
COUNT_DIGITS = 2_000_000
