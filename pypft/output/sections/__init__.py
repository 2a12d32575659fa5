"""A result as people read it: titled facts and tables. The terminal and HTML both show these.

The sections of a `CutSets` come from `sections` in the file cut_sets.py here, and so on.
"""

from collections.abc import Sequence
from typing import NamedTuple

from pypft.analysis.results import (
    Estimate,
    Explanations,
    Probability,
    Result,
)
from pypft.common.numbers import number_text
from pypft.output.by_type import module_for

_MOST_NAMES = 30  # in one cell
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
    legend: str = ""  # what the columns mean


def sections(result: Result) -> list[Section]:
    return list(module_for(__name__, result).sections(result))


def at_time(time: float | None) -> str:
    return "" if time is None else f" at time {number_text(time)}"


def names_text(names: Sequence[str], total: int = 0, most: int = _MOST_NAMES) -> str:
    """Names, abridged if they are many. `total` counts those left out already."""
    total = max(total, len(names))
    shown = names if total <= most else names[: min(most // 2, 8)]
    more = f" … and {total - len(shown):,} more" if total > len(shown) else ""
    return ", ".join(shown) + more or "(none)"


def asked(result: Probability | Explanations) -> str:
    return f"{result.goal} given {' and '.join(result.given)}" if result.given else result.goal


def status(estimate: Estimate) -> str:
    return "exact" if estimate.exact else "bounds only"
