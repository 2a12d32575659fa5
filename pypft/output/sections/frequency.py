"""A failure frequency, with the shares of parts and of cut sets."""

from collections.abc import Iterator

from pypft.analysis.frequency import Frequency
from pypft.output.figures import count_text, figure
from pypft.output.sections import Column, Section, names_text
from pypft.output.sections.over_mission import (
    duration_text,
    frequency_facts,
    rate_text,
    share_section,
    share_text,
)

_MOST_PARTS = 30


def sections(result: Frequency) -> Iterator[Section]:
    facts = [
        ("frequency at the end", rate_text(result.frequency, result)),
        ("average frequency", rate_text(result.average_frequency, result)),
        *frequency_facts(result),
    ]
    yield Section(
        f"Failures of {result.goal} until time {duration_text(result.time, result)}", facts
    )
    if result.frequency_shares:
        yield share_section(result.frequency_shares, result, _MOST_PARTS)
    if result.cut_set_shares:
        rows = [
            (
                count_text(row.instances),
                figure(row.expected_failures),
                share_text(row.mission_share),
                row.pattern or names_text(row.events),
            )
            for row in result.cut_set_shares
        ]
        columns = [*map(Column, ("sets", "expected failures", "share")), Column("cut set", False)]
        legend = "One failure can complete several cut sets, so their shares can pass 100% in all."
        yield Section("Failures by cut set", (), columns, rows, legend)
