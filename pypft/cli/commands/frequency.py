"""`pypft frequency`."""

from functools import partial

import pypft
from pypft.cli import options as o
from pypft.cli.running import answer, load

EXAMPLE = "safety-system.yaml --limit 5"


def run(
    source: o.ModelOptions,
    budget: o.LimitOptions,
    limit: o.Limit = 10,
    format: o.Formatted = "table",
) -> None:
    """How often the top event comes about, with the share of each part and cut set."""
    answer(partial(pypft.frequency, load(source), limit=limit), budget.limits(), format)
