"""Fault-tree analysis for systems made of many alike parts.

    >>> import pypft
    >>> model = pypft.loads(pypft.example("multiprocessor"))
    >>> round(pypft.probability(model).results[0].probability, 6)
    0.224528

The names in `__all__` are the public API. Each is imported on first use, so importing this
package starts nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

from pypft.common.display import Displayable
from pypft.version import __version__

if TYPE_CHECKING:
    from pypft.analysis.cutsets import cut_sets
    from pypft.analysis.explain import explain
    from pypft.analysis.importance import importance
    from pypft.analysis.overview import analyze
    from pypft.analysis.probability import probability
    from pypft.analysis.results import (
        Analysis,
        CutSet,
        CutSets,
        Design,
        Estimate,
        EventImportance,
        Explanation,
        Explanations,
        Importance,
        Probability,
        Summary,
        Sweep,
        Uncertainty,
    )
    from pypft.analysis.summary import check
    from pypft.analysis.sweep import sweep
    from pypft.analysis.uncertainty import uncertainty
    from pypft.common.budget import Interrupted, Limits
    from pypft.common.problems import LimitError, ModelError, PypftError
    from pypft.common.resources import example
    from pypft.formats.loading import load, loads
    from pypft.model.model import Model
    from pypft.output.drawing import draw
    from pypft.output.export import export
    from pypft.output.plots import plot
    from pypft.output.report import report

_HOMES = {
    "analysis.cutsets": "cut_sets",
    "analysis.explain": "explain",
    "analysis.importance": "importance",
    "analysis.overview": "analyze",
    "analysis.probability": "probability",
    "analysis.results": "Analysis CutSet CutSets Design Estimate EventImportance Explanation "
    "Explanations Importance Probability Summary Sweep Uncertainty",
    "analysis.summary": "check",
    "analysis.sweep": "sweep",
    "analysis.uncertainty": "uncertainty",
    "common.budget": "Interrupted Limits",
    "formats.loading": "load loads",
    "model.model": "Model",
    "common.problems": "LimitError ModelError PypftError",
    "output.drawing": "draw",
    "output.export": "export",
    "output.plots": "plot",
    "output.report": "report",
    "common.resources": "example",
}

__all__ = [
    "Analysis", "CutSet", "CutSets", "Design", "Estimate", "EventImportance", "Explanation",
    "Explanations", "Importance", "Interrupted", "LimitError", "Limits", "Model", "ModelError",
    "Probability", "PypftError", "Summary", "Sweep", "Uncertainty", "__version__", "analyze",
    "check", "cut_sets", "draw", "example", "explain", "export", "importance", "load", "loads",
    "plot", "probability", "report", "sweep", "uncertainty",
]  # fmt: skip


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(importlib.import_module(f"pypft.{home}"), name)
        raise AttributeError(f"module 'pypft' has no attribute {name!r}")


def _html(thing: Any) -> str:
    from pypft.output.notebook import html

    return html(thing)


Displayable.render_html = _html
