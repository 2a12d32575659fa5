"""Bounds on a probability."""

from decimal import Decimal

from pypft.common.numbers import ONE, ZERO
from pypft.common.records import NamedTuple

ROUNDING = Decimal("1e-12")


class Interval(NamedTuple):
    lower: Decimal
    upper: Decimal

    def within(self, other: "Interval") -> "Interval":
        return Interval(max(self.lower, other.lower), min(self.upper, other.upper))

    def divided(self, total: "Interval") -> "Interval":
        """As a share of a total that includes it."""
        upper = self.upper / total.lower if self.upper < total.lower else ONE
        return Interval(min(self.lower / total.upper, ONE), upper)

    def widened(self) -> "Interval":
        """With room for the rounding of sums in floats."""
        return Interval(self.lower * (1 - ROUNDING), min(self.upper * (1 + ROUNDING), ONE))


UNKNOWN = Interval(ZERO, ONE)
