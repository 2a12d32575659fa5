"""The probability of a goal given evidence, at one time or many."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from pypft.analysis.query import Evidence, Method, Query, tries_search
from pypft.analysis.results import Estimate, Probability
from pypft.analysis.searching import AUTO_BATCHES, Tally, estimate
from pypft.common import limits as stated
from pypft.common.budget import NO_LIMITS, Budget, Interrupted, Limits, OutOfBudget
from pypft.common.interval import UNKNOWN, Interval
from pypft.common.numbers import ONE, SMALLEST_OVER_TIMES, as_decimal, high_precision, number_text
from pypft.common.problems import LimitError, mistake, out_of_reach
from pypft.engines.folding.evaluation import Evaluator, Laws, chance_of
from pypft.model.core import Tree
from pypft.model.model import Model

_MOST_TIMES_FOR_SEARCH = 25
_MOST_TIMES_ONE_BY_ONE = 25
_SHARE_FOR_EXACT = 0.4  # of a timeout; the rest goes to bounds
_SECONDS_FOR_BOUNDS = 60  # without a timeout


@high_precision
def probability(
    model: Model,
    *,
    goal: str | None = None,
    given: Evidence = (),
    times: Iterable[float] | None = None,
    method: Method = "auto",
    average: bool = False,
    mttf: bool = False,
    limits: Limits = NO_LIMITS,
) -> Probability:
    """P(goal given evidence). The goal defaults to the top event, the time to the model's.

    `average` adds the mean from time 0 to the last time, and `mttf` the mean time to failure.
    """
    return probability_within(
        Query(model, goal, given), _checked(times, model), method, Budget(limits), average, mttf
    )


def _checked(times: Iterable[float] | None, model: Model) -> Sequence[float | None]:
    if times is None:
        return [model.time]
    checked: list[float] = []
    for time in times:
        if not 0 <= time < math.inf:
            raise mistake(f"a time must be 0 or more, not {time}", None, "correct --time")
        checked.append(time if isinstance(time, int) else float(time))
        if len(checked) > stated.TIME_POINTS:
            raise out_of_reach(f"there are more than {stated.TIME_POINTS:,} times", "use fewer")
    if not checked:
        raise mistake("there are no times", None, "give at least one")
    return checked


def probability_within(
    query: Query,
    times: Sequence[float | None],
    method: Method,
    budget: Budget,
    average: bool = False,
    mttf: bool = False,
    remarks: bool = True,  # on reading the values; a sweep would repeat them for each design
) -> Probability:
    curve = _Curve(query, times, budget)
    try:
        searching = tries_search(method, query.with_evidence(query.goal))
        if method == "search":
            curve.search(None)
        elif not (
            searching and len(times) <= _MOST_TIMES_FOR_SEARCH and curve.search(AUTO_BATCHES)
        ):
            curve.compile()
        if remarks:
            curve.note_shortfall()
        if remarks or not average:
            curve.notes += _test_instants(query.model, times)
        if not (average or mttf):
            return curve.result()

        from pypft.analysis.integrals import with_integrals

        return with_integrals(curve.result(), query, budget, average, mttf)
    except KeyboardInterrupt:
        curve.notes.append("interrupted")
        raise Interrupted(curve.result()) from None


class _Curve:
    """The best estimate so far at each time."""

    def __init__(self, query: Query, times: Sequence[float | None], budget: Budget) -> None:
        self.query = query
        self.model = query.model
        self.times = times
        self.budget = budget
        self.intervals = [UNKNOWN] * len(times)
        self.exact = [False] * len(times)
        self.method = "search"
        self.notes: list[str] = []
        self.joint = query.with_evidence(query.goal)
        self.evidence = query.with_evidence() if query.evidence else None

    def result(self) -> Probability:
        results: tuple[Estimate, ...] = tuple(map(estimate, self.times, self.intervals, self.exact))
        notes = list(self.notes)
        if not all(self.exact):
            notes.append("the result is not exact: the true value lies between its bounds")
        query = self.query
        return Probability(
            method=self.method,
            goal=query.goal_text,
            given=query.given,
            measure=query.measure,
            results=results,
            notes=tuple(dict.fromkeys(notes)),
        )

    def note_shortfall(self) -> None:
        """A double cannot tell a near certainty from a certainty."""
        ones = [n for n, (lower, _) in enumerate(self.intervals) if float(lower) == 1]
        if not ones:
            return
        query, moment = self.query, self.model.moment(self.times[ones[0]])
        with contextlib.suppress(LimitError):
            budget = self.budget.at_a_glance()
            if rest := chance_of(query.with_evidence(query.goal.negation()), moment, budget).failed:
                rest /= chance_of(self.evidence, moment, budget).failed if self.evidence else ONE
                first = f" at time {number_text(self.times[ones[0]] or 0)}" * (len(self.times) > 1)
                self.notes.append(f"the result{first} rounds to 1, but is less by {rest:.5e}")

    def _shares(self, budget: Budget) -> Iterator[tuple[int, Budget]]:
        """Each open time, with an even share of what is left."""
        points = [point for point, exact in enumerate(self.exact) if not exact]
        for done, point in enumerate(points):
            yield point, budget.part(1 / (len(points) - done))

    def search(self, most_batches: int | None) -> bool:
        """False if the search was only a trial, and did not end."""
        query = self.query
        for point, budget in self._shares(self.budget):
            tally, moment = None, self.model.moment(self.times[point])
            try:
                tally = Tally(query.tree, query.goal, query.evidence, moment, budget, most_batches)
                for _ in tally.explanations():
                    pass
            except OutOfBudget as stop:
                if most_batches:
                    return False
                self.notes.append(f"the search ran out of {stop.resource}")
            finally:
                if tally:
                    self.intervals[point], self.exact[point] = tally.interval(), tally.exact
            if tally and tally.impossible:
                raise query.impossible(self.times[point])
        return True

    def compile(self) -> None:
        self.method = "compiled"
        budget = self.budget.part(_SHARE_FOR_EXACT)
        budget.during_long_work = self._first_bounds
        joint = Evaluator(self.joint, budget)
        evidence = Evaluator(self.evidence, budget) if self.evidence else None
        try:
            totals = self._exact(evidence) if evidence else None
            for point, value in enumerate(self._exact(joint)):
                total = next(totals) if totals else ONE
                if not total:
                    raise self.query.impossible(self.times[point])
                self.intervals[point] = Interval(*[min(value / total, ONE)] * 2)
                self.exact[point] = True
        except OutOfBudget as stop:
            self.notes.append(f"the exact calculation ran out of {stop.resource}")
            seconds = _SECONDS_FOR_BOUNDS if self.budget.remaining == math.inf else math.inf
            for point, share in self._shares(self.budget.part(0.95, seconds)):
                self._bound(point, share, math.inf)
        self.notes += joint.notes

    def _exact(self, evaluator: Evaluator) -> Iterator[Decimal]:
        """Many times go through as arrays. Those that underflow there are done again singly."""
        values = [0.0] * len(self.times)
        if len(self.times) > _MOST_TIMES_ONE_BY_ONE:
            values = self.model.over(self.times, lambda m: evaluator.chance(m).failed).tolist()
        for time, value in zip(self.times, values, strict=True):
            trusted = value > SMALLEST_OVER_TIMES
            yield as_decimal(value) if trusted else evaluator.chance(self.model.moment(time)).failed
            evaluator.budget.deadline = self.budget.deadline  # compiling was the part to ration

    def _first_bounds(self) -> None:
        """So that Ctrl-C has something to show."""
        if self.intervals == [UNKNOWN]:
            self._bound(0, self.budget.part(0.1, 3), 1)

    def _bound(self, point: int, budget: Budget, rounds: float) -> None:
        from pypft.engines.diagrams.bounds import tightening_bounds

        def stream(tree: Tree) -> Iterator[Interval]:
            return tightening_bounds(tree, Laws(tree, self.model.moment(self.times[point])), budget)

        joints, totals = stream(self.joint), stream(self.evidence) if self.evidence else iter(())
        joint, total = UNKNOWN, UNKNOWN if self.evidence else Interval(ONE, ONE)
        tolerance = Decimal(self.budget.limits.tolerance or 0)
        with contextlib.suppress(LimitError):
            while rounds > 0:
                rounds -= 1
                tighter = next(totals, None), next(joints, None)
                total, joint = tighter[0] or total, tighter[1] or joint
                if not total.upper:
                    raise self.query.impossible(self.times[point])
                lower, upper = self.intervals[point].within(joint.divided(total))
                self.intervals[point] = Interval(lower, upper)
                budget.report(f"bounds so far: {lower:.6g} to {upper:.6g}")
                if not any(tighter) or upper - lower <= tolerance * lower:
                    return


def _test_instants(model: Model, times: Sequence[float | None]) -> list[str]:
    tested = [law for law in model.laws() if law.kind == "tested"] if len(times) == 1 else []
    moment = model.moment(times[0])
    if times[0] and any(
        moment.time % law.evaluated(moment)["test_interval"] == 0
        for law in tested
        if "first_test" not in law.numbers
    ):
        return [
            f"time {number_text(times[0])} is the instant of a periodic test, when the tested "
            "parts are as good as new; the average over the mission says more"
        ]
    return []
