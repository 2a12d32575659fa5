"""A time and the constants' values at it: all that a failure law needs to give a number."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from pypft.common.numbers import ONE, ZERO, Chance, Number, as_decimal, number_text
from pypft.common.problems import mistake
from pypft.language.expressions import TIME, Value


class Range(NamedTuple):
    low: float
    high: float
    wording: str

    def check(self, number: float, value: Value, what: str) -> None:
        if not self.low <= number <= self.high:
            raise mistake(
                f"{what} must be {self.wording}, not {number_text(number)}",
                value.place,
                f"change {value} so that it is {self.wording}",
            )


ANY = Range(-math.inf, math.inf, "a number")
FRACTION = Range(0, 1, "between 0 and 1")
NON_NEGATIVE = Range(0, math.inf, "0 or more")
POSITIVE = Range(math.ulp(0), math.inf, "more than 0")


class Moment:
    """One time and one value for each constant. Its numbers are Decimals."""

    zero: Number = ZERO
    one: Number = ONE

    def __init__(self, constants: Mapping[str, Number]) -> None:
        self.constants = constants
        self.time = self.number(constants[TIME])

    def number(self, plain: Number) -> Number:
        return as_decimal(plain)

    def value(self, value: Value, allowed: Range, what: str) -> Number:
        return self.number(self.within(value.evaluate(self.constants), value, allowed, what))

    def within(self, number: Number, value: Value, allowed: Range, what: str) -> Number:
        allowed.check(number, value, what)
        return number

    def exposed(self, hazard: Number) -> Chance:
        """The chance of failing under a cumulative hazard h: 1 - exp(-h), and exp(-h)."""
        working = (-hazard).exp()
        small = hazard < Decimal("1e-15")
        return Chance(hazard * (1 - hazard / 2) if small else 1 - working, working)

    def where(self, condition: Number, if_true: Number, if_false: Number) -> Number:
        return if_true if condition else if_false

    def share(self, part: Number, whole: Number) -> Number:
        """part / whole, and 0 of nothing."""
        return part / self.where(whole == 0, self.one, whole)


class Moments(Moment):
    """Many times or samples at once, as NumPy arrays.

    A sampled number outside its range is moved to the range's end, and `clipped` marks it.
    """

    zero, one = 0.0, 1.0

    def __init__(self, constants: Mapping[str, Number], sampled: bool = False) -> None:
        import numpy

        self.numpy = numpy
        self.sampled = sampled
        self.clipped: Number = False
        super().__init__(constants)

    def number(self, plain: Number) -> Number:
        return self.numpy.asarray(plain, dtype=float)

    def within(self, number: Number, value: Value, allowed: Range, what: str) -> Number:
        numbers = self.number(number)
        if not self.numpy.isfinite(numbers).all():
            raise mistake(f"{value} is not always a finite number", value.place, "narrow its range")
        if not self.sampled:
            for extreme in (numbers.min(), numbers.max()):
                allowed.check(float(extreme), value, what)
        self.clipped = self.clipped | (numbers < allowed.low) | (numbers > allowed.high)
        return numbers.clip(allowed.low, allowed.high)

    def exposed(self, hazard: Number) -> Chance:
        return Chance(-self.numpy.expm1(-hazard), self.numpy.exp(-hazard))

    def where(self, condition: Number, if_true: Number, if_false: Number) -> Number:
        return self.numpy.where(condition, if_true, if_false)
