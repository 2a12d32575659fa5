"""Prolog source for clauses, comments and the cases of a definition."""

from collections.abc import Iterator, Sequence

from pypft.common.problems import printable
from pypft.engines.pha.names import Names
from pypft.model.core import Argument, Case, Definition
from pypft.model.events import overlap


def clause(head: str, body: Sequence[str]) -> str:
    return f"{head} :- {', '.join(body)}." if body else f"{head}."


def comment(text: str) -> str:
    return f"% {printable(text)}"


def heading(definition: Definition) -> list[str]:
    name = definition.text(definition.parameters)
    if definition.name != definition.owner and not definition.template:
        name = f"part of {definition.owner}"
    return ["", comment(f"{name}: {definition.label}" if definition.label else name)]


def guarded(
    definition: Definition, names: Names, ranged: bool
) -> Iterator[tuple[Case, tuple[Argument, ...], list[str]]]:
    """Each case with its arguments, and built-ins that keep it to the instances it defines.

    A guard cannot range over named values, so where one is needed they are written out.
    """
    domains = names.tree.domains
    for position, case in enumerate(definition.cases):
        free = [argument for argument in case.key if isinstance(argument, str)]
        earlier = (
            [c.key for c in definition.cases[:position] if overlap(c.key, case.key)] if free else []
        )
        if not (ranged or earlier):
            yield case, case.key, []
            continue
        named = [parameter for parameter in free if domains[parameter].names]
        for values in names.tree.values(named):
            scope: dict[Argument, int] = dict(zip(named, values, strict=True))
            key = tuple(scope.get(argument, argument) for argument in case.key)
            ranges = [
                f"between(1, {domains[a].size}, {names.variables[a]})"
                for a in key
                if isinstance(a, str)
            ]
            exclusions = [_excluding(other, key, names) for other in earlier if overlap(other, key)]
            if all(exclusions):
                yield case, key, [*ranges, *exclusions]


def _excluding(other: Sequence[Argument], key: Sequence[Argument], names: Names) -> str:
    """A test that the instance is not one of `other`'s. Empty if every instance is."""
    pairs = [
        (names.variables[mine], str(theirs))
        for mine, theirs in zip(key, other, strict=True)
        if isinstance(mine, str) and isinstance(theirs, int)
    ]
    return " \\== ".join("-".join(side) for side in zip(*pairs, strict=True))
