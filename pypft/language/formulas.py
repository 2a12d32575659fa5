"""Formulas as they are written: references, connectives and replicators."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from pypft.common.problems import Place
from pypft.language.expressions import Value

CONNECTIVES = ("and", "or", "needs", "atleast", "not", "xor")
VOTES = ("needs", "atleast")


class Reference(NamedTuple):
    """`D(i, 2)` or `V(i)=open`. An argument is a parameter's name or a value, as text."""

    name: str
    arguments: tuple[str, ...] = ()
    state: str | None = None
    place: Place | None = None
    argument_places: tuple[Place, ...] = ()


class Connective(NamedTuple):
    kind: str  # one of CONNECTIVES
    inputs: tuple["Formula | Replicator", ...]
    k: Value | None = None  # of a vote
    place: Place | None = None


class Replicator(NamedTuple):
    """`X for i for j`: one input for each value of the parameters."""

    body: "Formula"
    parameters: tuple[str, ...]
    place: Place | None = None


Formula = Reference | Connective


def references(formula: Formula | Replicator) -> Iterator[Reference]:
    if isinstance(formula, Reference):
        yield formula
    elif isinstance(formula, Replicator):
        yield from references(formula.body)
    else:
        for item in formula.inputs:
            yield from references(item)


def is_name_character(character: str) -> bool:
    # Marks are how many scripts write vowels, but `\w` leaves them out.
    return bool(re.match(r"[\w.\-]", character)) or unicodedata.category(character)[0] == "M"


def name_text(name: str) -> str:
    """A name as a formula must spell it."""
    bare = re.fullmatch(r"[\w.\-]+", name) or all(map(is_name_character, name))
    if bare and name and name.lower() not in (*CONNECTIVES, "for"):
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def formula_text(formula: Formula | Replicator) -> str:
    if isinstance(formula, Reference):
        arguments = ", ".join(map(name_text, formula.arguments))
        state = f"={name_text(formula.state)}" if formula.state else ""
        return name_text(formula.name) + (f"({arguments})" if arguments else "") + state
    if isinstance(formula, Replicator):
        loops = "".join(f" for {name_text(parameter)}" for parameter in formula.parameters)
        return formula_text(formula.body) + loops
    k = [str(formula.k)] if formula.k else []
    return f"{formula.kind}({', '.join([*k, *map(formula_text, formula.inputs)])})"
