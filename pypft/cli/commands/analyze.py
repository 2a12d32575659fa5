"""`pypft analyze`."""

from functools import partial

import pypft
from pypft.cli import options as o
from pypft.cli.running import answer, load

EXAMPLE = "plant.yaml --set n=100"


def run(
    source: o.ModelOptions,
    budget: o.LimitOptions,
    limit: o.Limit = 10,
    parametric: o.Parametric = None,
    method: o.By = "auto",
    format: o.Formatted = "table",
    max_explanations: o.MaxExplanations = None,
    tolerance: o.Tolerance = None,
) -> None:
    """The top event's probability, its leading cut sets and the likeliest failed parts."""
    ask = partial(pypft.analyze, load(source), limit=limit, parametric=parametric, method=method)
    answer(ask, budget.limits(max_explanations, tolerance), format)
