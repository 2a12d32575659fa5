"""A chain with numbers: its generator, or where orders are open, its best and worst values."""

import itertools
import math
from collections.abc import Iterator

import numpy

from pypft.common.numbers import Number
from pypft.common.stackless import bottom_up
from pypft.engines.markov.chain import Chain, Choice, Target, Toss
from pypft.engines.markov.rates import Numbers
from pypft.engines.markov.transient import FOREVER, Check, Generator, Jumps, poisson

_SLICES = 64  # of the mission, in which the best order is chosen afresh


class Valuation:
    """The explored states in their order, then one that stands for all the others."""

    def __init__(self, chain: Chain, numbers: Numbers, most: int | None = None) -> None:
        self.chain = chain
        self.transitions = dict(itertools.islice(chain.transitions.items(), most))
        self.rows = {state: row for row, state in enumerate(self.transitions)}
        self.outcomes = list(dict.fromkeys(chain.outcomes[state] for state in self.rows))
        classes = {outcome: number for number, outcome in enumerate(self.outcomes)}
        self.classes = numpy.array([*(classes[chain.outcomes[s]] for s in self.rows), len(classes)])
        rates = {t.rate: None for transitions in self.transitions.values() for t in transitions}
        coins = {instant.coin: None for instant in chain.instants if isinstance(instant, Toss)}
        self.rates = {rate: numbers.rate(rate) for rate in rates}
        self.coins = {coin: numbers.coin(coin) for coin in coins}
        arrays = [*self.rates.values(), *(side for coin in self.coins.values() for side in coin)]
        self.shape = numpy.broadcast_shapes(*(array.shape for array in arrays))
        self.key = len(self.rows), *(array.tobytes() for array in arrays)

    def row(self, state: int) -> int:
        return self.rows.get(state, len(self.rows))

    def generator(self, shape: tuple[int, ...]) -> Generator:
        """For a chain without choices, with a row for each element of the shape where needed."""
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
        rates = {rate: array if array.ndim else float(array) for rate, array in self.rates.items()}
        edges = [
            (source, row, rates[rate] * times * chance)
            for source, transitions in enumerate(self.transitions.values())
            for rate, times, target in transitions
            for row, chance in law(target).items()
            if row != source
        ]
        first = law(self.chain.start)
        chances = _columns(list(first.values()), shape)
        start = numpy.zeros((len(chances), len(self.classes)))
        start[:, list(first)] = chances
        sources, targets = (numpy.array([edge[n] for edge in edges], dtype=int) for n in (0, 1))
        return Generator(
            sources, targets, _columns([e[2] for e in edges], shape), start, self.classes
        )

    def mean_time(self, has_failed: Number, pick: "numpy.ufunc") -> float | None:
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
                means[target] = float(pick.reduce(later))
            else:
                sides = zip(map(float, self.coins[instant.coin]), later, strict=True)
                means[target] = sum(chance * mean for chance, mean in sides if chance)
        return means[chain.start]


def _columns(values: list[Number], shape: tuple[int, ...]) -> Number:
    if not any(isinstance(value, numpy.ndarray) and value.size > 1 for value in values):
        return numpy.array([[v if isinstance(v, float) else v.item() for v in values]], dtype=float)
    return numpy.stack([numpy.broadcast_to(value, shape).ravel() for value in values], axis=1)


