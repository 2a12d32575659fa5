"""What `check` says of a valid model."""

from collections.abc import Iterator

from pypft.analysis.summary import Summary
from pypft.output.sections import Section


def sections(result: Summary) -> Iterator[Section]:
    facts = [
        ("top event", result.top),
        ("as drawn", f"{result.event_classes:,} events, {result.gate_classes:,} gates"),
        ("unfolded", f"{result.events:,} events, {result.gates:,} gates"),
        *((f"type {name}", text) for name, text in result.treatment.items()),
    ]
    yield Section(f"{result.name} is a valid model", facts)
