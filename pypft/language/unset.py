"""A constant that a file declares without a value, as Galileo's `param x;` does."""

from collections.abc import Iterable

from pypft.common.problems import ModelError, Problem
from pypft.language.draft import Constant
from pypft.language.expressions import Value


class _Unset(float):
    """Lets the model be checked, and swept. It is a valid rate, probability and dormancy."""


UNSET = _Unset(1e-9)


def check_all_set(constants: Iterable[Constant]) -> None:
    problems = [
        Problem(f"the parameter {c.name} has no value", c.place, f"pass --set {c.name}=NUMBER")
        for c in constants
        if isinstance(c.value, Value) and isinstance(c.value.expression, _Unset)
    ]
    if problems:
        raise ModelError(*problems)
