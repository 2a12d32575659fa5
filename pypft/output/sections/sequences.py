"""The sequences of event trees, and their sums."""

from collections.abc import Iterator, Sequence

from pypft.analysis.results import Estimate
from pypft.analysis.sequences import SequenceFigure, Sequences, SequenceSum
from pypft.common.numbers import as_decimal, reported
from pypft.language.units import HOURS_PER_YEAR
from pypft.output.figures import estimate_text, figure, percent
from pypft.output.sections import Column, Section


def sections(result: Sequences) -> Iterator[Section]:
    rows, yearly = result.sequences, result.unit == "h"
    is_rated = any(row.frequency is not None for row in rows)
    columns = [Column("initiator", False), Column("sequence", False), Column("probability")]
    cells = [[row.initiator, row.sequence, probability_text(row)] for row in rows]

    def add(column: Column, texts: Sequence[str]) -> None:
        columns.append(column)
        for row, text in zip(cells, texts, strict=True):
            row.append(text)

    if is_rated:
        add(Column(frequency_heading(yearly)), [frequency_text(row, yearly) for row in rows])
    if any(row.label for row in rows):
        add(Column("", False), [row.label for row in rows])
    is_exact = all(row.exact for row in rows)
    facts = [("method", f"compiled form, {'exact' if is_exact else 'some only bounded'}")]
    legend = legend_text(is_rated)
    yield Section(
        " of ".join(filter(None, ["Sequences", result.name])), facts, columns, cells, legend
    )
    if any(total.sequences > 1 for total in result.sums):
        yield _sums("Sums over the initiators", "sequence", result.sums, yearly)
    if result.consequences:
        yield _sums("Consequences", "consequence", result.consequences, yearly)
    if phases := result.phases:
        headings = [Column(f"{phase.phase} ({percent(phase.fraction)})") for phase in phases]
        by_phase = [
            [row.initiator, row.sequence, *map(probability_text, others)]
            for row, *others in zip(rows, *(phase.sequences for phase in phases), strict=True)
        ]
        yield Section("Probability in each phase", (), [*columns[:2], *headings], by_phase)


def _sums(title: str, heading: str, sums: Sequence[SequenceSum], yearly: bool) -> Section:
    measures = list(dict.fromkeys(total.measure for total in sums))
    columns = [Column(heading, False), Column("sequences")]
    columns += [Column(frequency_heading(yearly) if m == "frequency" else m) for m in measures]
    rows = []
    for total in sums:
        factor = HOURS_PER_YEAR if yearly and total.measure == "frequency" else 1
        text = _scaled_text(total.total, total.lower, total.upper, total.exact, factor)
        figures = [text if measure == total.measure else figure(None) for measure in measures]
        rows.append([total.name, f"{total.sequences:,}", *figures])
    return Section(title, (), columns, rows)


def legend_text(is_rated: bool) -> str:
    if is_rated:
        return "Each probability is given that the initiator has happened."
    return "No initiator has a frequency, so each probability is that of what is collected."


def frequency_heading(yearly: bool) -> str:
    return "frequency a year" if yearly else "frequency"


def probability_text(row: SequenceFigure) -> str:
    return _scaled_text(row.probability, row.lower, row.upper, row.exact, 1)


def frequency_text(row: SequenceFigure, yearly: bool) -> str:
    """A model with units has its frequencies per hour, and people read them per year."""
    if row.frequency is None or not as_decimal(row.probability):
        return figure(row.frequency)
    rate = as_decimal(row.frequency) / as_decimal(row.probability)
    factor = float(rate) * (HOURS_PER_YEAR if yearly else 1)
    return _scaled_text(row.probability, row.lower, row.upper, row.exact, factor)


def _scaled_text(middle: float, lower: float, upper: float, exact: bool, factor: float) -> str:
    middle, lower, upper = (
        reported(as_decimal(number) * as_decimal(factor)) for number in (middle, lower, upper)
    )
    return estimate_text(Estimate(None, middle, lower, upper, exact))
