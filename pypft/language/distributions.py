"""The distributions of uncertain constants."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from pypft.common.numbers import Number
from pypft.common.problems import Place, mistake
from pypft.language.expressions import Value
from pypft.language.moment import ANY, POSITIVE, Range

NORMAL_95 = 1.6448536269514722  # the 95th percentile of the standard normal distribution
LEAST_LEVEL = 1e-16  # no quantile lies further out, at either end


@functools.cache
def _normal_tail() -> Callable[[Number], Number]:
    """The quantile against log(-log(level)), in which a polynomial fits it to 1e-13.

    NormalDist is slow on a million levels, and scipy.special takes half a second to import.
    """
    from statistics import NormalDist

    from numpy.polynomial import Chebyshev

    def quantiles(places: Number) -> Number:
        return [NormalDist().inv_cdf(math.exp(-math.exp(place))) for place in places]

    ends = [math.log(-math.log(level)) for level in (0.5, LEAST_LEVEL)]
    return Chebyshev.interpolate(quantiles, 18, ends)


def _normal_quantiles(levels: Number) -> Number:
    import numpy

    tail = _normal_tail()(numpy.log(-numpy.log(numpy.minimum(levels, 1 - levels))))
    return numpy.copysign(tail, levels - 0.5)


def _lognormal(levels: Number, mean: float, error_factor: float) -> Number:
    import numpy

    sigma = math.log(error_factor) / NORMAL_95
    return mean * numpy.exp(sigma * _normal_quantiles(levels) - sigma**2 / 2)


def _gamma(levels: Number, shape: float, scale: float) -> Number:
    from scipy.special import gammaincinv

    return scale * gammaincinv(shape, levels)


def _beta(levels: Number, alpha: float, beta: float) -> Number:
    from scipy.special import betaincinv

    return betaincinv(alpha, beta, levels)


class Shape(NamedTuple):
    ranges: dict[str, Range]
    mean: Callable[..., float]
    quantiles: Callable[..., Number]


DISTRIBUTIONS = {
    "lognormal": Shape(
        {"mean": POSITIVE, "error_factor": Range(1, math.inf, "1 or more")},
        lambda mean, error_factor: mean,
        _lognormal,
    ),
    "uniform": Shape(
        {"min": ANY, "max": ANY},
        lambda low, high: (low + high) / 2,
        lambda levels, low, high: low + (high - low) * levels,
    ),
    "normal": Shape(
        {"mean": ANY, "sd": POSITIVE},
        lambda mean, sd: mean,
        lambda levels, mean, sd: mean + sd * _normal_quantiles(levels),
    ),
    "gamma": Shape(
        {"shape": POSITIVE, "scale": POSITIVE}, lambda shape, scale: shape * scale, _gamma
    ),
    "beta": Shape(
        {"alpha": POSITIVE, "beta": POSITIVE}, lambda alpha, beta: alpha / (alpha + beta), _beta
    ),
}


class Distribution(NamedTuple):
    kind: str  # a key of DISTRIBUTIONS
    numbers: dict[str, Value]
    place: Place | None = None

    def evaluate(self, constants: Mapping[str, Number]) -> float:
        """The mean, which point analyses use."""
        return DISTRIBUTIONS[self.kind].mean(*self._parameters(constants))

    def quantiles(self, levels: Number, constants: Mapping[str, Number]) -> Number:
        """The values that the given shares of the distribution lie below."""
        return DISTRIBUTIONS[self.kind].quantiles(levels, *self._parameters(constants))

    def _parameters(self, constants: Mapping[str, Number]) -> list[float]:
        numbers = []
        for key, allowed in DISTRIBUTIONS[self.kind].ranges.items():
            numbers.append(self.numbers[key].evaluate(constants))
            allowed.check(numbers[-1], self.numbers[key], key)
        if self.kind == "uniform" and numbers[0] > numbers[1]:
            raise mistake("min is larger than max", self.place, "swap them")
        return numbers
