"""Bounds on a netlist's root from its gates alone, with no diagram.

Inputs that share no variable are independent, and their gate is worked out exactly. Inputs that
all grow with the variables they share are positively correlated (Harris), so independence bounds
their gate on one side. Fréchet's and Markov's inequalities hold whatever the dependence.
"""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal

from pypft.common.interval import UNKNOWN, Interval
from pypft.common.numbers import ONE, ZERO
from pypft.engines.circuit import VOTE
from pypft.engines.diagrams.netlist import Netlist

_MOST_PRODUCTS = 500_000  # for one vote over independent inputs
_ROUNDING = Decimal("1e-45")  # of a subtraction from 1


def enclosures(
    netlist: Netlist, known: Mapping[int, Interval], check: Callable[[], None]
) -> list[Interval]:
    """An interval for each literal. `known` has one for each variable, and perhaps some gates."""
    rising, falling = _dependence(netlist)
    intervals = [Interval(ZERO, ZERO), Interval(ONE, ONE)]
    for number, (kind, k, inputs, _) in enumerate(netlist.nodes[1:], 1):
        check()
        interval = known.get(number, UNKNOWN)
        if kind == VOTE and number not in known:
            independent, correlated = True, True
            rises = falls = 0
            for literal in inputs:
                independent &= not (rises | falls) & (rising[literal] | falling[literal])
                correlated &= not (rises & falling[literal] or falls & rising[literal])
                rises, falls = rises | rising[literal], falls | falling[literal]
            interval = _vote(k, [intervals[x] for x in inputs], independent, correlated)
        intervals += interval, complement(interval)
    return intervals


def complement(interval: Interval) -> Interval:
    return Interval(
        max(1 - interval.upper - _ROUNDING, ZERO), min(1 - interval.lower + _ROUNDING, ONE)
    )


def _dependence(netlist: Netlist) -> tuple[list[int], list[int]]:
    """For each literal, masks of the variables with which it may rise, and may fall."""
    rising: list[int] = []
    falling: list[int] = []
    for (kind, _, inputs, _), support in zip(netlist.nodes, netlist.supports(), strict=True):
        rises, falls = support, support if inputs else 0
        if kind == VOTE:
            rises = falls = 0
            for literal in inputs:
                rises, falls = rises | rising[literal], falls | falling[literal]
        rising += rises, falls
        falling += falls, rises
    return rising, falling


def _vote(k: int, inputs: Sequence[Interval], independent: bool, correlated: bool) -> Interval:
    lows, highs = (sorted(side) for side in zip(*inputs, strict=True))
    spare = len(inputs) - k
    if independent and len(inputs) * min(k, spare + 1) <= _MOST_PRODUCTS:
        return Interval(_at_least(k, lows), _at_least(k, highs))
    # Without its j likeliest inputs, k - j of the others must still be true.
    totals = list(itertools.accumulate(highs))
    upper = min(ONE, *(totals[-1 - j] / (k - j) for j in range(k)))
    lower = max(ZERO, (sum(lows, ZERO) - (k - 1)) / (spare + 1), lows[-1] if k == 1 else ZERO)
    if correlated:
        lower = max(lower, math.prod(lows[-k:], start=ONE))
        upper = min(upper, _at_least(1, highs[: spare + 1]))
    return Interval(lower, upper)


def _at_least(k: int, chances: Sequence[Decimal]) -> Decimal:
    """The chance that k or more independent events happen."""
    row = [ONE] + [ZERO] * k  # for each count, the chance of so many or more
    for done, p in enumerate(chances, 1):
        for count in range(min(done, k), max(k - (len(chances) - done), 1) - 1, -1):
            row[count] += p * (row[count - 1] - row[count])
    return row[k]
