"""The top's probability over ranges of constants, and the first design that meets a target."""

import itertools
import math
from collections.abc import Iterable, Mapping

from pypft.analysis.probability import probability_within
from pypft.analysis.query import Query
from pypft.analysis.results import Design, Estimate, Sweep
from pypft.common.budget import NO_LIMITS, Budget, Interrupted, Limits, OutOfBudget
from pypft.common.limits import SWEEP_POINTS
from pypft.common.numbers import as_decimal, high_precision
from pypft.common.problems import ModelError, Problems, mistake, out_of_reach
from pypft.model.model import Model, amended


@high_precision
def sweep(
    model: Model,
    vary: Mapping[str, Iterable[float]],
    *,
    target: float | None = None,
    average: bool = False,
    limits: Limits = NO_LIMITS,
) -> Sweep:
    """Try every combination of values; the last constant changes fastest.

    With `average`, the result is the average over the mission.
    """
    ranges = {
        name: list(itertools.islice(values, SWEEP_POINTS + 1)) for name, values in vary.items()
    }
    total = math.prod(map(len, ranges.values()))
    if total > SWEEP_POINTS:
        raise out_of_reach(f"a sweep has at most {SWEEP_POINTS:,} designs", "use larger steps")
    if not ranges or not total:
        raise mistake("there is nothing to vary", None, "give for example --vary n=3:50")
    if target is not None and not 0 <= target <= 1:
        raise mistake(f"--target is {target}", None, "give a probability")
    Problems(amended(model.draft, dict.fromkeys(ranges, 0), None, None).problems).raise_errors()

    budget = Budget(limits)
    designs: list[Design] = []
    notes: list[str] = []

    def result() -> Sweep:
        if invalid := sum(bool(design.problem) for design in designs):
            notes.append(f"{invalid:,} of the designs are not valid models")
        return Sweep(
            measure=f"average {model.measure}" if average else model.measure,
            varied=tuple(ranges),
            designs=tuple(designs),
            target=target,
            first_meeting_target=next((design for design in designs if design.meets_target), None),
            notes=tuple(dict.fromkeys(notes)),
        )

    first_error = None
    try:
        for values in itertools.product(*ranges.values()):
            budget.report(f"design {len(designs) + 1:,} of {total:,}")
            budget.check()
            constants = dict(zip(ranges, values, strict=True))
            try:
                estimate = _estimate(model.replace(constants=constants), average, budget, notes)
                if (estimate.lower, estimate.upper) == (0, 1):
                    budget.check()  # it was cut short, and has nothing to show
                designs.append(Design(constants, estimate, _meets(estimate, target)))
            except ModelError as error:
                first_error = first_error or error
                designs.append(Design(constants, None, None, error.problems[0].message))
    except OutOfBudget as stop:
        if not designs:
            raise
        notes.append(f"the sweep ran out of {stop.resource} after {len(designs):,} of {total:,}")
    except KeyboardInterrupt:
        notes.append("interrupted")
        raise Interrupted(result()) from None
    if first_error and not any(design.estimate for design in designs):
        raise first_error
    return result()


def _estimate(model: Model, average: bool, budget: Budget, notes: list[str]) -> Estimate:
    query, times = Query(model), [model.time]
    result = probability_within(query, times, "compiled", budget, average, remarks=False)
    notes += result.notes
    if result.average is not None:
        return Estimate(model.time, result.average, result.average, result.average, True)
    if average:
        budget.check()
        raise out_of_reach("; ".join(result.notes), "leave out --average")
    return result.results[0]


def _meets(estimate: Estimate, target: float | None) -> bool | None:
    """None if there is no target, or if the bounds lie on both sides of it."""
    if target is None:
        return None
    lower, upper, most = map(as_decimal, (estimate.lower, estimate.upper, target))
    return None if lower <= most < upper else upper <= most
