"""Open-PSA's operations and laws, worded in our arithmetic."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

from pypft.language.expressions import Call, Expression

TINY = 1e-300  # stands in for a divisor or a rate of 0


def call(function: str, *operands: Expression) -> Expression:
    return Call(function, operands)


def _chain(function: str) -> Callable[..., Expression]:
    return lambda *operands: Call(function, operands) if len(operands) > 1 else operands[0]


add, sub, mul, div = map(_chain, "+-*/")


def _excess(a: Expression, b: Expression) -> Expression:
    return call("max", sub(a, b), 0)


def _greater(a: Expression, b: Expression) -> Expression:
    return call("min", call("ceil", _excess(a, b)), 1)


def _truth(a: Expression) -> Expression:
    return _greater(call("abs", a), 0)


def _modulo(a: Expression, b: Expression) -> Expression:
    """As in SCRAM: of the whole parts, and with the sign of the first."""
    divisor = call("floor", call("abs", b))
    return sub(
        *(call("%", call("floor", part), divisor) for part in (_excess(a, 0), _excess(0, a)))
    )


def _choice(condition: Expression, if_true: Expression, if_false: Expression) -> Expression:
    return add(mul(_truth(condition), if_true), mul(sub(1, _truth(condition)), if_false))


def _exposed(hazard: Expression) -> Expression:
    return sub(0, call("expm1", sub(0, hazard)))


def _repaired(
    initial: Expression, rate: Expression, repair: Expression, time: Expression
) -> Expression:
    total = add(rate, repair)
    settled = mul(div(rate, call("max", total, TINY)), _exposed(mul(total, time)))
    return add(settled, mul(initial, call("exp", sub(0, mul(total, time)))))


def _tested(
    rate: Expression, interval: Expression, first: Expression, time: Expression
) -> Expression:
    intervals = sub(call("ceil", div(sub(time, first), interval)), 1)
    last_test = mul(_greater(time, first), add(first, mul(intervals, interval)))
    return _exposed(mul(rate, sub(time, last_test)))


def _weibull(
    scale: Expression, shape: Expression, delay: Expression, time: Expression
) -> Expression:
    return _exposed(call("**", div(_excess(time, delay), scale), shape))


def histogram_mean(bounds: list[Expression], weights: list[Expression]) -> Expression:
    bins = zip(itertools.pairwise(bounds), weights, strict=True)
    return div(add(*(mul(add(*ends), weight) for ends, weight in bins)), 2, add(*weights))


class Operation(NamedTuple):
    counts: tuple[int, ...]  # of its operands; none stands for one or more
    build: Callable[..., Expression]
    shallow: bool = False  # it uses each operand once, and nests no deeper than its element


def _function(name: str, *counts: int) -> Operation:
    return Operation(counts, lambda *operands: Call(name, operands), shallow=True)


OPERATIONS = {
    **{name: _function(name, 1) for name in ("abs", "exp", "log", "log10", "sqrt")},
    **{name: _function(name, 1) for name in ("ceil", "floor")},
    **{name: _function(name) for name in ("min", "max")},
    "pow": _function("**", 2),
    "add": Operation((), add, shallow=True),
    "sub": Operation((), sub, shallow=True),
    "mul": Operation((), mul, shallow=True),
    "div": Operation((), div, shallow=True),
    "neg": Operation((1,), lambda a: sub(0, a), shallow=True),
    "pi": Operation((0,), lambda: math.pi),
    "mean": Operation((), lambda *terms: div(add(*terms), len(terms))),
    "mod": Operation((2,), _modulo),
    "not": Operation((1,), lambda a: sub(1, _truth(a))),
    "and": Operation((), lambda *terms: mul(*map(_truth, terms))),
    "or": Operation((), lambda *terms: call("max", *map(_truth, terms))),
    "df": Operation((2,), lambda a, b: _truth(sub(a, b))),
    "eq": Operation((2,), lambda a, b: sub(1, _truth(sub(a, b)))),
    "gt": Operation((2,), _greater),
    "lt": Operation((2,), lambda a, b: _greater(b, a)),
    "leq": Operation((2,), lambda a, b: sub(1, _greater(a, b))),
    "geq": Operation((2,), lambda a, b: sub(1, _greater(b, a))),
    "ite": Operation((3,), _choice),
    "exponential": Operation((2,), lambda rate, time: _exposed(mul(rate, time))),
    "glm": Operation((4,), _repaired),
    "periodic-test": Operation((4,), _tested),
    "weibull": Operation((4,), _weibull),
}
