"""A probability, at one time or many."""

from collections.abc import Iterator

from pypft.analysis.results import (
    Probability,
)
from pypft.common.numbers import number_text
from pypft.output.figures import estimate_text, figure
from pypft.output.sections import METHODS, Column, Fact, Section, asked, at_time, status


def question(result: Probability) -> str:
    return f"{result.measure.capitalize()} of {asked(result)}"


def sections(result: Probability) -> Iterator[Section]:
    first, *later = result.results
    facts: list[Fact] = [] if later else [(result.measure, estimate_text(first))]
    if result.average is not None:
        facts.append(("average over the mission", f"{figure(result.average)} (integrated)"))
    if result.mttf is not None:
        facts.append(("mean time to failure", f"{figure(result.mttf)} (integrated)"))
    worst = min(result.results, key=lambda estimate: estimate.exact)
    facts.append(("method", f"{METHODS[result.method]}, {status(worst)}"))
    if later:
        rows = [(number_text(e.time or 0), estimate_text(e)) for e in result.results]
        yield Section(question(result), facts, [Column("time"), Column(result.measure)], rows)
    else:
        yield Section(question(result) + at_time(first.time), facts)
