"""The disjoint explanations of a goal, the most probable first."""

from collections.abc import Callable

from pypft.analysis.naming import sorted_names
from pypft.analysis.query import Evidence, Query
from pypft.analysis.results import Explanation, Explanations
from pypft.analysis.searching import Tally, estimate
from pypft.common.budget import NO_LIMITS, Budget, Interrupted, Limits, OutOfBudget
from pypft.common.interval import UNKNOWN
from pypft.common.numbers import high_precision, reported
from pypft.model.model import Model

_BYTES_PER_NAME = 100


@high_precision
def explain(
    model: Model,
    *,
    goal: str | None = None,
    given: Evidence = (),
    limits: Limits = NO_LIMITS,
    on_found: Callable[[Explanation], None] | None = None,
) -> Explanations:
    """The explanations of the goal together with the evidence.

    `on_found` gets each as it turns up. The bounds are those of P(goal given evidence).
    """
    query, budget = Query(model, goal, given), Budget(limits)
    found: list[Explanation] = []
    tally, names = None, 0

    def result(*notes: str) -> Explanations:
        exact = bool(tally and tally.exact)
        final = estimate(model.time, tally.interval() if tally else UNKNOWN, exact)
        notes += () if exact else ("more explanations remain, so the probability is only bounded",)
        return Explanations(
            goal=query.goal_text,
            given=query.given,
            explanations=tuple(found),
            estimate=final,
            notes=notes,
        )

    try:
        tally = Tally(query.tree, query.goal, query.evidence, model.moment(), budget)
        for explanation in tally.explanations():
            states = tally.explainer.states(explanation)
            failed, working = (
                sorted_names(query.tree, [atom for atom, state in states if state == wanted])
                for wanted in (True, False)
            )
            bounds = map(reported, tally.interval())
            found.append(Explanation(failed, working, reported(explanation.probability), *bounds))
            if on_found:
                on_found(found[-1])
            names += len(states) + 3
            if names * _BYTES_PER_NAME > budget.bytes / 2:
                raise OutOfBudget("memory")
    except OutOfBudget as stop:
        return result(f"the search ran out of {stop.resource}")
    except KeyboardInterrupt:
        raise Interrupted(result("interrupted")) from None
    if tally.impossible:
        raise query.impossible(model.time)
    return result()