class Optimum:
    """The greatest expected rewards over all ways to settle the open orders, for one sample.

    The chooser is told how many jumps are left in a slice of the mission. That can only help it,
    so the result is a true bound, and it is reached wherever one order is always the best.
    """

    def __init__(self, valuation: Valuation, shape: tuple[int, ...], sample: int) -> None:
        chain, self.size = valuation.chain, len(valuation.classes)

        def number(array: Number) -> float:
            return float(numpy.broadcast_to(array, shape).flat[sample])

        def row(target: Target) -> int:
            return valuation.row(target) if target >= 0 else self.size + ~target

        rates = {rate: number(array) for rate, array in valuation.rates.items()}
        edges = [
            (source, row(t.target), rates[t.rate] * t.times)
            for source, transitions in enumerate(valuation.transitions.values())
            for t in transitions
        ]
        self.sources, self.targets = (numpy.array([e[n] for e in edges], dtype=int) for n in (0, 1))
        self.rates = numpy.array([edge[2] for edge in edges])
        self.leaving = numpy.bincount(self.sources, self.rates, self.size).astype(float)
        self.fastest = float(self.leaving.max()) * 1.05 or 1.0
        self.start, self.count = row(chain.start), self.size + len(chain.instants)
        # Instants are valued in layers, each from those before it: row, option, weight.
        depths: list[int] = []
        layers: dict[tuple[int, bool], list[tuple[int, int, float]]] = {}
        for at, instant in enumerate(chain.instants, self.size):
            is_choice = isinstance(instant, Choice)
            options = instant.options if isinstance(instant, Choice) else instant[1:]
            weights = (
                [1.0] * len(options)
                if isinstance(instant, Choice)
                else map(number, valuation.coins[instant.coin])
            )
            depths.append(1 + max(depths[~x] if x < 0 else 0 for x in options))
            links = zip(map(row, options), weights, strict=True)
            layers.setdefault((depths[-1], is_choice), []).extend((at, x, w) for x, w in links)
        self.layers = []
        for (_, is_choice), layer in sorted(layers.items()):
            rows, targets, factors = map(numpy.array, zip(*layer, strict=True))
            self.layers.append(
                (is_choice, *numpy.unique(rows, return_index=True), targets, factors[:, None])
            )

    def _with_instants(self, values: Number) -> Number:
        values = numpy.concatenate([values, numpy.empty((self.count - self.size, values.shape[1]))])
        for is_choice, rows, starts, targets, factors in self.layers:
            combine = numpy.maximum if is_choice else numpy.add
            values[rows] = combine.reduceat(values[targets] * factors, starts)
        return values

    def _iterated(self, rewards: Number, clock: Number) -> Iterator[Number]:
        """The values with 0, 1, 2, ... jumps left, until they no longer change."""
        moves, stays = (
            (self.rates / clock[self.sources])[:, None],
            (1 - self.leaving / clock)[:, None],
        )
        rows, starts = numpy.unique(self.sources, return_index=True)
        while True:
            values = self._with_instants(rewards)
            yield values
            earlier = rewards * stays
            if len(rows):
                earlier[rows] += numpy.add.reduceat(values[self.targets] * moves, starts)
            earlier[abs(earlier) < 1e-200] = 0
            if (abs(earlier - rewards) <= 1e-15 * abs(earlier)).all():
                return
            rewards = earlier

    def at(self, rewards: Number, times: Number, check: Check) -> Number:
        clock = numpy.full(self.size, self.fastest)
        finite = times < FOREVER
        if len(times) == 1 and 0 < times[0] * self.fastest < 10_000 and self.count < 20_000:
            return self._in_slices(rewards, clock, float(times[0]), check)[None]
        jumps = Jumps(values[self.start] for values in self._iterated(rewards, clock))
        found = jumps.mixed(numpy.where(finite, times, 0) * self.fastest, check)
        if not finite.all():
            clock = numpy.where(self.leaving > 0, self.leaving, 1)
            found[~finite] = Jumps(v[self.start] for v in self._iterated(rewards, clock)).last(
                check
            )
        return found

    def _in_slices(self, rewards: Number, clock: Number, time: float, check: Check) -> Number:
        first, weights = poisson(time * self.fastest / _SLICES)
        weights = numpy.concatenate([numpy.zeros(first), weights])
        rests = numpy.append(numpy.cumsum(weights[:0:-1])[::-1], 0)  # of more jumps than each
        for _ in range(_SLICES):
            total = numpy.zeros_like(rewards)
            for weight, rest, values in zip(
                weights, rests, self._iterated(rewards, clock), strict=False
            ):
                check()
                total += weight * values[: self.size]
                if rest < 1e-17 * abs(total[total != 0]).min(initial=1e-30):
                    break
            rewards = total + rest * values[: self.size]
        return self._with_instants(rewards)[self.start]
