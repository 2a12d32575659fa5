"""The numbers that a chain needs: the constant rates of its parts, and their states at time 0."""

import numpy

from pypft.common.numbers import Chance, Number
from pypft.common.problems import LimitError, Problem
from pypft.language.moment import Moments
from pypft.model.dynamic.behaviour import Behaviour, has_plain_hazard, scaled
from pypft.model.dynamic.network import Name
from pypft.model.rewrites.common_causes import Share

_FASTEST = 1e30  # stands for an instant repair, and leaves room for products of rates


class NoChain(LimitError):
    """A part's law has a memory of its own, which no Markov chain can hold."""

    def __init__(self, name: Name, behaviour: Behaviour) -> None:
        remedy = "pypft probability --method simulate estimates it"
        if isinstance(behaviour.law, Share) and behaviour.law.group.split != "rate":
            reason = "its common-cause group splits the probability, which says nothing of times"
            remedy = "add split: rate to the group"
        elif behaviour.is_written_in_time:
            reason = "its law is an expression of the time"
        elif behaviour.is_mended:
            reason = "it is tested periodically"
        else:
            reason = "its failure rate changes with its age"
        message = f"no Markov chain can follow {name}: {reason}"
        super().__init__(Problem(message, name.place, remedy))


def is_markov(behaviour: Behaviour) -> bool:
    law = behaviour.plain
    if not (law and has_plain_hazard(behaviour)):
        return False
    if law.kind == "erlang":
        return "age" not in law.numbers
    return law.kind in ("exponential", "repaired")


def starts_by_chance(behaviour: Behaviour) -> bool:
    """Whether a coin says if it is failed at time 0. A part with no rates then stays so."""
    return not (behaviour.plain and is_markov(behaviour)) or "initial" in behaviour.plain.numbers


def is_exponential(behaviour: Behaviour) -> bool:
    """Whether it works at first, and fails in one step."""
    law = behaviour.plain
    return bool(law and is_markov(behaviour) and not {"phases", "initial"} & law.numbers.keys())


class Failing:
    """Rates are looked up at every step, so they compare by identity. A machine makes each once."""

    def __init__(
        self, behaviours: tuple[Behaviour, ...], condition: int | None, waiting: bool
    ) -> None:
        self.behaviours = behaviours
        self.condition = condition  # which of its `after` conditions holds
        self.waiting = waiting


class Mending:
    def __init__(self, behaviour: Behaviour) -> None:
        self.behaviour = behaviour


Rate = Failing | Mending


class Numbers:
    """The numbers at some moments, as arrays."""

    def __init__(self, moments: Moments) -> None:
        self.moments = moments
        self._rates: dict[Rate, Number] = {}
        self._coins: dict[Behaviour, Chance] = {}

    def rate(self, rate: Rate) -> Number:
        if rate not in self._rates:
            if isinstance(rate, Mending):
                value = numpy.minimum(self.of(rate.behaviour)["repair"], _FASTEST)
            else:
                value = sum(self._failing(b, rate.condition, rate.waiting) for b in rate.behaviours)
            self._rates[rate] = numpy.asarray(value, dtype=float)
        return self._rates[rate]

    def of(self, behaviour: Behaviour) -> dict[str, Number]:
        law, moment, factor = scaled(behaviour.law, self.moments)
        return law.evaluated(moment, factor)

    def dormancy(self, behaviour: Behaviour) -> Number:
        dormancy = behaviour.dormancy
        return 1.0 if dormancy is None else dormancy.chances(self.moments)[0]

    def _failing(self, behaviour: Behaviour, condition: int | None, waiting: bool) -> Number:
        if condition is None:
            rate = self.of(behaviour)["rate"]
        else:
            rate = behaviour.after[condition].evaluated(self.moments)["rate"]
        return rate * self.dormancy(behaviour) if waiting else rate

    def phases(self, behaviour: Behaviour) -> int:
        return int(numpy.max(self.of(behaviour).get("phases", 1)))

    def coin(self, behaviour: Behaviour) -> Chance:
        """Of being failed from the start, or for a dependency of firing."""
        if behaviour not in self._coins:
            if is_markov(behaviour):
                initial = numpy.asarray(self.of(behaviour)["initial"])
                self._coins[behaviour] = Chance(initial, 1 - initial)
            else:
                self._coins[behaviour] = Chance(
                    *map(numpy.asarray, behaviour.law.chances(self.moments))
                )
        return self._coins[behaviour]
