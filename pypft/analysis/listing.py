"""Fills a list of cut sets, by whichever way of ranking them is within reach."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from pypft.analysis.naming import natural, sorted_names
from pypft.analysis.query import Method, by_class, tries_search
from pypft.analysis.ranking import Ranked, Ranking
from pypft.analysis.results import CutSet, CutSets
from pypft.analysis.searching import AUTO_BATCHES
from pypft.common import limits as stated
from pypft.common.budget import Budget, OutOfBudget
from pypft.common.numbers import as_decimal, reported
from pypft.common.problems import out_of_reach
from pypft.engines.cutsets import counting, patterns
from pypft.engines.pha.guided import COST_UNIT, cost_of
from pypft.model.core import Atom
from pypft.model.model import Model

_LONGEST_MEMBER = 10_000  # events; of a longer one only the start is given
_BYTES_PER_EVENT = 250
_ASKED_BATCHES = 30  # with --method search; it is best-first with no bounds, so soon hopeless


class Row(NamedTuple):
    family: Ranked
    events: list[Atom]  # of one member
    instances: int | None  # the cut sets that the row stands for


class Request(NamedTuple):
    limit: int
    min_probability: Decimal = Decimal(0)
    max_order: int | None = None
    counted: bool = False
    parametric: bool | None = None
    method: Method = "auto"


class Listing:
    def __init__(self, model: Model, request: Request, budget: Budget) -> None:
        self.model = model
        self.request = request
        self.budget = budget
        self.notes: list[str] = []
        self.parametric = by_class(request.parametric, model.tree, self.notes)
        # The rest of a timeout is for the figures that go with the list.
        self.ranking = Ranking(model.tree, model.moment(), budget.part(0.7))
        self.method = "compiled"
        self.rows: list[Row] = []
        self.everything: list[Ranked] | None = None  # all the cut sets, if they have been seen
        self.satisfied = False  # the list is as long as was asked for, or can be

    def find(self) -> None:
        request = self.request
        if self.parametric and request.method == "search":
            self.notes.append("the search for families always runs over the compiled form")
        try:
            searching = tries_search(request.method, self.model.tree) and not self.parametric
            if not (searching and self._search()):
                self._compile()
        except OutOfBudget as stop:
            if not self.rows:
                raise
            self.notes.append(
                f"the analysis ran out of {stop.resource}: the list stops early, "
                "but no cut set left out is more probable than its last"
            )
        self.notes += self.ranking.notes

    def _search(self) -> bool:
        """False if the search over Conversion 1 did not end within its steps."""
        asked_for = self.request.method == "search"
        self.method = "search"
        try:
            ranked = self.ranking.by_search(_ASKED_BATCHES if asked_for else AUTO_BATCHES)
            if self.request.counted or not asked_for:
                self.everything = list(ranked)
            self._take(self.everything or ranked, whole=True)
        except OutOfBudget:
            self.ranking.budget.check()
            if asked_for:
                self.notes.append(
                    "the search over Conversion 1 was making little headway, "
                    "so it ran over the compiled form instead"
                )
            self.method, self.rows = "compiled", []
        return self.method == "search"

    def _compile(self) -> None:
        """A hard tree's leading sets come far sooner from truncated diagrams than whole ones."""
        request, budget = self.request, self.ranking.budget
        whole_first = request.counted or not (request.limit or request.min_probability)
        attempts: list[Callable[[], None]] = [
            lambda: self._whole(budget.part(0.6) if whole_first else budget.at_a_glance(20)),
            lambda: self._truncated(budget.part(1 if whole_first else 0.7, 30)),
        ]
        stop = OutOfBudget("time")
        for attempt in attempts if whole_first else [*attempts, lambda: self._whole(budget)]:
            try:
                return attempt()
            except OutOfBudget as error:
                stop = error
                if self.ranking.compiled:
                    break
        raise stop

    def _whole(self, budget: Budget) -> None:
        ranked = self.ranking.by_diagram(budget, self.request.max_order)
        self._take(ranked, whole=self.request.max_order is None)

    def _truncated(self, budget: Budget) -> None:
        ranking, request = self.ranking, self.request
        step = ranking.typical_cost()
        horizon = step // 100
        while not self.satisfied:
            horizon += step if self.rows else max(step, horizon // 4 // step * step)
            budget.report(f"listing cut sets down to {math.exp(-horizon / COST_UNIT):.1e}")
            self._take(ranking.by_diagram(budget, request.max_order, horizon), whole=False)
            enough = 0 < request.limit <= len(self.rows)
            self.satisfied = enough or horizon > cost_of(request.min_probability) + step // 100

    def _take(self, ranked: Iterable[Ranked], whole: bool) -> None:
        """Fill the list. `whole` says that the sets on offer are all that there are."""
        limit, min_probability, max_order, *_ = self.request
        limit = min(filter(None, [limit, self.budget.limits.max_explanations]), default=0)
        seen: list[Ranked] = []
        rows: list[Row] = []
        room = self.budget.bytes // _BYTES_PER_EVENT
        try:
            for family in ranked:
                if family.probability < min_probability or 0 < limit <= len(rows):
                    return
                seen.append(family)
                if max_order is not None and family.order > max_order:
                    continue
                for row in self._rows(family):
                    if 0 < limit <= len(rows):
                        return
                    rows.append(row)
                    room -= len(row.events) + 4
                    if room < 0:
                        raise OutOfBudget("memory")
                    if len(rows) % 1000 == 0:
                        self.ranking.budget.check()
                        self.budget.report(f"{len(rows):,} cut sets")
            self.everything = seen if whole else None
        finally:
            self.rows = max(rows, self.rows, key=len)

    def _rows(self, family: Ranked) -> Iterator[Row]:
        pattern = family.pattern
        if self.parametric:
            shown = family.order if family.order <= _LONGEST_MEMBER else 100
            events = list(itertools.islice(patterns.first_member(pattern, {}), shown))
            yield Row(family, events, family_size(pattern))
        elif family.order > stated.UNFOLDED_SIZE:
            raise out_of_reach(f"a cut set has {family.order:,} events", "use --parametric")
        else:
            yield from (Row(family, events, 1) for events in patterns.members(pattern, {}))

    def result(self) -> CutSets:
        """The list as far as it has got, without its figures."""
        tree = self.ranking.structure
        entries = [
            CutSet(
                events=sorted_names(tree, events),
                order=family.order,
                probability=reported(family.probability),
                posterior=None,
                pattern=patterns.pattern_text(family.pattern, tree, {}) if self.parametric else "",
                instances=instances,
                abridged=len(events) < family.order,
                classes=tuple(
                    sorted({tree.definitions[x.name].owner for x, _ in patterns.tally(family[0])})
                ),
            )
            for family, events, instances in self.rows
        ]
        if any(entry.order == 0 for entry in entries):
            self.notes.append(
                "warning: the top event holds with nothing failed: its cut set is empty"
            )
        # The search rounds each probability in the 15th digit. This mends that, and orders ties.
        order = sorted(
            range(len(entries)),
            key=lambda n: (
                -as_decimal(entries[n].probability),
                entries[n].order,
                natural("\0".join(entries[n].events[:200])),
            ),
        )
        self.rows = [self.rows[n] for n in order]
        return CutSets(
            method=self.method,
            time=self.model.time,
            top=None,
            cut_sets=tuple(entries[n] for n in order),
            parametric=self.parametric,
            complete=False,
            max_order=self.request.max_order,
            notes=tuple(dict.fromkeys(self.notes)),
        )


def family_size(pattern: patterns.Pattern) -> int | None:
    digits = Decimal(patterns.size(pattern, counting.rounded_choose)).adjusted()
    return int(patterns.size(pattern, counting.choose)) if digits < stated.COUNT_DIGITS else None
