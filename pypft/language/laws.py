"""Failure laws: from a part's numbers and a time to the probability of each of its states."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from pypft.common.numbers import Chance, Number
from pypft.language.expressions import Call, Value
from pypft.language.moment import FRACTION, NON_NEGATIVE, POSITIVE, Moment, Range

RANGES = {
    "probability": FRACTION,
    "rate": NON_NEGATIVE,
    "duration": NON_NEGATIVE,
    "repair": NON_NEGATIVE,
    "initial": FRACTION,
    "test_interval": POSITIVE,
    "first_test": NON_NEGATIVE,
    "shape": POSITIVE,
    "scale": POSITIVE,
    "delay": NON_NEGATIVE,
}
_SUM_OF_MODES = Range(0, 1 + 1e-15, "at most 1")  # the slack forgives binary rounding


class StateLaw(Protocol):
    """Anything that gives a part's states their probabilities."""

    def chances(self, moment: Moment) -> tuple[Number, ...]:
        """One probability for each failure mode, then that of the working state."""


def _fixed(moment: Moment, probability: Number) -> Chance:
    return Chance(probability, 1 - probability)


def _exponential(moment: Moment, rate: Number, duration: Number = None) -> Chance:
    return moment.exposed(rate * (moment.time if duration is None else duration))


def _repaired(moment: Moment, rate: Number, repair: Number, initial: Number = 0) -> Chance:
    settled, unsettled = moment.exposed((rate + repair) * moment.time)
    return Chance(
        moment.share(rate, rate + repair) * settled + initial * unsettled,
        moment.share(repair, rate + repair) * settled + (1 - initial) * unsettled,
    )


def _tested(
    moment: Moment, rate: Number, test_interval: Number, first_test: Number = None
) -> Chance:
    time = moment.time
    if first_test is None:
        return moment.exposed(rate * (time % test_interval))
    # As in Open-PSA, the instant of a test still belongs to the interval before it.
    since = (time - first_test) % test_interval
    since = moment.where(since == 0, test_interval, since)
    return moment.exposed(rate * moment.where(time <= first_test, time, since))


def _weibull(moment: Moment, shape: Number, scale: Number, delay: Number = 0) -> Chance:
    age = moment.where(moment.time > delay, moment.time - delay, moment.zero)
    return moment.exposed((age / scale) ** shape)


class Kind(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...]
    chance: Callable[..., Chance]


KINDS = {
    "fixed": Kind(("probability",), (), _fixed),
    "exponential": Kind(("rate",), ("duration",), _exponential),
    "repaired": Kind(("rate", "repair"), ("initial",), _repaired),
    "tested": Kind(("rate", "test_interval"), ("first_test",), _tested),
    "weibull": Kind(("shape", "scale"), ("delay",), _weibull),
}


class Law(NamedTuple):
    """The law of a part with one way to fail."""

    kind: str  # a key of KINDS
    numbers: dict[str, Value]

    def chances(self, moment: Moment) -> Chance:
        return KINDS[self.kind].chance(moment, **self.evaluated(moment))

    def evaluated(self, moment: Moment) -> dict[str, Number]:
        return {key: moment.value(value, RANGES[key], key) for key, value in self.numbers.items()}


class Modes(NamedTuple):
    """Exclusive failure modes: all fixed probabilities, or all competing rates."""

    states: dict[str, Law]

    def chances(self, moment: Moment) -> tuple[Number, ...]:
        laws = list(self.states.values())
        numbers = [number for law in laws for number in law.evaluated(moment).values()]
        total = sum(numbers)
        values = list(values_of(self))
        summed = Value(Call("+", tuple(value.expression for value in values)), values[0].place)
        if laws[0].kind == "exponential":
            moment.value(summed, NON_NEGATIVE, "the sum of the modes' rates")  # it may overflow
            failed, working = moment.exposed(total * moment.time)
        else:
            moment.value(summed, _SUM_OF_MODES, "the sum of the modes' probabilities")
            failed = moment.where(total > 1, moment.one, total)
            working = 1 - failed
        return (*(moment.share(number, total) * failed for number in numbers), working)


class House(NamedTuple):
    """A constant: failed or not."""

    failed: bool


EventLaw = Law | Modes | House


def fixed(probability: Value) -> Law:
    return Law("fixed", {"probability": probability})


def simple_laws(law: EventLaw | None) -> list[Law]:
    if isinstance(law, Modes):
        return list(law.states.values())
    return [law] if isinstance(law, Law) else []


def values_of(law: EventLaw | None) -> Iterator[Value]:
    for simple in simple_laws(law):
        yield from simple.numbers.values()
