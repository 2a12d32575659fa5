"""`pypft sil`."""

from functools import partial
from typing import Annotated

import pypft
from pypft.analysis.sil import check_targets, judged_pfh
from pypft.cli import console
from pypft.cli import options as o
from pypft.cli.commands.sweep import CountDetected, HighDemand, Level, Pfh
from pypft.cli.running import answer, load, plot_file
from pypft.common.problems import mistake

EXAMPLE = "safety-system.yaml --sil 2"


def run(
    source: o.ModelOptions,
    budget: o.LimitOptions,
    count_detected: CountDetected = False,
    sil: Level = None,
    high_demand: HighDemand = False,
    target: Annotated[
        float | None, o.number("--target", "P", "The highest PFDavg allowed.")
    ] = None,
    pfh: Pfh = None,
    enforce: o.FailOnMiss = False,
    format: o.Formatted = "table",
    plot: o.Plot = None,
) -> None:
    """PFDavg, PFH and the safety integrity levels of IEC 61508, with each subsystem's share."""
    check_targets(sil, target, pfh)
    if enforce and (sil, target, pfh) == (None, None, None):
        raise mistake("--fail-on-miss needs a target", None, "add --sil, --target or --pfh")
    if high_demand and sil is None:
        raise mistake("--high-demand says how to read --sil", None, "add --sil, or leave it out")
    picture, model = plot_file(plot, source.files), load(source)
    ask = partial(pypft.sil, model, count_detected=count_detected)
    result = answer(ask, budget.limits(), format, picture)

    verdicts = {}
    if sil is not None:
        reached = result.sil_high_demand if high_demand else result.sil_low_demand
        verdicts[f"SIL {sil} in {'high' if high_demand else 'low'} demand"] = (reached or 0) >= sil
    if target is not None:
        verdicts[f"a PFDavg of at most {target:g}"] = result.pfd_avg <= target
    if pfh is not None:
        is_met = result.pfh is not None and judged_pfh(result.pfh, result.pfd_avg) <= pfh
        verdicts[f"a PFH of at most {pfh:g}/h"] = is_met
    for aim, is_met in verdicts.items():
        verdict = f"the target of {aim} is {'met' if is_met else 'not met'}"
        if enforce and not is_met:
            raise console.TargetMissed(verdict)
        console.note(verdict)
