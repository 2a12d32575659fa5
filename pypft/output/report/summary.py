"""What a report says in words: its headline figures, its notes and its audit record."""

import datetime
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pypft.analysis.results import Analysis, CutSet, CutSets, Result
from pypft.common.budget import Limits
from pypft.common.problems import listing
from pypft.model.model import Model
from pypft.output.drawing.wording import input_text
from pypft.output.figures import count_text, estimate_text, figure
from pypft.output.report.inputs import origin
from pypft.output.sections import METHODS, names_text
from pypft.version import __version__


class Card(NamedTuple):
    title: str
    value: str
    detail: str
    kind: str = ""  # classes of the style sheet


def cards(model: Model, analysis: Analysis, average: float | None) -> Iterator[Card]:
    estimate, cut_sets = analysis.probability.results[0], analysis.cut_sets
    measure = analysis.probability.measure.capitalize() if model.built.timed_at else "Probability"
    when = f" at time {input_text(model.time or 0)}" if model.built.timed_at else ""
    label = model.tree.definitions[model.tree.top.atom.name].label
    status = "Exact." if estimate.exact else "Bounds only: the exact value was out of reach."
    yield Card(
        f"{measure} of {model.top}{when}",
        estimate_text(estimate),
        f"{label.rstrip('.')}. {status}" if label else status,
        "headline" if estimate.exact else "headline bounded",
    )
    if average is not None:
        yield Card("Average over the mission", figure(average), "By numerical integration.")
    if cut_sets and cut_sets.count is not None:
        yield Card("Minimal cut sets", count_text(cut_sets.count), _smallest(cut_sets))
    if cut_sets and cut_sets.cut_sets:
        first = cut_sets.cut_sets[0]
        yield Card("Likeliest cut set", figure(first.probability), _members(first, 6))


def _smallest(cut_sets: CutSets) -> str:
    orders = [order for order, count in (cut_sets.count_by_order or {}).items() if count]
    if cut_sets.complete:
        orders = [cut_set.order for cut_set in cut_sets.cut_sets]
    return f"The smallest has order {min(orders):,}." if orders else ""


def _members(cut_set: CutSet, most: int) -> str:
    return names_text(cut_set.events, cut_set.order, most) if cut_set.order else "No failure."


def choice_text(cut_set: CutSet, is_family: bool) -> str:
    """Names the cut set that is lit."""
    if is_family:
        return f"{cut_set.pattern or _members(cut_set, 20)}: {figure(cut_set.probability)} each"
    return f"{_members(cut_set, 20)}: {figure(cut_set.probability)}"


def notes(model: Model, results: Iterable[Result | None]) -> list[str]:
    warnings = [
        f"Warning: {problem.message}" + (f" ({problem.place})" if problem.place else "")
        for problem in model.warnings
    ]
    said = [note[:1].upper() + note[1:] for result in results if result for note in result.notes]
    return list(dict.fromkeys([*said, *warnings]))


def audit(model: Model, analysis: Analysis, limits: Limits) -> Iterator[tuple[str, str]]:
    probability = analysis.probability
    estimate = probability.results[0]
    yield "Program", f"pypft {__version__}"
    yield "Written", f"{datetime.datetime.now(datetime.UTC):%Y-%m-%d %H:%M} UTC"
    yield "Top event", model.top
    yield "Mission time", _mission_time(model)
    settings = (f"{name} = {input_text(value)}" for name, value in model.constants.items())
    yield "Constants in force", listing(settings, 40) or "none"
    yield "Method", METHODS[probability.method]
    if estimate.exact:
        yield "Result", f"{estimate.probability!r}, exact: no cut-off and no approximation"
    else:
        yield "Result", f"bounds only: from {estimate.lower!r} to {estimate.upper!r}"
    yield "Cut sets", _listed(analysis.cut_sets)
    yield "Limits", ", ".join(_limits(limits))


def _mission_time(model: Model) -> str:
    if model.time is None or not model.built.timed_at:
        return "none: no probability depends on the time"
    place = model.draft.time.place if model.draft.time else None
    source = f", from {origin(place)}" if place else ""
    return f"{input_text(model.time)} in the time unit of the rates{source}"


def _listed(cut_sets: CutSets | None) -> str:
    if cut_sets is None:
        return "not computed; see the notes"
    rows = f"{len(cut_sets.cut_sets):,}" + (" families" if cut_sets.parametric else "")
    if cut_sets.complete:
        return f"the list is complete ({rows})"
    return f"the list is cut off after the likeliest {rows}, which does not affect the result"


def _limits(limits: Limits) -> Iterator[str]:
    yield f"{limits.memory:g} GB of memory"
    yield "no timeout" if limits.timeout is None else f"a timeout of {limits.timeout:g} s"
    if limits.max_explanations is not None:
        yield f"at most {limits.max_explanations:,} explanations"
    if limits.tolerance is not None:
        yield f"a tolerance of {limits.tolerance:g}"
