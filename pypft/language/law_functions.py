"""Failure laws as functions in arithmetic. Their operands are in Open-PSA's order, time last."""

from collections.abc import Sequence

from pypft.common.numbers import Number, high_precision
from pypft.common.problems import ModelError
from pypft.language.expressions import TIME, Value, is_plain
from pypft.language.laws import Law
from pypft.language.moment import NON_NEGATIVE, Moment, Moments

# For each kind of law: its function, and the numbers that come before the time.
FORMS = {
    "exponential": ("exponential_law", ("rate",)),
    "repaired": ("glm_law", ("initial", "rate", "repair")),
    "weibull": ("weibull_law", ("scale", "shape", "delay")),
    "tested": ("periodic_test_law", ("rate", "test_interval", "first_test")),
    "proof_tested": ("periodic_test_law", ("rate", "repair", "test_interval", "first_test")),
    "slowly_tested": (
        "periodic_test_law",
        (
            "rate",
            "rate_in_test",
            "repair",
            "test_interval",
            "first_test",
            "test_failure",
            "test_duration",
            "available_in_test",
            "test_detection",
            "restart_failure",
        ),
    ),
}


def kinds_by_operands(function: str) -> dict[int, str]:
    """The kind of law that each number of operands stands for."""
    return {len(keys) + 1: kind for kind, (name, keys) in FORMS.items() if name == function}


@high_precision
def law_value(function: str, operands: Sequence[Number]) -> Number:
    """The probability of having failed. Raises ValueError for a number out of its range."""
    kinds = kinds_by_operands(function)
    if len(operands) not in kinds:
        raise ValueError(f"{function} takes {' or '.join(map(str, kinds))} numbers")
    kind = kinds[len(operands)]
    keys = FORMS[kind][1]
    law = Law(kind, {key: Value(key) for key in keys})
    numbers = dict(zip((*keys, TIME), operands, strict=True))
    if not all(map(is_plain, operands)):  # samples are clipped, as those of an event's own law
        numbers[TIME] = (numbers[TIME] + abs(numbers[TIME])) / 2
        return law.chances(Moments(numbers, sampled=True)).failed
    try:
        NON_NEGATIVE.check(numbers[TIME], Value(TIME), "the time")
        return float(law.chances(Moment(numbers)).failed)
    except ModelError as error:
        raise ValueError(error.problems[0].message) from None
