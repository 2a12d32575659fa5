"""Fussell-Vesely importance: the chance that a cut set with the event has failed, given the top."""

import contextlib
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from pypft.analysis.cutset_figures import MOST_IN_A_UNION, Figures
from pypft.analysis.listing import Listing, Request
from pypft.common.budget import Budget, OutOfBudget
from pypft.common.numbers import ONE, ZERO, reported
from pypft.common.problems import out_of_reach
from pypft.engines.circuit import copies
from pypft.engines.cutsets import counting, patterns
from pypft.engines.cutsets.gradient import slopes
from pypft.engines.folding.classes import AlikeEvents
from pypft.model.core import Atom, Tree, Vote
from pypft.model.model import Model

Shares = dict[AlikeEvents, float | None]


def fussell_vesely(
    model: Model, classes: Sequence[AlikeEvents], top: Decimal, budget: Budget
) -> tuple[Shares, str]:
    """The measure for each class, and how it was worked out."""
    listing = Listing(model, Request(MOST_IN_A_UNION, counted=True, parametric=False), budget)
    ranking = listing.ranking
    ranking.by_diagram(budget, None)
    assert ranking.compiled
    number = counting.total(ranking.compiled, lambda _: ONE, counting.rounded_choose)
    if number <= MOST_IN_A_UNION:
        with contextlib.suppress(OutOfBudget):
            listing.find()
            sets = [row.events for row in listing.rows]
            if len(sets) == round(number):
                return _exact(Figures(listing, budget), sets, classes, top), "exact"
    if ranking.dependent:
        raise out_of_reach(
            "with dependent events, Fussell-Vesely needs few enough cut sets to list them all",
            "use the criticality, which is exact at any size",
        )
    marginal = ranking.laws.marginal
    sums: defaultdict[Atom, Decimal] = defaultdict(Decimal)
    for leaf, slope in slopes(ranking.compiled, marginal).items():
        sums[patterns.representative(leaf)] += slope * marginal(leaf) / copies(leaf.binders)
    shares: Shares = {}
    for alike in classes:
        total = sum((sums[atom] for atom in _causes(model.tree, next(alike.atoms()))), ZERO)
        shares[alike] = reported(min(total / top, ONE))
    return shares, "upper bound, by the rare-event approximation"


def _exact(
    figures: Figures, sets: list[list[Atom]], classes: Sequence[AlikeEvents], top: Decimal
) -> Shares:
    shares: Shares = {}
    for alike in classes:
        causes = _causes(figures.tree, next(alike.atoms()))
        holding = [events for events in sets if not causes.isdisjoint(events)]
        shares[alike] = reported(
            min(figures.union(holding, figures.budget.at_a_glance()) / top, ONE)
        )
    return shares


def _causes(tree: Tree, event: Atom) -> set[Atom]:
    """What stands for an event in cut sets: itself, its modes, or its common causes."""
    structure = tree.structure()
    found, pending = set(), [structure.failure(event).atom]
    while pending:
        atom = pending.pop()
        definition = structure.definitions[atom.name]
        case, scope = definition.case_for(atom.arguments)
        if isinstance(case.body, Vote):
            pending += [x.atom._replace(arguments=x.atom.bound(scope)) for x in case.body.inputs]
        else:
            modes = [atom.state] if atom.state else definition.states or [None]
            found |= {atom._replace(state=mode) for mode in modes}
    return found
