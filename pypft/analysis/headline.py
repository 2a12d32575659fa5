"""The one figure that stands for a result, and whether it meets a target."""

from typing import Literal, NamedTuple

from pypft.analysis.probability import Probability
from pypft.analysis.results import Estimate, Record, Result
from pypft.common.numbers import as_decimal


class Headline(NamedTuple):
    name: str
    value: float  # between bounds, only their midpoint
    lower: float
    upper: float
    # An estimate comes from a simulation, and its two ends are those of its confidence interval.
    status: Literal["exact", "integrated", "bounds", "estimate"]
    is_hourly: bool = False  # a plant's frequency, in a model that has units


class Verdict(NamedTuple):
    target: float
    judged: Headline
    meets_target: bool | None  # None if the target lies between the figure's two ends
    is_repaired: bool = False  # and not tested, so that a first failure may be what matters

    def record(self) -> Record:
        return {
            "target": self.target,
            "judged": self.judged.name,
            "meets_target": self.meets_target,
        }


def headline(result: Probability) -> Headline:
    """The average over the mission if there is one, or else the highest of the values."""
    return _leading(result)._replace(is_hourly=result.measure == "frequency" and bool(result.unit))


def _leading(result: Probability) -> Headline:
    if (mean := result.average) is not None:
        return Headline(f"average {result.measure}", mean, mean, mean, "integrated")
    name = result.measure if len(result.results) == 1 else f"highest {result.measure}"
    if result.confidence:
        value = max(row.probability for row in result.results)
        low, high = map(max, zip(*result.confidence, strict=True))
        return Headline(name, value, low, high, "estimate")
    figures = [of_estimate(name, row) for row in result.results]
    highest = max(figures, key=lambda figure: as_decimal(figure.upper))
    return highest._replace(lower=max((figure.lower for figure in figures), key=as_decimal))


def of_estimate(name: str, estimate: Estimate) -> Headline:
    ends = estimate.lower, estimate.upper
    return Headline(name, estimate.probability, *ends, "exact" if estimate.exact else "bounds")


def judge(result: Result, target: float) -> Verdict:
    """Bounds meet a target only if both do, and so does a confidence interval."""
    figure, is_telling = _judged(result)
    if as_decimal(figure.lower) > as_decimal(target):
        return Verdict(target, figure, False)
    is_met = is_telling and as_decimal(figure.upper) <= as_decimal(target)
    return Verdict(target, figure, is_met or None)


def _judged(result: Result) -> tuple[Headline, bool]:
    """The figure that a target is about, and whether it is enough to meet one.

    An overview lacks the average only if a limit stopped it, and one moment proves nothing.
    """
    if isinstance(result, Probability):
        return headline(result), True
    if (mean := getattr(result, "pfd_avg", None)) is not None:
        return Headline("PFDavg", mean, mean, mean, "integrated"), True
    if hasattr(result, "standard_error"):
        mean, margin = vars(result)["mean"], 1.96 * result.standard_error
        name = f"mean {vars(result)['measure']}"
        is_hourly = "frequency" in name and bool(result.unit)
        return Headline(
            name, mean, max(mean - margin, 0), mean + margin, "estimate", is_hourly
        ), True
    top: Probability = getattr(result, "new", None) or vars(result)["probability"]
    return headline(top), top.measure != "unavailability" or top.average is not None
