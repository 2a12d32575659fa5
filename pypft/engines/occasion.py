"""When a question is asked: at one moment, or on average over many."""

from decimal import Decimal

from pypft.common.numbers import Number, as_decimal
from pypft.language.moment import Moment


class Occasion:
    """One moment or, with `weights` that sum to 1, an array of moments to average over.

    The engines work out a figure for `moment`, and `mean` makes one number of it.
    """

    def __init__(self, moment: Moment, weights: Number = None) -> None:
        self.moment = moment
        self.weights = weights
        self.is_average = weights is not None

    def mean(self, figure: Number) -> Decimal:
        return as_decimal((figure * self.weights).sum() if self.is_average else figure)

    def peak(self, figure: Number) -> Decimal:
        return as_decimal(self.moment.number(figure).max() if self.is_average else figure)
