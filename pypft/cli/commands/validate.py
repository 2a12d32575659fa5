"""`pypft validate`. The checks are in models/validation.toml."""

import tomllib
from typing import Any

import pypft
from pypft.analysis.validation import Check, Validation
from pypft.cli import options as o
from pypft.cli.console import TargetMissed
from pypft.cli.running import answer
from pypft.common.budget import NO_LIMITS, Limits
from pypft.common.problems import PypftError
from pypft.common.resources import resource_folder

EXAMPLE = "--format csv"


def run(format: o.Formatted = "table") -> None:
    """Check this installation against published and independent results."""
    validation = answer(_validate, NO_LIMITS, format)
    if not all(check.holds for check in validation.results):
        raise TargetMissed("this installation does not reproduce every result")


def _validate(limits: Limits) -> Validation:
    book = tomllib.loads((resource_folder("models") / "validation.toml").read_text("utf-8"))
    checks, notes = [], []
    for entry in book["checks"]:
        found = None
        try:
            text = book["models"].get(entry["model"]) or pypft.example(entry["model"])
            found = _figure(text, entry, limits)
        except PypftError as error:
            notes.append(f"{entry['what']}: {error.problems[0].message}")
        source, tolerance = book["sources"][entry["source"]], entry.get("tolerance", 1e-9)
        checks.append(Check(entry["what"], source, entry["expected"], tolerance, found))
    return Validation(version=pypft.__version__, results=tuple(checks), notes=tuple(notes))


def _figure(text: str, entry: dict[str, Any], limits: Limits) -> float:
    model = pypft.loads(text, **entry.get("load", {}))
    ask = getattr(pypft, entry.get("ask", "probability"))
    part = ask(model, limits=limits, **entry.get("with", {}))
    for step in entry.get("figure", "results.0.probability").split("."):
        part = part[int(step)] if step.isdigit() else getattr(part, step)
    return float(part)
