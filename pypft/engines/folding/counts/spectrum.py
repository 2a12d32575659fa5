"""The upper tail of a sum of many replicas' weights, from its characteristic function.

All odds are first tilted, so that the threshold becomes the typical outcome, however far out it
lies. The tilted sum is then close to normal, and its Fourier transform is below 1e-20 at all but
a few dozen frequencies. At those, its logarithm is a short series in the sums of powers of the
replicas' chances. A million replicas thus take about ten passes over an array.
"""

import math

import numpy

from pypft.common.numbers import Chance, Number
from pypft.engines.folding.counts.terms import Given
from pypft.engines.folding.counts.wide import Wide, logarithms

_DEPTH = 47  # frequencies at which the transform is below e ** -47 are left out
_SERIES_RADIUS = 0.25
_MOST_NUMBERS = 30_000_000
_MOST_CANCELLED = 1e4  # leaves a sum twelve digits


class Unsuited(Exception):
    """The weights are too lumpy, or their grid too fine, for this method."""


class Spectrum:
    """Rows of alike replicas, of which a weight of `need` is to fail. That is above the mean."""

    _has_one_class = False

    def __init__(self, need: int, sizes: Number, weights: Number, chance: Chance) -> None:
        self.need, self.sizes, self.weights, self.chance = need, sizes, weights, chance
        self.can_fail = chance.failed.mantissa > 0
        self.masses = sizes * weights
        self.most = float(self.masses @ self.can_fail)  # the weight that can fail
        self.tail = Wide(0)
        if need <= self.most:
            self._transform(*self._tilted())

    def _tilted(self) -> tuple[Number, Number, float]:
        """Each row's tilted chances and the sum's deviation, by a guarded Newton's method."""
        p, q = (side.floats() for side in self.chance)
        masses, weights = self.masses, self.weights
        self.tilt, low, high, logs = 0.0, 0.0, math.inf, None
        for _ in range(300):
            gap = self.need - 0.5 - float(masses @ p)
            variance = float(masses @ (weights * p * q))
            if abs(gap) <= 1.5 * math.sqrt(variance) or abs(gap) < 0.25:
                break
            low, high = (self.tilt, high) if gap > 0 else (low, self.tilt)
            step = self.tilt + gap / max(variance, 1e-300)
            if high == math.inf:
                self.tilt = min(step, 2 * self.tilt + 1 / weights.max())
            else:
                self.tilt = step if low < step < high else (low + high) / 2
            logs = logs or logarithms(self.chance)
            with numpy.errstate(over="ignore", divide="ignore"):
                odds = numpy.exp(logs.failed - logs.working + self.tilt * weights)
                p, q = 1 / (1 + 1 / odds), 1 / (1 + odds)
        else:
            raise Unsuited
        # The logarithm of the factor by which tilting has divided each replica's chances.
        self.log_norms: Number = numpy.zeros(1)
        if logs and self.tilt * weights.max() < 1:
            self.log_norms = numpy.log1p(
                self.chance.failed.floats() * numpy.expm1(self.tilt * weights)
            )
        elif logs:
            self.log_norms = numpy.logaddexp(logs.working, logs.failed + self.tilt * weights)
        self.log_scale = float((self.sizes * self.log_norms).sum()) - self.tilt * self.need
        return p, q, math.sqrt(variance)

    def _transform(self, p: Number, q: Number, deviation: float) -> None:
        """A replica's factor is 1 + r z, with r the chance of its rarer state."""
        sizes, weights, heaviest = self.sizes, self.weights, int(self.weights.max())
        # Bernstein's inequality bounds what wraps around. An odd length has no factor of 0.
        length = 3 ** math.ceil(math.log(24 * deviation + 70 * heaviest, 3))
        if length > _MOST_NUMBERS:
            raise Unsuited
        self.likely, self.rare = p > q, numpy.minimum(p, q)
        steps = self._classify(heaviest)
        variances = self._by_class(sizes * p * q)
        spread = numpy.fft.rfft(numpy.bincount(abs(steps), variances), length).real
        frequencies = numpy.flatnonzero(spread[0] - spread < _DEPTH)
        if len(frequencies) * len(steps) > _MOST_NUMBERS:
            raise Unsuited

        def angles(multiple: Number) -> Number:
            turns = (multiple % length * frequencies + length // 2) % length - length // 2
            return 2j * math.pi / length * turns

        self.z = numpy.expm1(angles(steps[:, None]))
        radii = self.rare * self._by_row(abs(self.z).max(1))
        self.direct = numpy.flatnonzero(radii > _SERIES_RADIUS)
        if len(self.direct) * len(frequencies) > _MOST_NUMBERS:
            raise Unsuited
        radii[self.direct] = 0
        self.terms = 2 + math.ceil(math.log(1e-19) / math.log(max(radii.max(), 1e-19)))

        shift = int(sizes[self.likely].astype(numpy.int64) @ weights[self.likely]) - self.need
        transform = numpy.exp(self._logarithm() + angles(shift))
        # The transform of the weights that undo the tilt on the tail.
        half = length // 2
        ratios = -self.tilt - angles(1)
        undone = numpy.full(len(frequencies), half, complex)
        numpy.divide(
            numpy.expm1(-self.tilt * half - angles(half)),
            numpy.expm1(ratios),
            undone,
            where=ratios != 0,
        )
        self.summands = transform * undone * numpy.where(frequencies, 2, 1) / length
        self.sum = float(self.summands.real.sum())
        if not self.sum * _MOST_CANCELLED > abs(self.summands).sum():
            raise Unsuited
        self.tail = Wide.exp(self.log_scale) * self.sum

    def _classify(self, heaviest: int) -> Number:
        """Rows are of one class if their rarer state adds the same to the sum. Returns that."""
        if self.weights.min() == heaviest and not self.likely.any():
            self.classes = numpy.broadcast_to(0, len(self.weights))
            self._has_one_class = True
            return numpy.array([heaviest])
        signed = numpy.where(self.likely, heaviest - self.weights, heaviest + self.weights)
        present = numpy.flatnonzero(numpy.bincount(signed))
        self.classes = numpy.searchsorted(present, numpy.arange(present[-1] + 1))[signed]
        return present - heaviest

    def _by_class(self, by_row: Number) -> Number:
        return by_row.sum()[None] if self._has_one_class else numpy.bincount(self.classes, by_row)

    def _by_row(self, by_class: Number) -> Number:
        return by_class if self._has_one_class else by_class[self.classes]

    def _logarithm(self) -> Number:
        """Of the product of all factors, at each frequency."""
        factors = 1 + self.rare[self.direct, None] * self.z[self.classes[self.direct]]
        logarithm = self.sizes[self.direct] @ numpy.log(factors)
        powers, z_power = self.sizes * self.rare, self.z
        powers[self.direct] = 0
        for degree in range(1, self.terms + 1):
            logarithm = logarithm + self._by_class(powers) @ z_power / degree
            powers *= self.rare
            z_power = z_power * -self.z
        return logarithm

    def given(self) -> Given:
        """For each row. Leaving one replica out divides the transform by its factor."""
        need, weights = self.need, self.weights
        if need > self.most:
            if_failed, if_working = self._beyond_reach(), Wide(numpy.zeros(len(weights)))
        else:
            change = self._changes()
            usual = self.sum - self.rare * change
            unusual = (usual + change).clip(0)
            usual, scale = usual.clip(0), self.log_scale - self.log_norms
            lifted = scale + self.tilt * weights if self.tilt else scale
            if_failed = Wide.exp(lifted) * numpy.where(self.likely, usual, unusual)
            if_working = Wide.exp(scale) * numpy.where(self.likely, unusual, usual)
            if need > self.most - weights.max():
                if_working *= need <= self.most - weights * self.can_fail
        sure = float(self.masses @ (self.chance.working.mantissa == 0))
        if need <= sure + weights.max():
            enough = need <= sure + weights * (self.chance.working.mantissa > 0)
            if_failed = Wide.where(enough, 1, if_failed)
        return Given(*(Chance(t, Wide((1 - t.floats()).clip(0))) for t in (if_failed, if_working)))

    def _changes(self) -> Number:
        """By row, what a replica's rarer state adds to the tilted tail: Σ summand z / (1 + r z)."""
        coefficients, z_power = [], self.z
        for _ in range(self.terms):
            coefficients.append((z_power @ self.summands).real)
            z_power = z_power * -self.z
        change = numpy.zeros(len(self.rare))
        for coefficient in reversed(coefficients):
            change *= self.rare
            change += self._by_row(coefficient)
        z = self.z[self.classes[self.direct]]
        change[self.direct] = (z / (1 + self.rare[self.direct, None] * z) @ self.summands).real
        return change

    def _beyond_reach(self) -> Wide:
        """Only a replica that cannot fail might tip the vote, were it failed after all."""
        if (self.weights[~self.can_fail] >= self.need - self.most).any():
            raise Unsuited
        return Wide(numpy.zeros(len(self.weights)))
