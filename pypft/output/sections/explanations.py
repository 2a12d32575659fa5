"""Disjoint explanations, with the bounds after each."""

from collections.abc import Iterator

from pypft.analysis.results import (
    Explanation,
    Explanations,
)
from pypft.output.figures import bounds, estimate_text, figure
from pypft.output.sections import Column, Section, asked, at_time, names_text, status

EXPLANATION_COLUMNS = (
    *map(Column, ["#", "probability", "lower bound", "upper bound"]),
    Column("explanation", False),
)


def sections(result: Explanations) -> Iterator[Section]:
    estimate = result.estimate
    facts = [
        ("explanations", f"{len(result.explanations):,}: {'all' if estimate.exact else 'not all'}"),
        ("probability", f"{estimate_text(estimate)} ({status(estimate)})"),
    ]
    rows = [explanation_row(*row) for row in enumerate(result.explanations, 1)]
    title = f"Explanations of {asked(result)}{at_time(estimate.time)}"
    yield Section(title, facts, EXPLANATION_COLUMNS, rows)


def explanation_row(number: int, found: Explanation) -> list[str]:
    states = [f"failed: {names_text(found.failed)}"]
    states += [f"working: {names_text(found.working)}"] * bool(found.working)
    limits = bounds(found.lower, found.upper)
    return [str(number), figure(found.probability), *limits, "; ".join(states)]
