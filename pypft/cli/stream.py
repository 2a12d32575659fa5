"""Prints explanations as the search finds them."""

from pypft.analysis.results import Explanation, Result
from pypft.cli import running
from pypft.cli.console import emit
from pypft.cli.options import Format
from pypft.output.data import csv_lines
from pypft.output.sections import sections
from pypft.output.sections.explanations import EXPLANATION_COLUMNS, explanation_row
from pypft.output.tables import row_text, section_text

_WIDTHS = (5, 12, 12, 12, 0)


class Stream:
    """JSON is one document, so it waits for the end."""

    def __init__(self, format: Format) -> None:
        self.format = format
        self.count = 0

    def add(self, found: Explanation) -> None:
        self.count += 1
        if self.format == "csv":
            emit(csv_lines([found._fields, found][self.count > 1 :]))
        elif self.format == "table":
            rows = [[c.heading for c in EXPLANATION_COLUMNS], explanation_row(self.count, found)]
            lines = (row_text(EXPLANATION_COLUMNS, _WIDTHS, row) for row in rows[self.count > 1 :])
            emit("".join(f"{line}\n" for line in lines), for_people=True)

    def close(self, result: Result, format: Format) -> None:
        if format == "json" or not self.count:
            running.show(result, format)
        elif format == "table":
            emit("\n" + section_text(sections(result)[0]._replace(rows=())), for_people=True)
