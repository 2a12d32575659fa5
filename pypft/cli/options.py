"""The options that several commands share."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import typer

from pypft.analysis.query import Method
from pypft.cli import values
from pypft.common.budget import NO_LIMITS

Format = Literal["table", "json", "csv"]
DEFAULT_MEMORY = NO_LIMITS.memory


def _parsed(flag: str, metavar: str, text: str, parse: Callable[[str, str], float]) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, parser=lambda v: parse(flag, str(v)))


def number(flag: str, metavar: str, text: str) -> Any:
    return _parsed(flag, metavar, text, values.number)


def whole_number(flag: str, text: str) -> Any:
    return _parsed(flag, "N", text, values.whole_number)


def switch(flag: str, text: str) -> Any:
    return typer.Option(flag, help=text, show_default=False)


def text(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(*flag.split(), metavar=metavar, help=text, show_default=False)


Files = Annotated[
    list[str],
    typer.Argument(metavar="MODEL...", help="A YAML or Galileo file, or Open-PSA files."),
]
Time = Annotated[str | None, text("--time", "T", "The mission time, in the unit of the rates.")]
Settings = Annotated[
    list[str] | None, text("--set", "NAME=VALUE", "Change a constant. Repeatable.")
]
Top = Annotated[str | None, text("--top", "NAME", "The gate to take as the top event.")]
Goal = Annotated[str | None, text("--goal", "FORMULA", "What to ask about; by default the top.")]
Given = Annotated[list[str] | None, text("--given", "FORMULA", "Evidence. Repeatable.")]
Output = Annotated[str | None, text("-o --output", "FILE", "Write here, not to standard output.")]
Plot = Annotated[str | None, text("--plot", "FILE", "Also plot the result: .png, .svg or .pdf.")]
Formatted = Annotated[Format, typer.Option("--format", case_sensitive=False, help="What to print.")]
By = Annotated[
    Method, typer.Option("--method", case_sensitive=False, help="auto searches small trees only.")
]
Parametric = Annotated[
    bool | None, switch("--parametric/--instances", "Families and classes, or each instance.")
]
Average = Annotated[bool, switch("--average", "The average over the mission (PFDavg).")]
Limit = Annotated[int, whole_number("--limit", "The most cut sets to list; 0 lists all.")]
Depth = Annotated[int | None, whole_number("--depth", "The levels to draw below the top.")]
Timeout = Annotated[float | None, number("--timeout", "SECONDS", "Stop then, and give bounds.")]
Memory = Annotated[float, number("--memory", "GB", "The memory budget.")]
MaxExplanations = Annotated[
    int | None, whole_number("--max-explanations", "Stop the search after so many.")
]
Tolerance = Annotated[
    float | None, number("--tolerance", "E", "Stop once upper - lower <= E * lower.")
]
