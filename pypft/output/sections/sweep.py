"""The designs of a sweep."""

from collections.abc import Iterator, Sequence

from pypft.analysis.results import (
    Design,
    Sweep,
)
from pypft.common.numbers import number_text
from pypft.output.figures import estimate_text, figure
from pypft.output.sections import Column, Fact, Section, at_time


def sections(result: Sweep) -> Iterator[Section]:
    facts: list[Fact] = []
    if result.target is not None:
        first = result.first_meeting_target
        facts.append(("target", f"at most {number_text(result.target)}"))
        none = f"none of the {len(result.designs):,} tried"
        facts.append(("first to meet it", settings_text(first, result.varied) if first else none))
    verdicts = {True: "meets the target", False: "", None: "undecided" if facts else ""}
    rows = [
        [f"{design.constants[name]:.12g}" for name in result.varied]
        + [estimate_text(design.estimate) if design.estimate else figure(None)]
        + [design.problem or verdicts[design.meets_target]]
        for design in result.designs
    ]
    columns = [*map(Column, [*result.varied, result.measure]), Column("", False)]
    time = next((d.estimate.time for d in result.designs if d.estimate), None)
    times = {d.estimate.time for d in result.designs if d.estimate}
    title = f"{result.measure.capitalize()} by design{at_time(time) if len(times) == 1 else ''}"
    yield Section(title, facts, columns, rows)


def settings_text(design: Design, names: Sequence[str]) -> str:
    return ", ".join(f"{name} = {design.constants[name]:.12g}" for name in names)
