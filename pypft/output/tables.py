"""Sections as plain text. Nothing in it is markup, and control characters are spelt out."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from pypft.common.problems import printable
from pypft.output.sections import Column, Section

_WIDEST_PADDED = 70  # one long cell must not stretch every row
_NARROWEST_WRAPPED = 28  # a text with less room than this runs over instead


def table_text(sections: Iterable[Section], width: int = 100) -> str:
    return "\n".join("".join(f"{line}\n" for line in _lines(s, width)) for s in sections)


def _lines(section: Section, width: int) -> Iterator[str]:
    yield from _wrapped("", section.title, width)
    yield from _rows([Column("", False)] * 2, section.facts, width)
    if section.rows:
        if section.facts:
            yield ""
        headings = [column.heading for column in section.columns]
        yield from _table(section.columns, [headings, *section.rows], width)
    if section.legend:
        yield ""
        yield from _wrapped("  ", section.legend, width, hanging=0)


def _table(columns: Sequence[Column], rows: Sequence[Sequence[str]], width: int) -> Iterator[str]:
    widths = _widths(rows)
    ends_in_two_texts = len(columns) > 2 and not (columns[-2].numeric or columns[-1].numeric)
    if not ends_in_two_texts or sum(widths) + 2 * len(widths) <= width:
        yield from _rows(columns, rows, width)
        return
    # The two are too wide to stand side by side, so the second goes under the first.
    indent = " " * (sum(widths[:-2]) + 2 * len(widths))
    for row in rows:
        yield from row_lines(columns[:-1], widths[:-1], row[:-1], width)
        if row[-1]:
            yield from _wrapped(indent, row[-1], width)


def _widths(rows: Sequence[Sequence[str]]) -> list[int]:
    return [min(max(map(_width, cells)), _WIDEST_PADDED) for cells in zip(*rows, strict=True)]


def _rows(columns: Sequence[Column], rows: Sequence[Sequence[str]], width: int) -> Iterator[str]:
    widths = _widths(rows)
    for row in rows:
        yield from row_lines(columns, widths, row, width)


def row_lines(
    columns: Sequence[Column], widths: Sequence[int], row: Sequence[str], width: int
) -> list[str]:
    """A row, whose last cell goes on below if it is a long text."""
    cells = []
    for column, room, cell in zip(columns, widths, row, strict=True):
        padding = " " * (room - _width(cell))
        cells.append(padding + printable(cell) if column.numeric else printable(cell) + padding)
    return _wrapped("  ".join(["", *cells[:-1], ""]), cells[-1].rstrip(), width)


def _wrapped(start: str, text: str, width: int, hanging: int = 2) -> list[str]:
    text, indent = printable(text), _width(start)
    if indent + _width(text) <= width or width - indent < _NARROWEST_WRAPPED:
        return [(start + text).rstrip()]
    first, *words = text.split(" ")
    lines = [start + first]
    for word in words:
        if _width(lines[-1]) + 1 + _width(word) > width:
            lines.append(" " * (indent + hanging) + word)
        else:
            lines[-1] += f" {word}"
    return lines


def _width(text: str) -> int:
    if text.isascii() and text.isprintable():
        return len(text)
    letters = (letter for letter in printable(text) if not unicodedata.combining(letter))
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in letters)
