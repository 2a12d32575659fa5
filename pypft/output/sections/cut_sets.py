"""Minimal cut sets and their families."""

from collections.abc import Iterator, Sequence

from pypft.analysis.results import CutSet, CutSets
from pypft.common.numbers import HIGH_PRECISION, as_decimal
from pypft.output.figures import count_text, estimate_text, figure, percent, rough
from pypft.output.sections import Column, Fact, Section, at_time, names_text, status

_MOST_IN_AN_EXAMPLE = 6
_NEGLIGIBLE = 1e-3  # a list that accounts for less tells nothing about the risk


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
    rows = result.cut_sets
    cells = {
        Column("#"): [str(rank) for rank in range(1, len(rows) + 1)],
        Column("prior"): [figure(row.probability) for row in rows],
        Column("posterior"): [figure(row.posterior) for row in rows],
        Column("order"): [f"{row.order:,}" for row in rows],
    }
    legend = (
        "The prior is the cut set's probability. The posterior is the chance that it has failed "
        "when the top event has: its Fussell-Vesely importance."
    )
    if not result.parametric:
        cells[Column("events", False)] = [names_text(row.events, row.order) for row in rows]
    else:
        cells[Column("members")] = [count_text(row.instances) for row in rows]
        legend += " Both are those of one member."
        if result.rare_event is not None and as_decimal(result.rare_event):
            cells[Column("share")] = [_share(row, result.rare_event) for row in rows]
            legend += " The share is the whole family's part of the sum over all cut sets."
        cells[Column("pattern", False)] = [row.pattern or _example(row) for row in rows]
        cells[Column("", False)] = [
            "" if row.pattern in ("", _example(row)) else f"e.g. {_example(row)}" for row in rows
        ]
    table = list(zip(*cells.values(), strict=True))
    return Section(title, facts, list(cells), table, legend if rows else "")


def _example(family: CutSet) -> str:
    return names_text(family.events, family.order, _MOST_IN_AN_EXAMPLE)


def _share(family: CutSet, total: float) -> str:
    if family.instances is None:
        return figure(None)
    together = HIGH_PRECISION.multiply(rough(family.instances), as_decimal(family.probability))
    return percent(HIGH_PRECISION.divide(together, as_decimal(total)))


def is_negligible(result: CutSets) -> bool:
    """Whether the listed sets account for next to nothing, as under a large vote."""
    covered = result.rare_event_share if result.coverage is None else result.coverage
    return covered is not None and covered < _NEGLIGIBLE and not result.complete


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
