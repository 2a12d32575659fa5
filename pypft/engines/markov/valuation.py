"""A chain with numbers, and what can be found from it without arrays."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from operator import add, mul

from pypft.common.numbers import Number
from pypft.common.stackless import bottom_up
from pypft.engines.markov.chain import Chain, Choice, Target, Toss
from pypft.engines.markov.rates import Numbers
from pypft.engines.markov.static_top import FAILED

_MOST_PRODUCTS = 150_000  # they take a fraction of the time that importing NumPy does
_MOST_JUMPS = 500  # on average; the exponential of more would overflow


class Valuation:
    """The explored states in their order, then one that stands for all the others."""

    def __init__(self, chain: Chain, numbers: Numbers, most: int | None = None) -> None:
        self.chain = chain
        self.numbers = numbers
        self.transitions = dict(itertools.islice(chain.transitions.items(), most))
        self.rows = {state: row for row, state in enumerate(self.transitions)}
        self.outcomes = list(dict.fromkeys(chain.outcomes[state] for state in self.rows))
        classes = {outcome: number for number, outcome in enumerate(self.outcomes)}
        self.classes = [*(classes[chain.outcomes[s]] for s in self.rows), len(classes)]
        rates = {t.rate: None for transitions in self.transitions.values() for t in transitions}
        coins = {instant.coin: None for instant in chain.instants if isinstance(instant, Toss)}
        self.rates = {rate: numbers.rate(rate) for rate in rates}
        self.coins = {coin: numbers.coin(coin) for coin in coins}
        self.factors = [*self.rates.values(), *itertools.chain(*self.coins.values())]

    def row(self, state: int) -> int:
        return self.rows.get(state, len(self.rows))

    def failed_rows(self) -> list[bool]:
        """Of a chain with one output."""
        failed = [*(outcome == (FAILED,) for outcome in self.outcomes), False]
        return [failed[number] for number in self.classes]

    @functools.cached_property
    def steps(self) -> tuple[dict[int, Number], list[tuple[int, int, Number]]]:
        """For a chain without choices: each row's chance at time 0, and the rates between rows."""
        laws: list[dict[int, Number]] = []  # of the state that follows each instant

        def law(target: Target) -> dict[int, Number]:
            return {self.row(target): 1.0} if target >= 0 else laws[~target]

        for instant in self.chain.instants:
            assert isinstance(instant, Toss)
            heads, tails = self.coins[instant.coin]
            mixed = {row: heads * chance for row, chance in law(instant.heads).items()}
            for row, chance in law(instant.tails).items():
                mixed[row] = mixed.get(row, 0.0) + tails * chance
            laws.append(mixed)
        rates = {rate: x if getattr(x, "ndim", 0) else float(x) for rate, x in self.rates.items()}
        edges, rows, rest = [], self.rows, len(self.rows)
        for source, transitions in enumerate(self.transitions.values()):
            for rate, times, target in transitions:
                if target >= 0:
                    edges.append((source, rows.get(target, rest), rates[rate] * times))
                else:
                    edges += [(source, r, rates[rate] * times * p) for r, p in law(target).items()]
        return law(self.chain.start), [edge for edge in edges if edge[0] != edge[1]]

    def by_short_series(self) -> list[float] | None:
        """The chance of each class at one time, if uniformisation needs only a few steps."""
        (first, edges), time, size = self.steps, self.numbers.time, len(self.classes)
        leaving = [0.0] * size
        for source, _, rate in edges:
            leaving[source] += rate * time
        jumps = 1.05 * max(leaving)
        products = (jumps + 10 * math.sqrt(jumps) + 25) * (len(edges) + 2 * size)
        if not (jumps < _MOST_JUMPS and products < _MOST_PRODUCTS):
            return None
        stays, count = [jumps - rate for rate in leaving], 0
        total = term = [first.get(row, 0.0) for row in range(size)]
        while any(new > 1e-17 * so_far for new, so_far in zip(term, total, strict=True)):
            count += 1
            before = [chance / count for chance in term]
            term = list(map(mul, before, stays))
            for source, target, rate in edges:
                term[target] += rate * time * before[source]
            total = list(map(add, total, term))
        chances, whole = [0.0] * (self.classes[-1] + 1), math.fsum(total)
        for number, chance in zip(self.classes, total, strict=True):
            chances[number] += chance / whole
        return chances

    def mean_time(
        self, has_failed: Sequence[bool], pick: Callable[[Iterable[float]], float]
    ) -> float | None:
        """The least or greatest mean time to a state that has failed, if no state recurs."""
        chain, cycles = self.chain, list[object]()

        def following(target: Target) -> list[Target]:
            if target >= 0:
                return (
                    []
                    if has_failed[self.row(target)]
                    else [t.target for t in chain.transitions[target]]
                )
            instant = chain.instants[~target]
            return list(instant.options if isinstance(instant, Choice) else instant[1:])

        order = bottom_up([chain.start], following, cycles.append)
        if cycles:
            return None
        means: dict[Target, float] = {}
        for target in order:
            later = [means[x] for x in following(target)]
            if target >= 0:
                rates = [float(self.rates[t.rate]) * t.times for t in chain.transitions[target]]
                spent = 1 + sum(
                    rate * mean for rate, mean in zip(rates, later, strict=False) if rate
                )
                is_over = has_failed[self.row(target)]
                means[target] = 0.0 if is_over else spent / sum(rates) if sum(rates) else math.inf
            elif isinstance(instant := chain.instants[~target], Choice):
                means[target] = pick(later)
            else:
                sides = zip(map(float, self.coins[instant.coin]), later, strict=True)
                means[target] = sum(chance * mean for chance, mean in sides if chance)
        return means[chain.start]
