"""`pypft sweep`."""

import contextlib
from collections.abc import Sequence
from functools import partial
from typing import Annotated

import pypft
from pypft.cli import console, values
from pypft.cli import options as o
from pypft.cli.running import answer, load, plot_file
from pypft.common.problems import ModelError, mistake
from pypft.model.model import Model

EXAMPLE = "plant.yaml --vary n=3:50 --target 1e-4"

Level = Annotated[int | None, o.whole_number("--sil", "The level to reach, from 1 to 4.")]
HighDemand = Annotated[bool, o.switch("--high-demand", "Judge by the PFH, not by PFDavg.")]
Pfh = Annotated[float | None, o.rate("--pfh", "The highest PFH allowed, per hour.")]
CountDetected = Annotated[
    bool, o.switch("--count-detected", "Let the PFH count detected failures too.")
]


def run(
    source: o.ModelOptions,
    budget: o.LimitOptions,
    vary: Annotated[
        Sequence[str],
        o.texts("--vary", "NAME=VALUES", "FIRST:LAST[:STEP], FIRST:LAST:x10 or a list."),
    ],
    target: Annotated[
        str | None, o.text("--target", "P", "Name the designs at or below this.")
    ] = None,
    average: o.Average = False,
    first_failure: o.FirstFailure = False,
    sil: Level = None,
    pfh: Pfh = None,
    high_demand: HighDemand = False,
    count_detected: CountDetected = False,
    enforce: o.FailOnMiss = False,
    format: o.Formatted = "table",
    plot: o.Plot = None,
) -> None:
    """The result over ranges of constants, and the designs that meet a target."""
    if enforce and (target, sil, pfh) == (None, None, None):
        raise mistake("--fail-on-miss needs a target", None, "add --target, --sil or --pfh")
    picture, model = plot_file(plot, source.files), _load(source, vary)
    is_one_moment = target is not None and not (average or first_failure or high_demand)
    if enforce and is_one_moment and model.has_top and model.is_tested:
        message = "with periodic tests, the moment after a test would meet any target"
        raise mistake(message, None, "add --average, or aim with --sil")
    ranges = values.ranges(vary, model)
    most = None
    if target is not None:
        most = values.rate("--target", target) if high_demand else values.target(target, model)
    ask = partial(pypft.sweep, model, ranges, target=most, average=average, sil=sil, pfh=pfh)
    ask = partial(ask, high_demand=high_demand, count_detected=count_detected)
    ask = partial(ask, first_failure=first_failure)
    result = answer(ask, budget.limits(), format, picture)
    if enforce and not result.first_meeting_target:
        raise console.TargetMissed(f"no design meets the target for the {result.measure}")


def _load(source: o.ModelOptions, vary: Sequence[str]) -> Model:
    """The file's own value of a varied constant need not suit the other settings."""
    try:
        return load(source)
    except ModelError:
        for end in (-1, 0):
            with contextlib.suppress(ModelError):
                ends = [f"{name}={among[end]}" for name, among in values.ranges(vary, None).items()]
                return load(source._replace(settings=[*source.settings, *ends]))
        raise
