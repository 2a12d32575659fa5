"""The report: one HTML file that needs no network, and no JavaScript to be read."""

import base64
import dataclasses
import hashlib

from markupsafe import Markup

from pypft.analysis.overview import analyze
from pypft.analysis.probability import probability
from pypft.analysis.results import Probability, Result
from pypft.common.budget import NO_LIMITS, Budget, Limits
from pypft.common.problems import LimitError
from pypft.model.model import Model
from pypft.output.drawing.picture import check_depth, picture
from pypft.output.drawing.svg import style
from pypft.output.report import summary
from pypft.output.curve import curve_times
from pypft.output.report.inputs import input_sections
from pypft.output.report.rendering import render
from pypft.output.report.tree import drawn_tree
from pypft.output.sections import sections

_MOST_ROWS = 10_000  # of importance or of inputs; a browser is slow beyond
_MOST_LIT = 2_000  # cut sets that can be chosen; each adds a bit to every node


def report(
    model: Model, *, limit: int = 50, depth: int | None = None, limits: Limits = NO_LIMITS
) -> str:
    """A full analysis as HTML, with `limit` cut sets and `depth` levels of the tree."""
    check_depth(depth)
    budget = Budget(limits)
    analysis = analyze(model, limit=limit, limits=_share(budget, 0.7))
    top, cut_sets, importance = analysis.probability, analysis.cut_sets, analysis.importance
    curve, missing = _curve(model, _share(budget, 0.5))
    exact = top.results[0].probability if top.results[0].exact else None
    drawing = picture(model, depth, True, _share(budget, 1), exact)
    lit = cut_sets.cut_sets[:_MOST_LIT] if cut_sets else ()
    return render(
        "report.html",
        name=model.name,
        cards=list(summary.cards(model, analysis, curve.average if curve else None)),
        notes=summary.notes(model, [analysis, top, cut_sets, importance, curve]) + missing,
        tree=drawn_tree(model, drawing, lit),
        drawing_style=Markup(style()),
        is_folded=bool(model.draft.types),
        choices=[summary.choice_text(row, bool(cut_sets and cut_sets.parametric)) for row in lit],
        cut_sets=sections(cut_sets) if cut_sets else [],
        importance=sections(importance) if importance else [],
        bars=_image(importance) if importance and importance.events else "",
        curve=_image(curve) if curve else "",
        inputs=input_sections(model),
        most_rows=_MOST_ROWS,
        digests=[(s.name, hashlib.sha256(s.data).hexdigest()) for s in model.draft.sources],
        audit=list(summary.audit(model, analysis, limits)),
    )


def _share(budget: Budget, share: float) -> Limits:
    """The limits for one step, so that the timeout holds for the report as a whole."""
    if budget.limits.timeout is None:
        return budget.limits
    return budget.limits._replace(timeout=max(budget.remaining * share, 0.001))


def _curve(model: Model, limits: Limits) -> tuple[Probability | None, list[str]]:
    """The probability over the mission, if it changes, or a note on why there is none."""
    if not (model.built.timed_at and model.time):
        return None, []
    times, has_every_test = curve_times(model, model.time)
    try:
        curve = probability(
            model, times=times, average=model.measure == "unavailability", limits=limits
        )
    except LimitError as error:
        return None, [f"There is no curve: {error.problems[0].message}."]
    if not has_every_test:
        note = "The tests are too many to draw: the curve is a sample, and misses their peaks."
        curve = dataclasses.replace(curve, notes=(*curve.notes, note))
    return curve, []


def _image(result: Result) -> str:
    """A plot as a data address. Inline, its style sheet and ids would leak into the page."""
    from pypft.output.plots import plot

    return "data:image/svg+xml;base64," + base64.b64encode(plot(result, "svg")).decode()
