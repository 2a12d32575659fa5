"""The main job: the top's probability, its leading cut sets, and the events by posterior."""

from typing import Any

from pypft.analysis.cutsets import cut_sets_within
from pypft.analysis.importance import importance_within
from pypft.analysis.listing import Request
from pypft.analysis.probability import probability_within
from pypft.analysis.query import Method, Query
from pypft.analysis.results import Analysis, CutSets, Importance, Probability
from pypft.common.budget import NO_LIMITS, Budget, Interrupted, Limits, optional
from pypft.common.numbers import as_decimal, high_precision
from pypft.common.problems import mistake
from pypft.model.model import Model


@high_precision
def analyze(
    model: Model,
    *,
    limit: int = 10,
    parametric: bool | None = None,
    method: Method = "auto",
    limits: Limits = NO_LIMITS,
) -> Analysis:
    """A model with replicators gives families and classes, unless `parametric` is False."""
    if limit < 0:
        raise mistake(f"--limit is {limit}", None, "give 0 or more")
    budget, query = Budget(limits), Query(model)
    parametric = model.tree.is_replicated if parametric is None else parametric
    parts: dict[type, Probability | CutSets | Importance] = {}
    notes: list[str] = []

    try:
        averaged = model.measure == "unavailability"
        top = probability_within(query, [model.time], method, budget.part(0.5), averaged)
        parts[Probability] = top
        request = Request(limit, parametric=parametric, method=method)
        with optional("the cut sets are", notes):
            parts[CutSets] = cut_sets_within(model, request, budget.part(0.6))
        if not top.results[0].exact and top.method == "compiled":
            notes.append("the posteriors are left out: they need the exact probability")
        elif not as_decimal(top.results[0].upper):
            notes.append("the posteriors are left out: the top event is impossible")
        else:
            with optional("the posteriors are", notes):
                parts[Importance] = importance_within(query, parametric, method, budget)
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted):
            parts[type(stop.result)] = stop.result
        if Probability not in parts:
            raise
        raise Interrupted(_assembled(model, parts, ["interrupted"])) from None
    return _assembled(model, parts, notes)


def _assembled(model: Model, parts: dict[type, Any], notes: list[str]) -> Analysis:
    inner = [note for part in parts.values() for note in part.notes]
    return Analysis(
        name=model.name,
        probability=parts[Probability],
        cut_sets=parts.get(CutSets),
        importance=parts.get(Importance),
        notes=tuple(dict.fromkeys([*inner, *notes])),
    )
