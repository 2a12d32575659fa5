"""A top's failures during a mission, and the parts behind them: for `frequency` and `sil`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy

from pypft.analysis.integrals import Average, check_size
from pypft.analysis.mission import Mission
from pypft.common.numbers import SMALLEST_OVER_TIMES, Number, reported
from pypft.common.problems import ModelError, Problem, out_of_reach
from pypft.engines.facade import Engine
from pypft.language.laws import DETECTED
from pypft.language.maintenance import INSTANT
from pypft.language.moment import Moment, Moments
from pypft.model import timeline
from pypft.model.core import Tree
from pypft.model.forcing import FREE, HELPS, Forced
from pypft.model.model import Model

_MOST_UNITS = 100  # of one fleet, in a table of shares
_JUST_BEFORE = 1 - 1e-14


class FrequencyShare(NamedTuple):
    """The failures of the top whose last step is the failure or repair of a part."""

    event: str  # with a parameter's name in it, all the alike replicas together
    instances: int
    frequency: float  # at the end of the mission
    share: float | None  # of the top's frequency then
    expected_failures: float  # during the mission
    mission_share: float | None  # of the top's expected failures


def why_no_frequency(model: Model, tree: Tree) -> Problem | None:
    if model.is_written_in_time(tree):
        return Problem(
            "a number is an expression of the time, which does not say how often its part fails",
            model.built.timed_at,
            "give that part a law: a rate, with its repair or tests, or weibull",
        )
    laws = list(timeline.used_laws(tree))
    for law, definition, *_ in laws:
        if "test_duration" in law.numbers:
            return Problem(
                f"{definition.owner} has tests that take time, so it has no failure frequency",
                definition.place,
                "leave out test_duration, or ask for the average",
            )
    if not any(used.law.needs_time for used in laws):
        return Problem(
            "the tree has only fixed probabilities, so nothing says how often it fails",
            laws[0].definition.place if laws else None,
            "give the events that start a failure a rate, as in {rate: 1e-6/h, mttr: 8 h}",
        )
    return None


class FailureCounts:
    """One integration of the top's probability and of each part's contribution to its frequency."""

    def __init__(self, model: Model, engine: Engine, end: float, notes: list[str]) -> None:
        if problem := why_no_frequency(model, engine.tree):
            raise ModelError(problem)
        self.model, self.tree, self.end = model, engine.tree, end
        self.frequencies = engine.frequencies()
        self.mission = Mission(model, self.tree, end, notes)
        laws = timeline.used_laws(self.tree)
        self._detected = {used.definition.name for used in laws if used.law.kind == DETECTED}
        integral = self.mission.integral(self._curves, steering=4) if end else None
        areas = integral.areas if integral else None
        self.average: Average | None = None
        if integral and areas:
            check_size(areas[0] / end, model, engine, end)
            worst = self.mission.peak(lambda moments: engine.chance(moments).failed, integral)
            self.average = Average(areas[0] / end, worst, *integral.rule())
        self.at_tests = self._at_tests()
        self.expected = (areas[1] if areas else 0.0) + self.at_tests
        self.undetected = (areas[2] if areas else 0.0) + self.at_tests
        self.time_up = areas[3] if areas else 0.0
        self._by_part = areas[4:] if areas else None

    def _curves(self, moments: Moments) -> list[Number]:
        chance, parts = self.frequencies.at(moments)
        hidden = [part.total for part in parts if part.leaf.name not in self._detected]
        total = sum(part.total for part in parts)
        return [
            chance.failed,
            total,
            sum(hidden),
            chance.working,
            *(part.frequency for part in parts),
        ]

    def at(self, times: Sequence[float]) -> list[float]:
        """The top's frequency at each time. One that doubles lose is done again in Decimals."""
        values = self.mission.values(lambda m: self._curves(m)[1:2], numpy.array(times, float))
        return [
            self._exactly(self.model.moment(time)) if value < SMALLEST_OVER_TIMES else value
            for time, value in zip(times, values[0].tolist(), strict=True)
        ]

    def _exactly(self, moment: Moment) -> float:
        return reported(sum(part.total for part in self.frequencies.at(moment)[1]))

    def shares(self) -> tuple[FrequencyShare, ...]:
        """The part with the most failures during the mission comes first."""
        with numpy.errstate(all="ignore"):
            parts = self.frequencies.at(Moments(self.model.built.constants.at(self.end)))[1]
        now = numpy.hstack([numpy.zeros(0), *(part.frequency for part in parts)])
        counts = numpy.array(self._by_part or now * 0)
        rows: dict[str, Number] = {}
        first = 0
        for part in parts:
            size = numpy.size(part.frequency)
            figures = numpy.stack([now[first : first + size], counts[first : first + size]], axis=1)
            first += size
            order = numpy.argsort(-figures[:, 1], kind="stable")
            named = [(self.frequencies.text(part, unit), [unit]) for unit in order[:_MOST_UNITS]]
            if size > _MOST_UNITS:
                named.append((f"other {self.frequencies.text(part)}", list(order[_MOST_UNITS:])))
            for text, units in named:  # the laws of a dependent event are parts of one name
                instances, sums = rows.get(text, (0, 0))
                copies = part.copies // size * len(units)
                rows[text] = max(instances, copies), sums + figures[units].sum(axis=0)
        if self.at_tests:
            rows["(renewal at a test)"] = 1, numpy.array([0, self.at_tests])
        total = float(now.sum())
        shares = [
            FrequencyShare(text, n, rate, ratio(rate, total), count, ratio(count, self.expected))
            for text, (n, sums) in rows.items()
            for rate, count in [sums.tolist()]
            if rate or count
        ]
        return tuple(sorted(shares, key=lambda row: (-row.expected_failures, -row.frequency)))

    def _at_tests(self) -> float:
        """The failures that come about under a negation, when a test renews parts in no time."""
        tree, moment = self.tree, self.model.moment(self.end)
        renewed = [
            used
            for used in timeline.used_laws(tree)
            if used.law.traits.tested
            and max(timeline.numbers_in_use(tree, used, moment, {"repair": INSTANT}))[0] >= INSTANT
        ]
        if not any(self.frequencies.polarity[used.definition.name] & HELPS for used in renewed):
            return 0.0
        tested_at: dict[float, set[object]] = {}
        for used in renewed:
            schedules = timeline.schedules_of(tree, used, moment)
            if len(schedules) > 1 or used.replicas or "test_coverage" in used.law.numbers:
                raise out_of_reach(
                    f"under a negation, the tests of {used.definition.owner} cannot be counted",
                    "give it an mttr, so that its repairs take time",
                )
            for time in schedules.pop().tests_until(self.end):
                tested_at.setdefault(float(f"{time:.13g}"), set()).add(
                    (used.definition.name, used.key)
                )
        definitions = {used.definition.name: used.definition for used in renewed}
        times: dict[Forced, list[float]] = {}
        for time, cases in tested_at.items():
            after = tuple(
                (name, key, None if (name, key) in cases else FREE)
                for name, definition in definitions.items()
                for key, _ in definition.cases
            )
            if 0 < time < self.end * _JUST_BEFORE:
                times.setdefault(after, []).append(time * (1 - 1e-12))
        return sum(self._turns(after, moments) for after, moments in times.items())

    def _turns(self, after: Forced, times: list[float]) -> float:
        chances = self.mission.values(
            lambda moments: [self.frequencies.turns((), after, moments)], numpy.array(times)
        )
        return float(chances.sum())


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
