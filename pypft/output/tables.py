"""Sections as plain text. Nothing in it is markup, and control characters are spelt out."""

import unicodedata
from collections.abc import Iterator, Sequence

from pypft.analysis.results import Result
from pypft.common.problems import printable
from pypft.output.sections import Column, Section, sections

_WIDEST_PADDED = 70  # one long cell must not stretch every row


def table_text(result: Result, width: int = 100) -> str:
    return "\n".join(section_text(section, width) for section in sections(result))


def section_text(section: Section, width: int = 100) -> str:
    return "".join(f"{line}\n" for line in _lines(section, width))


def _lines(section: Section, width: int) -> Iterator[str]:
    yield printable(section.title)
    yield from _aligned([Column("", False)] * 2, section.facts)
    if not section.rows:
        return
    if section.facts:
        yield ""
    columns = section.columns
    rows = [[column.heading for column in columns], *section.rows]
    lines = _aligned(columns, rows)
    if columns[-2].numeric or columns[-1].numeric or max(map(len, lines)) <= width:
        yield from lines
        return
    # Two texts are too wide to stand side by side, so the second goes under the first.
    upper = _aligned(columns[:-1], [row[:-1] for row in rows])
    indent = " " * (len(upper[0]) - len(columns[-2].heading) + 2)
    for line, row in zip(upper, rows, strict=True):
        yield from (line, indent + printable(row[-1])) if row[-1] else (line,)


def _aligned(columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [min(max(map(_width, cells)), _WIDEST_PADDED) for cells in zip(*rows, strict=True)]
    return [row_text(columns, widths, row) for row in rows]


def row_text(columns: Sequence[Column], widths: Sequence[int], row: Sequence[str]) -> str:
    cells = []
    for column, width, cell in zip(columns, widths, row, strict=True):
        padding = " " * (width - _width(cell))
        cells.append(padding + printable(cell) if column.numeric else printable(cell) + padding)
    return "  " + "  ".join(cells).rstrip()


def _width(text: str) -> int:
    if text.isascii() and text.isprintable():
        return len(text)
    letters = (letter for letter in printable(text) if not unicodedata.combining(letter))
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in letters)
