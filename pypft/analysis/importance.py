"""Each basic event's posterior and importance measures. docs/method.md gives the formulas."""

import math

from pypft.analysis.effects import Effects, compiled_effects, searched_effects
from pypft.analysis.naming import natural
from pypft.analysis.query import Evidence, Method, Query, by_class, impossible, tries_search
from pypft.analysis.results import EventImportance, Importance
from pypft.analysis.searching import AUTO_BATCHES
from pypft.common.budget import NO_LIMITS, Budget, Limits, OutOfBudget
from pypft.common.limits import UNFOLDED_SIZE
from pypft.common.numbers import ONE, ZERO, as_decimal, high_precision, reported
from pypft.common.problems import mistake, out_of_reach
from pypft.engines.folding.classes import AlikeEvents, event_classes
from pypft.model.core import Tree, all_of, any_of
from pypft.model.model import Model


@high_precision
def importance(
    model: Model,
    *,
    given: Evidence = (),
    parametric: bool | None = None,
    fussell_vesely: bool = False,
    method: Method = "auto",
    limits: Limits = NO_LIMITS,
) -> Importance:
    """The importance of each event or, if `parametric`, of each class of alike events.

    Evidence takes the place of the top event in every measure.
    """
    query = Query(model, None, given)
    return importance_within(query, parametric, method, Budget(limits), fussell_vesely)


def importance_within(
    query: Query, parametric: bool | None, method: Method, budget: Budget, by_cut_sets: bool = False
) -> Importance:
    model, tree = query.model, _condition(query)
    condition = " and ".join(query.given) or model.top
    notes: list[str] = []
    parametric = by_class(parametric, tree, notes)
    effects = _effects(tree, model, method, budget)
    if not effects.total:
        raise impossible(condition, model.time)
    classes = event_classes(effects.folded)
    if not parametric and sum(c.size for c in classes) > UNFOLDED_SIZE:
        raise out_of_reach(f"there are more than {UNFOLDED_SIZE:,} events", "use --parametric")

    shares: dict[AlikeEvents, float | None] = {}
    how = None
    if by_cut_sets:
        if query.evidence:
            raise mistake("Fussell-Vesely is about the top's cut sets", None, "leave out --given")

        from pypft.analysis.fussell_vesely import fussell_vesely

        shares, how = fussell_vesely(model, classes, effects.total, budget)

    rows = []
    for alike in classes:
        row = _measures(alike, effects)._replace(fussell_vesely=shares.get(alike))
        if parametric:
            rows.append(row._replace(event=alike.name, instances=alike.size, where=alike.where))
        else:
            rows += [row._replace(event=name) for name in alike.names()]
    rows.sort(key=lambda row: (-as_decimal(row.posterior), natural(row.event)))
    return Importance(
        method=effects.method,
        time=model.time,
        given=condition,
        probability=reported(effects.total),
        events=tuple(rows),
        parametric=parametric,
        fussell_vesely_method=how,
        notes=(*notes, *effects.folded.plan.notes()),
    )


def _condition(query: Query) -> Tree:
    """The evidence or else the top. Evidence brings the top's events along, to no effect."""
    if not query.evidence:
        return query.with_evidence(query.goal)
    tree = query.tree.with_top(any_of(query.goal, query.goal.negation()))
    return tree.with_top(all_of(*query.evidence, tree.top))


def _effects(tree: Tree, model: Model, method: Method, budget: Budget) -> Effects:
    if tries_search(method, tree):
        try:
            return searched_effects(tree, model.moment(), budget, AUTO_BATCHES * (method == "auto"))
        except OutOfBudget:
            if method == "search":
                raise
    return compiled_effects(tree, model.moment(), budget)


def _measures(alike: AlikeEvents, effects: Effects) -> EventImportance:
    prior, if_failed, if_working, slope = effects.of(alike)
    total = effects.total
    rrw = None
    if if_working is not None:
        rrw = reported(total / if_working) if if_working else math.inf
    return EventImportance(
        event="",
        prior=reported(prior),
        posterior=reported(min(prior * (if_failed or ZERO) / total, ONE)),
        birnbaum=None if slope is None else reported(slope),
        criticality=None if slope is None else reported(slope * prior / total),
        raw=None if if_failed is None else reported(if_failed / total),
        rrw=rrw,
        fussell_vesely=None,
        instances=1,
        where="",
        label=alike.definition.label,
    )
