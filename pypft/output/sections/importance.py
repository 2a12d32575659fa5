"""The events by their importance."""

from collections.abc import Iterator, Sequence

from pypft.analysis.results import (
    EventImportance,
    Importance,
)
from pypft.output.figures import count_text, figure
from pypft.output.sections import Column, Section, at_time


def sections(result: Importance) -> Iterator[Section]:
    measures = {"prior": "prior", "posterior": "posterior", "birnbaum": "Birnbaum"}
    measures |= {"criticality": "criticality", "raw": "RAW", "rrw": "RRW"}
    facts = [(f"probability of {result.given}", f"{figure(result.probability)} (exact)")]
    if result.fussell_vesely_method:
        measures["fussell_vesely"] = "Fussell-Vesely"
        facts.append(("Fussell-Vesely", result.fussell_vesely_method))
    title = f"Importance given {result.given}{at_time(result.time)}"
    yield Section(title, facts, *event_table(result, result.events, measures), legend(result))


def legend(result: Importance) -> str:
    each = " Figures are those of one instance." if result.parametric else ""
    return (
        "The prior is the event's own probability of failure. The posterior is the chance that "
        f"it has failed given {result.given}: its diagnostic importance.{each}"
    )


def events_title(result: Importance, shown: int) -> str:
    total = len(result.events)
    part = f"The {shown} likeliest of {total:,} events" if total > shown else "Events"
    return f"{part} given {result.given}"


def event_text(row: EventImportance) -> str:
    return f"{row.event}, {row.where}" if row.where else row.event


def event_table(
    result: Importance, events: Sequence[EventImportance], measures: dict[str, str]
) -> tuple[list[Column], list[list[str]]]:
    counted, labelled = result.parametric, any(row.label for row in events)
    columns = [Column("event", False), *[Column("instances")] * counted]
    columns += [*map(Column, measures.values()), *[Column("label", False)] * labelled]
    return columns, [
        [
            event_text(row),
            *[count_text(row.instances)] * counted,
            *(figure(getattr(row, key)) for key in measures),
            *[row.label] * labelled,
        ]
        for row in events
    ]
