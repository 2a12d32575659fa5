"""`pypft sequences`."""

from functools import partial

import pypft
from pypft.cli import options as o
from pypft.cli.running import answer, load

EXAMPLE = "station-blackout.yaml"


def run(source: o.ModelOptions, budget: o.LimitOptions, format: o.Formatted = "table") -> None:
    """Each sequence of the event trees, with sums by name over the initiators."""
    answer(partial(pypft.sequences, load(source)), budget.limits(), format)
