"""The probability of a top if an event has failed and if it works, by either method."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from pypft.analysis.searching import Explainer
from pypft.common.budget import Budget, OutOfBudget
from pypft.common.numbers import ONE, ZERO
from pypft.engines.circuit import Leaf
from pypft.engines.cutsets.patterns import leaf_of, representative
from pypft.engines.folding.classes import AlikeEvents
from pypft.engines.folding.compiler import Compiler
from pypft.engines.folding.evaluation import Compiled, Laws, chance_of
from pypft.engines.folding.sensitivity import Effect, effects
from pypft.engines.folding.translation import Folded, MustUnfold, folded
from pypft.language.moment import Moment
from pypft.model.core import Atom, Input, Tree, Vote, all_of


class Conditionals(NamedTuple):
    """A conditional is None where its condition is impossible and cannot be forced."""

    prior: Decimal
    if_failed: Decimal | None
    if_working: Decimal | None
    slope: Decimal | None


class Effects(NamedTuple):
    method: str
    folded: Folded
    laws: Laws
    total: Decimal
    of_component: Callable[[Leaf], Effect]
    probability: Callable[[Tree], Decimal]

    def of(self, alike: AlikeEvents) -> Conditionals:
        if leaf := alike.leaf:
            return Conditionals(self.laws.marginal(leaf), *self.of_component(leaf))
        # A mode, a dependent event or a member of a common-cause group: ask as for any evidence.
        tree = self.folded.tree
        failed = tree.failure(next(alike.atoms()))
        (prior, if_failed), (_, if_working) = map(self._given, (failed, failed.negation()))
        slope = None if if_failed is None or if_working is None else if_failed - if_working
        return Conditionals(prior, if_failed, if_working, slope)

    def _given(self, state: Input) -> tuple[Decimal, Decimal | None]:
        tree = self.folded.tree
        prior = self.probability(tree.with_top(all_of(state)))
        if not prior:
            return prior, None
        return prior, self.probability(tree.with_top(all_of(state, tree.top))) / prior


def _compiled_probability(moment: Moment, budget: Budget) -> Callable[[Tree], Decimal]:
    return lambda tree: chance_of(tree, moment, budget).failed


def compiled_effects(tree: Tree, moment: Moment, budget: Budget) -> Effects:
    """One backward pass. If only a diagram without the certain events fits, each costs another."""
    laws = Laws(tree, moment)
    has_certainties = any(
        0 in case.body.chances(moment)
        for definition in tree.reached()
        for case in definition.cases
        if not isinstance(case.body, Vote)
    )
    try:
        system = Compiled(tree, budget.at_a_glance() if has_certainties else budget, None)
    except OutOfBudget:
        if not has_certainties:
            raise
        system = Compiled(tree, budget, laws)
    system.compiler.budget = budget
    top, known = effects(system.compiler, laws)
    circuit = system.folded.circuit
    certain = {circuit.nodes[number].payload: number for number in system.certain}

    def of_component(leaf: Leaf) -> Effect:
        if leaf in certain:
            others = {n: value for n, value in system.certain.items() if n != certain[leaf]}
            root = circuit.restricted(system.folded.root, others)
            if certain[leaf] in circuit.below([root]):
                try:
                    known[leaf] = (
                        effects(Compiler(circuit, root, budget), laws)[1].get(leaf) or none
                    )
                except MustUnfold:
                    raise OutOfBudget("memory") from None
        return known.get(leaf, none)

    none = Effect(top.failed, top.failed, ZERO)
    probability = _compiled_probability(moment, budget)
    return Effects("compiled", system.folded, laws, top.failed, of_component, probability)


def searched_effects(tree: Tree, moment: Moment, budget: Budget, most_batches: int) -> Effects:
    """From the top's disjoint explanations, including those of probability 0."""
    explainer, laws = Explainer(tree, moment, budget), Laws(tree, moment)

    def weights(states: list[tuple[Atom, bool]]) -> list[Decimal]:
        return [laws.of_state(leaf_of(atom), failed) for atom, failed in states]

    # For each component, the probability of the explanations that have it failed or working,
    # without its own factor, and the numbers of those that mention it.
    sides: dict[Atom, list[Decimal]] = {}
    mentions: dict[Atom, set[int]] = {}
    masses: list[Decimal] = []
    for found in explainer.search(tree.top.atom, "all", most_batches):
        states = explainer.states(found)
        factors = weights(states)
        possible = math.prod(filter(None, factors), start=ONE)
        impossible = factors.count(ZERO)
        for (atom, failed), factor in zip(states, factors, strict=True):
            mentions.setdefault(atom, set()).add(len(masses))
            if impossible == (not factor):
                sides.setdefault(atom, [ZERO, ZERO])[failed] += possible / (factor or ONE)
        masses.append(ZERO if impossible else possible)
    total = sum(masses, ZERO)

    def of_component(leaf: Leaf) -> Effect:
        atom = representative(leaf)
        working, failed = sides.get(atom, [ZERO, ZERO])
        mentioned = mentions.get(atom, set())
        rest = sum((mass for number, mass in enumerate(masses) if number not in mentioned), ZERO)
        return Effect(rest + failed, rest + working, failed - working)

    def probability(asked: Tree) -> Decimal:
        # The search multiplies floats, whose digits a difference of two results would lose.
        other = Explainer(asked, moment, budget)
        explanations = map(other.states, other.search(asked.top.atom, "possible"))
        return sum((math.prod(weights(states), start=ONE) for states in explanations), ZERO)

    # Each mode or dependent event needs four more sums, too many for a search on trial.
    summed = _compiled_probability(moment, budget) if most_batches else probability
    return Effects("search", folded(tree, budget), laws, total, of_component, summed)
