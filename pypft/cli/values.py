"""The values of options. They take the same forms as numbers in a model."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from pypft.common import limits
from pypft.common.numbers import as_decimal, high_precision
from pypft.common.problems import mistake, out_of_reach, suggestion
from pypft.language.expressions import names_in
from pypft.model.model import setting

# A decimal comma or a thousands separator, and so not a list.
_ONE_NUMBER = re.compile(
    r"[-+]?(\d+|\d{1,3}(\.\d{3})+),\d+([eE][-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d*)?"
)


def number(option: str, text: str, constants: Mapping[str, float] | None = None) -> float:
    value, known = setting(option, text), constants or {}
    for name in set(names_in(value.expression)) - set(known):
        raise mistake(f"{name} is not a number", value.place, suggestion(name, known, "write one"))
    result: float = value.evaluate(known)
    return result


def whole_number(option: str, text: str) -> int:
    value = number(option, text)
    if value != int(value):
        raise mistake(f"{option} is {text}", None, "give a whole number")
    return int(value)


def assignment(option: str, text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise mistake(f"{option} {text} is not NAME=VALUE", None, f"write for example {option} n=5")
    return name.strip(), value


def assignments(texts: Sequence[str]) -> dict[str, str]:
    settings: dict[str, str] = {}
    for name, value in (assignment("--set", text) for text in texts):
        if settings.setdefault(name, value) != value:
            raise mistake(f"--set gives {name} two values", None, "keep one, or use pypft sweep")
    return settings


def series(option: str, text: str, constants: Mapping[str, float] | None = None) -> list[float]:
    """A number, a list such as 1,2,5, or a range FIRST:LAST:STEP in which STEP may be xFACTOR."""
    if ":" in text:
        return _range(option, text, constants)
    parts = [text] if "(" in text else text.split(",")
    numbers = [number(option, part, constants) for part in parts]
    rising = all(a < b for a, b in itertools.pairwise(numbers))
    doubtful = _ONE_NUMBER.fullmatch(text.strip()) or re.search(r",0\d", text) or not rising
    if doubtful and re.search(r"\d,\d", text):
        message = f"a comma in {option} {text} may be a decimal comma or a thousands separator"
        remedy = 'write 0.5 or 10000; in a list, put a space after each comma, as in "4, 8"'
        raise mistake(message, None, remedy)
    return numbers


def ranges(texts: Sequence[str], constants: Mapping[str, float]) -> dict[str, list[float]]:
    varied: dict[str, list[float]] = {}
    for name, text in (assignment("--vary", text) for text in texts):
        varied.setdefault(name, []).extend(series("--vary", text, constants))
    return varied


@high_precision
def _range(option: str, text: str, constants: Mapping[str, float] | None) -> list[float]:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) > 3 or not all(parts):
        raise mistake(f"{option} {text} is not FIRST:LAST:STEP", None, "write for example 0:100:10")
    *ends, stride = parts if len(parts) == 3 else [*parts, "1"]
    by_factor = bool(re.match(r"[x*][0-9.]", stride))
    first, last, step = (
        as_decimal(number(option, part, constants)) for part in (*ends, stride[by_factor:])
    )
    if first > last or step <= by_factor or (by_factor and first <= 0):
        remedy = "start with the lower end, and use a step above 0 or a factor above x1"
        raise mistake(f"{option} {text} never reaches its end", None, remedy)

    def points() -> Iterator[Decimal]:
        grid = (first * step**n if by_factor else first + step * n for n in itertools.count())
        yield from itertools.takewhile(lambda point: last - point > abs(last) / 10**12, grid)
        yield last

    values = list(itertools.islice(points(), limits.TIME_POINTS + 1))
    if len(values) > limits.TIME_POINTS:
        message = f"{option} {text} has more than the limit of {limits.TIME_POINTS:,} values"
        raise out_of_reach(message, "use a larger step")
    return [int(v) if v == int(v) and abs(v) < 10**15 else float(v) for v in values]
