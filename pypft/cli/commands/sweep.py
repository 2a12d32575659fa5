"""`pypft sweep`."""

import contextlib
from collections.abc import Sequence
from functools import partial
from typing import Annotated

import pypft
from pypft.cli import options as o
from pypft.cli import values
from pypft.cli.running import answer, load, plot_file
from pypft.common.problems import ModelError
from pypft.model.model import Model

EXAMPLE = "plant.yaml --vary n=3:50 --target 1e-4"


def run(
    source: o.ModelOptions,
    budget: o.LimitOptions,
    vary: Annotated[
        Sequence[str],
        o.texts("--vary", "NAME=VALUES", "FIRST:LAST[:STEP], FIRST:LAST:x10 or a list."),
    ],
    target: Annotated[
        float | None, o.number("--target", "P", "Name the first design at or below this.")
    ] = None,
    average: o.Average = False,
    format: o.Formatted = "table",
    plot: o.Plot = None,
) -> None:
    """The result over ranges of constants, and the first design that meets a target."""
    picture, model = plot_file(plot, source.files), _load(source, vary)
    ranges = values.ranges(vary, model.constants)
    ask = partial(pypft.sweep, model, ranges, target=target, average=average)
    answer(ask, budget.limits(), format, picture)


def _load(source: o.ModelOptions, vary: Sequence[str]) -> Model:
    """The file's own value of a varied constant need not suit the other settings."""
    try:
        return load(source)
    except ModelError:
        for end in (-1, 0):
            with contextlib.suppress(ModelError):
                ends = [f"{name}={among[end]}" for name, among in values.ranges(vary, {}).items()]
                return load(source._replace(settings=[*source.settings, *ends]))
        raise
