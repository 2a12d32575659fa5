"""What `validate` found."""

from collections.abc import Iterator

from pypft.analysis.validation import Check, Validation
from pypft.output.figures import figure
from pypft.output.sections import Column, Section

_COLUMNS = (
    Column("result", False),
    *map(Column, ["expected", "pypft", "tolerance"]),
    Column("", False),
)


def sections(result: Validation) -> Iterator[Section]:
    by_source: dict[str, list[Check]] = {}
    for check in result.results:
        by_source.setdefault(check.source, []).append(check)
    for source, checks in by_source.items():
        yield Section(f"From {source}", (), _COLUMNS, [_row(check) for check in checks])
    held = sum(check.holds for check in result.results)
    yield Section(f"pypft {result.version} reproduces {held} of {len(result.results)} results")


def _row(check: Check) -> list[str]:
    numbers = figure(check.expected), figure(check.found), f"{check.tolerance:g}"
    return [check.what, *numbers, "ok" if check.holds else "FAILS"]
