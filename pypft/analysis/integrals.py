"""The average over the mission (PFDavg) and the mean time to failure, by numerical integration."""

import dataclasses
import math
from collections.abc import Callable

import numpy
from numpy.polynomial import Legendre

from pypft.analysis.query import Query
from pypft.analysis.results import Probability
from pypft.common import limits
from pypft.common.budget import Budget, optional
from pypft.common.numbers import SMALLEST_OVER_TIMES, Number, as_decimal
from pypft.common.problems import mistake, out_of_reach
from pypft.engines.folding.evaluation import Evaluator
from pypft.model.core import Tree
from pypft.model.model import Model

_TOLERANCE = 1e-11
_MOST_HALVINGS = 60
_BLIND_PANELS = 2000  # halved once, their points lie under a tenth of a panel apart

# Lobatto's rule includes a panel's ends, so the steep rise of a large vote cannot hide there.
_POLYNOMIAL = Legendre.basis(8)
_NODES = numpy.concatenate([[-1], _POLYNOMIAL.deriv().roots(), [1]])
_WEIGHTS = 2 / (72 * _POLYNOMIAL(_NODES) ** 2)


def with_integrals(
    result: Probability, query: Query, budget: Budget, average: bool, mttf: bool
) -> Probability:
    if query.evidence:
        raise mistake("--average and --mttf take no evidence", None, "leave out --given")
    model, evaluator = query.model, Evaluator(query.with_evidence(query.goal), budget)
    notes = list(result.notes)
    if average:
        with optional("the average is", notes):
            result = dataclasses.replace(result, average=_average(model, evaluator, result, notes))
    if mttf and (reason := _why_no_mttf(model, evaluator.tree)):
        notes.append(f"the mean time to failure is not defined here: {reason}")
    elif mttf:
        with optional("the mean time to failure is", notes):
            result = dataclasses.replace(result, mttf=_mttf(model, evaluator))
    return dataclasses.replace(result, notes=tuple(notes))


def _average(model: Model, evaluator: Evaluator, curve: Probability, notes: list[str]) -> float:
    if not (end := max(estimate.time or 0 for estimate in curve.results)):
        return curve.results[0].probability
    edges = {0.0, end}
    if model.is_written_in_time(evaluator.tree):  # such a law can jump or peak anywhere
        edges.update(numpy.linspace(0, end, _BLIND_PANELS + 1).tolist())
        notes.append(
            "a law is an expression of the time, so the average can miss a change that lasts "
            f"less than {end / (10 * _BLIND_PANELS):.2g}"
        )
    for law in model.laws(evaluator.tree):
        numbers = {key: float(number) for key, number in law.evaluated(model.moment(end)).items()}
        edges.add(numbers.get("delay", 0))
        if interval := numbers.get("test_interval"):
            if len(edges) + end / interval > limits.TIME_POINTS:
                message = f"the mission has more than {limits.TIME_POINTS:,} periodic tests"
                raise out_of_reach(message, "use a shorter mission")
            first = numbers.get("first_test", 0)
            edges.update(first + interval * n for n in range(math.ceil(end / interval) + 1))
    inside = numpy.array(sorted(edge for edge in edges if edge <= end))
    mean = _integral(lambda t: model.over(t, lambda m: evaluator.chance(m).failed), inside) / end
    if mean < SMALLEST_OVER_TIMES and any(as_decimal(point.upper) for point in curve.results):
        raise out_of_reach("it is too small to integrate")
    return mean


def _why_no_mttf(model: Model, tree: Tree) -> str:
    """The integral of the reliability is the mean only if what has failed stays failed."""
    laws, reached = model.laws(tree), tree.reached()
    if any(law.kind in ("repaired", "tested") for law in laws):
        return "parts are repaired"
    if any(item.negated for definition in reached for item in definition.inputs()):
        return "with not, xor or when, a failed system may work again"
    if model.is_written_in_time(tree):
        return "a probability or rate is an expression of the time"
    if any(group.key.name == d.owner for group in model.draft.groups for d in reached):
        return "common-cause groups split probabilities, not rates"
    return ""


def _mttf(model: Model, evaluator: Evaluator) -> float:
    def reliability(times: Number) -> Number:
        return model.over(times, lambda moment: evaluator.chance(moment).working)

    edges = numpy.concatenate([[0], 2.0 ** numpy.arange(-60, 400, 2)])
    survival = reliability(edges)
    if survival[-1] > 0:
        return math.inf
    shares = edges * survival
    last = numpy.flatnonzero(shares >= 1e-18 * shares.max())[-1]
    return _integral(reliability, edges[: last + 2])


def _integral(function: Callable[[Number], Number], edges: Number) -> float:
    """Halve each panel until that stops changing its area. The function may jump at the edges."""

    def areas(starts: Number, ends: Number) -> Number:
        half, margin = (ends - starts)[:, None] / 2, 4 * numpy.spacing(ends)[:, None]
        times = starts[:, None] + half * (1 + _NODES)
        times = numpy.maximum(
            numpy.minimum(times, ends[:, None] - margin), starts[:, None] + margin
        )
        return (function(times.ravel()).reshape(times.shape) * half) @ _WEIGHTS

    starts, ends, settled = edges[:-1], edges[1:], 0.0
    whole = areas(starts, ends)
    for _ in range(_MOST_HALVINGS):
        middles = (starts + ends) / 2
        starts, ends = numpy.concatenate([starts, middles]), numpy.concatenate([middles, ends])
        halves = areas(starts, ends)
        better = halves.reshape(2, -1).sum(axis=0)
        done = abs(better - whole) <= _TOLERANCE * (settled + better.sum())
        settled += better[done].sum()
        if done.all():
            return float(settled)
        unsettled = numpy.tile(~done, 2)
        starts, ends, whole = starts[unsettled], ends[unsettled], halves[unsettled]
        if len(starts) > 10 * limits.TIME_POINTS:
            break
    raise out_of_reach("the integral over time does not settle", "look at the curve over time")
