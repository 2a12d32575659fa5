"""Minimal cut sets and their families."""

from collections.abc import Iterator, Sequence

from pypft.analysis.results import (
    CutSet,
    CutSets,
)
from pypft.output.figures import count_text, estimate_text, figure
from pypft.output.sections import Column, Fact, Section, at_time, names_text, status

_MOST_IN_AN_EXAMPLE = 12


def sections(result: CutSets) -> Iterator[Section]:
    facts = list(extent(result, whole_count=True))
    if result.top:
        facts.append(("top event", f"{estimate_text(result.top)} ({status(result.top)})"))
    if result.rare_event is not None:
        facts.append(("rare-event sum", f"{figure(result.rare_event)} (approximation)"))
    if result.min_cut_upper_bound is not None:
        facts.append(("min-cut upper bound", figure(result.min_cut_upper_bound)))
    yield cut_set_table(result, facts, cut_set_title(result) + at_time(result.time))
    if result.count_by_order:
        rows = [(f"{order:,}", count_text(n)) for order, n in result.count_by_order.items()]
        yield Section("Cut sets by order", (), [Column("order"), Column("cut sets")], rows)


def cut_set_title(result: CutSets) -> str:
    return "Families of minimal cut sets" if result.parametric else "Minimal cut sets"


def cut_set_table(result: CutSets, facts: Sequence[Fact], title: str) -> Section:
    def row(rank: int, entry: CutSet) -> list[str]:
        cells = [str(rank), figure(entry.probability), figure(entry.posterior), f"{entry.order:,}"]
        if not result.parametric:
            return [*cells, names_text(entry.events, entry.order)]
        events = names_text(entry.events, entry.order, _MOST_IN_AN_EXAMPLE)
        example = "" if entry.pattern in ("", events) else f"e.g. {events}"
        return [*cells, count_text(entry.instances), entry.pattern or events, example]

    columns = [*map(Column, ["#", "prior", "posterior", "order"]), Column("events", False)]
    if result.parametric:
        columns[4:] = Column("members"), Column("pattern", False), Column("", False)
    return Section(title, facts, columns, [row(*r) for r in enumerate(result.cut_sets, 1)])


def extent(result: CutSets, whole_count: bool) -> Iterator[Fact]:
    rows = len(result.cut_sets)
    unit = ("family", "families") if result.parametric else ("cut set", "cut sets")
    listed = f"{rows:,} {unit[rows != 1]}"
    if result.count is not None:
        yield "minimal cut sets", count_text(result.count, whole_count)
    among = "" if result.max_order is None else f" of order {result.max_order:,} or less"
    yield "listed", f"{listed}: " + ("all" if result.complete else f"the likeliest{among}, not all")
    if result.coverage is not None and not result.complete:
        yield "they cover", f"{figure(result.coverage)} of the top's probability"
    elif result.rare_event_share is not None and not result.complete:
        yield "they make up", f"{figure(result.rare_event_share)} of the rare-event sum"
