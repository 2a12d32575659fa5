"""The spread of a result over the uncertain constants."""

from collections.abc import Iterator

from pypft.analysis.uncertainty import Uncertainty
from pypft.output.figures import figure
from pypft.output.sections import Column, Section
from pypft.output.sections.over_mission import duration_text, worst_fact


def subject(result: Uncertainty) -> tuple[str, str]:
    """What was sampled, and when."""
    measure = f"average {result.measure}" if result.averaged else result.measure
    word = "until" if result.averaged else "at"
    return (
        measure,
        "" if result.time is None else f" {word} time {duration_text(result.time, result)}",
    )


def sections(result: Uncertainty) -> Iterator[Section]:
    facts = [
        ("samples", f"{result.samples:,}, Latin hypercube, seed {result.seed}"),
        ("at the constants' means", figure(result.point)),
        *([worst_fact(result.worst, result)] if result.worst else []),
        ("mean (sampled)", figure(result.mean)),
        ("its standard error", f"{result.standard_error:.2g}"),
        ("standard deviation", figure(result.standard_deviation)),
    ]
    rows = [(f"{level:g}", figure(value)) for level, value in result.percentiles.items()]
    measure, when = subject(result)
    title = f"Uncertainty of the {measure}{when}"
    yield Section(title, facts, [Column("percentile"), Column(measure)], rows)
