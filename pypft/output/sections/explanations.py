"""Disjoint explanations, with the bounds after each."""

from collections.abc import Iterator

from pypft.analysis.explain import Explanation, Explanations
from pypft.output.figures import bounds, estimate_text, figure
from pypft.output.sections import Column, Section, asked, at_time, names_text, status, with_unit


def sections(result: Explanations) -> Iterator[Section]:
    estimate, measure = result.estimate, with_unit(result.measure, result.unit)
    facts = [
        ("explanations", f"{len(result.explanations):,}: {'all' if estimate.exact else 'not all'}"),
        (measure, f"{estimate_text(estimate)} ({status(estimate)})"),
    ]
    rows = [explanation_row(*row) for row in enumerate(result.explanations, 1)]
    title = f"Explanations of {asked(result.goal, result.given)}"
    yield Section(title + at_time(estimate.time, result.unit), facts, columns(measure), rows)


def columns(measure: str) -> list[Column]:
    return [
        *map(Column, ["#", measure, "lower bound", "upper bound"]),
        Column("explanation", False),
    ]


def explanation_row(number: int, found: Explanation) -> list[str]:
    states = [f"failed: {names_text(found.failed)}"]
    states += [f"working: {names_text(found.working)}"] * bool(found.working)
    limits = bounds(found.lower, found.upper)
    return [str(number), figure(found.probability), *limits, "; ".join(states)]
