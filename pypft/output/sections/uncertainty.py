"""The spread of a result over the uncertain constants."""

from collections.abc import Iterator

from pypft.analysis.results import (
    Uncertainty,
)
from pypft.output.figures import figure
from pypft.output.sections import Column, Section, at_time


def sections(result: Uncertainty) -> Iterator[Section]:
    facts = [
        ("samples", f"{result.samples:,}, Latin hypercube, seed {result.seed}"),
        ("at the constants' means", figure(result.point)),
        ("mean (sampled)", figure(result.mean)),
        ("its standard error", f"{result.standard_error:.2g}"),
        ("standard deviation", figure(result.standard_deviation)),
    ]
    rows = [(f"{level:g}", figure(value)) for level, value in result.percentiles.items()]
    title = f"Uncertainty of the {result.measure}{at_time(result.time)}"
    yield Section(title, facts, [Column("percentile"), Column(result.measure)], rows)
