"""A result as people read it: titled facts and tables. The terminal and HTML both show these."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from pypft.analysis.results import (
    Analysis,
    CutSet,
    CutSets,
    Design,
    Estimate,
    EventImportance,
    Explanation,
    Explanations,
    Importance,
    Probability,
    Result,
    Summary,
    Sweep,
    Uncertainty,
)
from pypft.common.numbers import number_text
from pypft.output.figures import bounds, count_text, estimate_text, figure

_MOST_NAMES = 30  # in one cell
_MOST_IN_AN_EXAMPLE = 12
_EVENTS_IN_OVERVIEW = 15
METHODS = {"search": "best-first search", "compiled": "compiled form"}

Fact = tuple[str, str]


class Column(NamedTuple):
    heading: str
    numeric: bool = True


class Section(NamedTuple):
    title: str
    facts: Sequence[Fact] = ()
    columns: Sequence[Column] = ()
    rows: Sequence[Sequence[str]] = ()


def sections(result: Result) -> list[Section]:
    return list(_SECTIONS[type(result)](result))


def at_time(time: float | None) -> str:
    return "" if time is None else f" at time {number_text(time)}"


def names_text(names: Sequence[str], total: int = 0, most: int = _MOST_NAMES) -> str:
    """Names, abridged if they are many. `total` counts those left out already."""
    total = max(total, len(names))
    shown = names if total <= most else names[: min(most, 8)]
    more = f" … and {total - len(shown):,} more" if total > len(shown) else ""
    return ", ".join(shown) + more or "(none)"


def _asked(result: Probability | Explanations) -> str:
    return f"{result.goal} given {' and '.join(result.given)}" if result.given else result.goal


def question(result: Probability) -> str:
    return f"{result.measure.capitalize()} of {_asked(result)}"


def events_title(result: Importance, shown: int) -> str:
    total = len(result.events)
    part = f"The {shown} likeliest of {total:,} events" if total > shown else "Events"
    return f"{part} given {result.given}"


def _status(estimate: Estimate) -> str:
    return "exact" if estimate.exact else "bounds only"


def _probability(result: Probability) -> Iterator[Section]:
    first, *later = result.results
    facts: list[Fact] = [] if later else [(result.measure, estimate_text(first))]
    if result.average is not None:
        facts.append(("average over the mission", f"{figure(result.average)} (integrated)"))
    if result.mttf is not None:
        facts.append(("mean time to failure", f"{figure(result.mttf)} (integrated)"))
    worst = min(result.results, key=lambda estimate: estimate.exact)
    facts.append(("method", f"{METHODS[result.method]}, {_status(worst)}"))
    if later:
        rows = [(number_text(e.time or 0), estimate_text(e)) for e in result.results]
        yield Section(question(result), facts, [Column("time"), Column(result.measure)], rows)
    else:
        yield Section(question(result) + at_time(first.time), facts)


def _cut_set_table(result: CutSets, facts: Sequence[Fact], title: str) -> Section:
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


def _extent(result: CutSets, whole_count: bool) -> Iterator[Fact]:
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


def _cut_sets(result: CutSets) -> Iterator[Section]:
    facts = list(_extent(result, whole_count=True))
    if result.top:
        facts.append(("top event", f"{estimate_text(result.top)} ({_status(result.top)})"))
    if result.rare_event is not None:
        facts.append(("rare-event sum", f"{figure(result.rare_event)} (approximation)"))
    if result.min_cut_upper_bound is not None:
        facts.append(("min-cut upper bound", figure(result.min_cut_upper_bound)))
    yield _cut_set_table(result, facts, _cut_set_title(result) + at_time(result.time))
    if result.count_by_order:
        rows = [(f"{order:,}", count_text(n)) for order, n in result.count_by_order.items()]
        yield Section("Cut sets by order", (), [Column("order"), Column("cut sets")], rows)


def _cut_set_title(result: CutSets) -> str:
    return "Families of minimal cut sets" if result.parametric else "Minimal cut sets"


def event_text(row: EventImportance) -> str:
    return f"{row.event}, {row.where}" if row.where else row.event


def _event_table(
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


def _importance(result: Importance) -> Iterator[Section]:
    measures = {"prior": "prior", "posterior": "posterior", "birnbaum": "Birnbaum"}
    measures |= {"criticality": "criticality", "raw": "RAW", "rrw": "RRW"}
    facts = [(f"probability of {result.given}", f"{figure(result.probability)} (exact)")]
    if result.fussell_vesely_method:
        measures["fussell_vesely"] = "Fussell-Vesely"
        facts.append(("Fussell-Vesely", result.fussell_vesely_method))
    title = f"Importance given {result.given}{at_time(result.time)}"
    yield Section(title, facts, *_event_table(result, result.events, measures))


def _analysis(result: Analysis) -> Iterator[Section]:
    for section in _probability(result.probability):
        named = result.name != result.probability.goal
        yield section._replace(title=f"{result.name}: {section.title}") if named else section
    if cut_sets := result.cut_sets:
        yield _cut_set_table(cut_sets, list(_extent(cut_sets, False)), _cut_set_title(cut_sets))
    if importance := result.importance:
        shown = importance.events[:_EVENTS_IN_OVERVIEW]
        table = _event_table(importance, shown, {"prior": "prior", "posterior": "posterior"})
        yield Section(events_title(importance, len(shown)), (), *table)


EXPLANATION_COLUMNS = (
    *map(Column, ["#", "probability", "lower bound", "upper bound"]),
    Column("explanation", False),
)


def explanation_row(number: int, found: Explanation) -> list[str]:
    states = [f"failed: {names_text(found.failed)}"]
    states += [f"working: {names_text(found.working)}"] * bool(found.working)
    limits = bounds(found.lower, found.upper)
    return [str(number), figure(found.probability), *limits, "; ".join(states)]


def _explanations(result: Explanations) -> Iterator[Section]:
    estimate = result.estimate
    facts = [
        ("explanations", f"{len(result.explanations):,}: {'all' if estimate.exact else 'not all'}"),
        ("probability", f"{estimate_text(estimate)} ({_status(estimate)})"),
    ]
    rows = [explanation_row(*row) for row in enumerate(result.explanations, 1)]
    title = f"Explanations of {_asked(result)}{at_time(estimate.time)}"
    yield Section(title, facts, EXPLANATION_COLUMNS, rows)


def _uncertainty(result: Uncertainty) -> Iterator[Section]:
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


def settings_text(design: Design, names: Sequence[str]) -> str:
    return ", ".join(f"{name} = {design.constants[name]:.12g}" for name in names)


def _sweep(result: Sweep) -> Iterator[Section]:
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


def _summary(result: Summary) -> Iterator[Section]:
    facts = [
        ("top event", result.top),
        ("as drawn", f"{result.event_classes:,} events, {result.gate_classes:,} gates"),
        ("unfolded", f"{result.events:,} events, {result.gates:,} gates"),
        *((f"type {name}", text) for name, text in result.treatment.items()),
    ]
    yield Section(f"{result.name} is a valid model", facts)


_SECTIONS: dict[type, Callable[[Any], Iterator[Section]]] = {
    Probability: _probability,
    CutSets: _cut_sets,
    Importance: _importance,
    Analysis: _analysis,
    Explanations: _explanations,
    Uncertainty: _uncertainty,
    Sweep: _sweep,
    Summary: _summary,
}
