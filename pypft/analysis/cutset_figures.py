"""The figures that go with a list of cut sets. None of them ever holds the list back."""

import contextlib
import dataclasses
import itertools
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from pypft.analysis.listing import Listing, Row, family_size
from pypft.analysis.ranking import Ranked
from pypft.analysis.results import CutSets
from pypft.analysis.searching import estimate
from pypft.common.budget import Budget, optional
from pypft.common.interval import Interval
from pypft.common.numbers import ONE, SMALLEST_OVER_TIMES, ZERO, Chance, reported
from pypft.common.problems import LimitError, out_of_reach
from pypft.engines.circuit import Leaf
from pypft.engines.cutsets import counting, patterns
from pypft.engines.folding.evaluation import Evaluator, chance_of
from pypft.model.core import Atom, all_of, any_of

MOST_IN_A_UNION = 2000  # cut sets whose union is worked out exactly
_SECONDS_FOR_TOP = 35
_SECONDS_FOR_SERIES = 10


class Figures:
    def __init__(self, listing: Listing, budget: Budget) -> None:
        self.listing = listing
        self.ranking = listing.ranking
        self.tree, self.moment = listing.ranking.tree, listing.ranking.moment
        self.budget = self.ranking.budget = budget
        self.evaluator = Evaluator(self.tree, budget.part(0.8, _SECONDS_FOR_TOP))
        self.notes: list[str] = []
        if self.ranking.compiled:
            self.ranking.compiled.budget = budget

    def added_to(self, result: CutSets) -> CutSets:
        result = self._with_count(result)
        with optional("the rare-event figures are", self.notes):
            result = self._with_approximations(result)
        with optional("the top's exact probability and the posteriors are", self.notes):
            top = self.evaluator.chance(self.moment).failed
            self.evaluator.budget = self.budget
            result = dataclasses.replace(
                result, top=estimate(result.time, Interval(top, top), True)
            )
            if top:
                result = self._with_posteriors(result, top)
                result = dataclasses.replace(result, coverage=self._coverage(result, top))
        return dataclasses.replace(result, notes=(*result.notes, *self.notes))

    def _with_count(self, result: CutSets) -> CutSets:
        listing, compiled = self.listing, self.ranking.compiled
        count, by_order = None, None
        if listing.everything is not None:
            sizes = [family_size(family.pattern) for family in listing.everything]
            if None not in sizes:
                orders = Counter[int]()
                for family, size in zip(listing.everything, sizes, strict=True):
                    orders[family.order] += size or 0
                count, by_order = orders.total(), dict(sorted(orders.items()))
        elif compiled and (listing.request.counted or listing.request.max_order is not None):
            with optional("the count is", self.notes):
                count = counting.count(compiled)
                by_order = counting.count_by_order(compiled, count)
        elif listing.request.counted:
            self.notes.append("the count is left out: the diagram of all cut sets is out of reach")
        if count and not by_order:
            self.notes.append("the counts by order are left out: they have too many digits")
        complete = count == sum(row.instances or 0 for row in listing.rows)
        return dataclasses.replace(result, count=count, count_by_order=by_order, complete=complete)

    def _power_sum(self, power: int) -> Decimal:
        """The sum over all cut sets of their probability to a power."""
        compiled, marginal = self.ranking.compiled, self.ranking.laws.marginal
        if self.listing.everything is not None:
            return sum((n * p**power for p, n in _weighted(self.listing.everything)), ZERO)
        assert compiled
        return Decimal(
            counting.total(compiled, lambda leaf: marginal(leaf) ** power, counting.rounded_choose)
        )

    def _with_approximations(self, result: CutSets) -> CutSets:
        ranking, listing = self.ranking, self.listing
        if listing.everything is None and (ranking.dependent or not ranking.compiled):
            return result
        rows = listing.rows
        listed = [(row.family.probability, ONE) for row in rows]
        if listing.parametric:
            listed = _weighted([row.family for row in rows])
        total = self._power_sum(1)
        share = reported(min(sum(n * p for p, n in listed) / total, ONE)) if total else None
        bound = None
        if ranking.has_modes or ranking.dependent:
            self.notes.append("there is no min-cut upper bound: it needs independent events")
        else:
            with optional("the min-cut upper bound is", self.notes):
                bound = self._min_cut_bound(listed, total)
        return dataclasses.replace(
            result, rare_event=reported(total), rare_event_share=share, min_cut_upper_bound=bound
        )

    def _min_cut_bound(self, listed: list[tuple[Decimal, Decimal]], total: Decimal) -> float:
        """1 - Π(1 - p). For the sets not listed, -ln(1 - p) is p + p²/2 + p³/3 + ..."""
        if self.listing.everything is not None:
            listed = _weighted(self.listing.everything)
        if total > 50 or any(p == 1 for p, _ in listed):
            return 1.0
        hazard = sum((n * (p if p < 1e-20 else -(1 - p).ln()) for p, n in listed), ZERO)
        budget = self.budget.part(0.5, _SECONDS_FOR_SERIES)
        for power in itertools.count(1):
            whole = total if power == 1 else self._power_sum(power)
            term = (whole - sum(n * p**power for p, n in listed)) / power
            hazard += term
            if term <= hazard * Decimal("1e-14"):
                break
            budget.check()
        return reported(self.moment.exposed(hazard).failed)

    def _with_posteriors(self, result: CutSets, top: Decimal) -> CutSets:
        rows = self.listing.rows
        if self.ranking.coherent:  # a cut set then brings the top about whatever else fails
            joints = [row.family.probability for row in rows]
        elif self.tree.domains or self.ranking.has_modes or self.ranking.dependent:
            joints = [self._joint_with_top(row) for row in rows]
        else:
            joints = self._joints_at_once(rows)
        entries = zip(result.cut_sets, joints, strict=True)
        completed = tuple(e._replace(posterior=reported(min(j / top, ONE))) for e, j in entries)
        return dataclasses.replace(result, cut_sets=completed)

    def _joint_with_top(self, row: Row) -> Decimal:
        if len(row.events) < row.family.order:
            raise out_of_reach("the cut sets are too long")
        tree = self.tree.with_top(all_of(self.tree.top, *map(self.tree.failure, row.events)))
        return Decimal(chance_of(tree, self.moment, self.budget).failed)

    def _joints_at_once(self, rows: Sequence[Row]) -> list[Decimal]:
        """One pass over the top's diagram, with a column for each set in which it has failed."""
        import numpy

        forced: dict[Leaf, Chance] = {}
        for column, row in enumerate(rows):
            for leaf in map(patterns.leaf_of, row.events):
                if leaf not in forced:
                    sides = self.ranking.laws.chance(leaf)
                    forced[leaf] = Chance(*(numpy.full(len(rows), float(side)) for side in sides))
                forced[leaf].failed[column], forced[leaf].working[column] = 1, 0
        times = [self.listing.model.time or 0] * len(rows)
        given = self.listing.model.over(times, lambda m: self.evaluator.chance(m, forced).failed)
        return [
            row.family.probability * Decimal(p)
            if p > SMALLEST_OVER_TIMES
            else self._joint_with_top(row)
            for row, p in zip(rows, given.tolist(), strict=True)
        ]

    def _coverage(self, result: CutSets, top: Decimal) -> float | None:
        rows = self.listing.rows
        if result.complete:
            return 1.0
        if sum(row.instances or MOST_IN_A_UNION + 1 for row in rows) > MOST_IN_A_UNION:
            return None
        sets = [row.events for row in rows]
        if self.listing.parametric:
            sets = [m for r in rows for m in patterns.members(r.family.pattern, {})]
        if sum(map(len, sets)) > 25 * MOST_IN_A_UNION:
            return None
        with contextlib.suppress(LimitError):
            return reported(min(self.union(sets, self.budget.at_a_glance(2)) / top, ONE))
        return None

    def union(self, sets: Sequence[Sequence[Atom]], budget: Budget) -> Decimal:
        """The probability that the top holds and one of these sets has failed."""
        tree, each = self.tree.with_gates([all_of(*map(self.tree.failure, s)) for s in sets])
        tree = tree.with_top(any_of(*each))
        if not self.ranking.coherent:
            tree = tree.with_top(all_of(tree.top, self.tree.top))
        return Decimal(chance_of(tree, self.moment, budget).failed)


def _weighted(families: Sequence[Ranked]) -> list[tuple[Decimal, Decimal]]:
    """Each family's probability and, rounded, its size."""
    return [
        (probability, Decimal(patterns.size(pattern, counting.rounded_choose)))
        for pattern, probability in families
    ]
