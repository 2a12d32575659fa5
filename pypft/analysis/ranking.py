"""Minimal cut sets, or their families, in order of probability. Every order comes from Prolog.

The search runs over Conversion 1, as in the paper, or over a theory compiled from the tree.
"""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from pypft.analysis.searching import Explainer
from pypft.common.budget import Budget
from pypft.common.numbers import ONE
from pypft.common.problems import out_of_reach
from pypft.engines.circuit import Leaf
from pypft.engines.cutsets.compiler import CutSetCompiler
from pypft.engines.cutsets.patterns import Pattern, first_member, leaf_of, tally
from pypft.engines.cutsets.theory import Goals
from pypft.engines.cutsets.truncation import TruncatingCompiler
from pypft.engines.folding.evaluation import Laws, chance_of
from pypft.engines.folding.translation import Folded, Plan, as_folded_as_possible, folded, plan_for
from pypft.engines.pha import guided
from pypft.language.moment import Moment
from pypft.model.core import Tree, Vote, all_of

_LONGEST_DEPENDENT = 5000  # events in a cut set whose joint probability is worked out


class Ranked(NamedTuple):
    pattern: Pattern
    probability: Decimal  # of one member

    @property
    def order(self) -> int:
        return sum(times for _, times in tally(self.pattern))


class Ranking:
    """The cut sets of one tree at one moment."""

    def __init__(self, tree: Tree, moment: Moment, budget: Budget) -> None:
        self.tree = tree
        self.structure = tree.structure()
        self.moment = moment
        self.budget = budget
        self.laws = Laws(self.structure, moment)
        self.compiled: CutSetCompiler | None = None  # once it holds all the cut sets
        self.notes: list[str] = []
        reached = self.structure.reached()
        self.dependent = tree.has_dependent_events
        self.has_modes = any(definition.states for definition in reached)
        self.coherent = not any(item.negated for d in reached for item in d.inputs())

    def by_search(self, most_batches: int | None) -> Iterator[Ranked]:
        """The paper's way: explain the top in Conversion 1, and drop what is not minimal."""
        explainer = Explainer(self.structure, self.moment, self.budget, exclusive=False)
        search = explainer.search(self.structure.top.atom, "minimal", most_batches)
        failures = ([leaf_of(atom) for atom, _ in explainer.states(found)] for found in search)
        return self._weighed(_minimal(failures), bounded=False)

    def by_diagram(
        self, budget: Budget, max_order: int | None, horizon: int | None = None
    ) -> Iterator[Ranked]:
        """Compiles at once. With a horizon, it gives only the sets that cost no more."""

        def attempt(plan: Plan) -> tuple[CutSetCompiler, Goals]:
            goals = Goals(
                lambda leaf: guided.cost_of(self.laws.marginal(leaf)),
                lambda goal: guided.explanations(goal, self.budget, max_order),
            )
            tree = Folded(self.structure, plan, budget, free_modes=True)
            self.notes = plan.notes()
            if horizon is None:
                return CutSetCompiler(tree.circuit, tree.root, budget), goals
            return TruncatingCompiler(tree.circuit, tree.root, budget, goals, horizon), goals

        # The members of a family must be alike in what they depend on, too.
        plan = folded(self.tree, budget).plan if self.dependent else plan_for(self.tree)
        compiled, goals = as_folded_as_possible(plan, attempt)
        compiled.budget = self.budget
        goals.prepare(compiled.parts)
        self.compiled = compiled if horizon is None else None
        patterns = guided.explanations(goals.goal(compiled.family), self.budget, max_order)
        ranked = self._weighed(patterns, bounded=True)
        if horizon is None:
            return ranked
        return itertools.takewhile(
            lambda r: guided.cost_of(r.probability) + r.order < horizon, ranked
        )

    def typical_cost(self) -> int:
        """What one more event commonly adds to the cost of a cut set."""
        components = [d for d in self.structure.reached() if d.is_component]
        laws = [
            case.body for d in components for case in d.cases if not isinstance(case.body, Vote)
        ]
        chances = sorted(p for law in laws if 0 < (p := law.chances(self.moment)[0]) < 0.5)
        return guided.cost_of(chances[len(chances) * 3 // 4] if chances else Decimal("0.5"))

    def _product(self, pattern: Pattern) -> Decimal:
        factors = (self.laws.marginal(leaf) ** times for leaf, times in tally(pattern))
        return math.prod(factors, start=ONE)

    def _weighed(self, patterns: Iterable[Pattern], bounded: bool) -> Iterator[Ranked]:
        """Dependent events arrive ranked at their ceilings, so a set waits until none can beat it.

        Conversion 1 cannot hold the ceilings as they are. Its order is not `bounded` by them.
        """
        if not self.dependent:
            yield from (Ranked(pattern, self._product(pattern)) for pattern in patterns)
            return
        waiting: list[tuple[Decimal, int, Pattern]] = []
        for arrival, pattern in enumerate(patterns):
            ceiling = self._product(pattern)
            while bounded and waiting and -waiting[0][0] >= ceiling:
                negative, _, best = heapq.heappop(waiting)
                yield Ranked(best, -negative)
            heapq.heappush(waiting, (-self._joint(pattern, ceiling), arrival, pattern))
        yield from (Ranked(pattern, -negative) for negative, _, pattern in sorted(waiting))

    def _joint(self, pattern: Pattern, product: Decimal) -> Decimal:
        if not any(leaf.name in self.tree.stands_for for leaf, _ in tally(pattern)):
            return product
        if (order := Ranked(pattern, product).order) > _LONGEST_DEPENDENT:
            raise out_of_reach(
                f"a cut set has {order:,} events that depend on each other, "
                f"past the limit of {_LONGEST_DEPENDENT:,}",
                "probability and importance have no such limit",
            )
        together = all_of(*map(self.tree.failure, first_member(pattern, {})))
        return Decimal(chance_of(self.tree.with_top(together), self.moment, self.budget).failed)


def _minimal(cut_sets: Iterable[list[Leaf]]) -> Iterator[Pattern]:
    """A subset always arrives before its supersets, so earlier sets are all there is to check."""
    bits: dict[Leaf, int] = {}
    found: dict[int, list[int]] = {}  # bit masks, by their highest bit
    for leaves in cut_sets:
        own = [bits.setdefault(leaf, len(bits) + 1) for leaf in leaves]
        mask = sum(1 << bit for bit in own)
        if not any(known & mask == known for bit in (0, *own) for known in found.get(bit, ())):
            found.setdefault(max(own, default=0), []).append(mask)
            yield tuple(leaves)
