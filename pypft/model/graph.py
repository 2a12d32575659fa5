"""Checks on the model as a whole: names, cycles, the top event and what it never reaches."""

from collections.abc import Collection, Mapping

from pypft.common.problems import (
    ModelError,
    Place,
    Problem,
    Problems,
    listing,
    mistake,
    printable,
    warning,
)
from pypft.common.stackless import bottom_up
from pypft.language.draft import Draft, Ring
from pypft.language.formulas import Reference
from pypft.language.laws import Modes
from pypft.model.core import Definition, Input, Role, Tree
from pypft.model.resolver import Resolver, Scope

_MOST_CYCLES = 20
_MOST_UNREACHED = 5


def check_names(draft: Draft, problems: Problems) -> None:
    named = [(key.name, key.place) for key in (*draft.keys, *(g.key for g in draft.groups))]
    for event in draft.events:
        if isinstance(event.law, Modes):
            named += [(name, event.key.place) for name in event.law.states]
    for declared in draft.types:
        values = declared.values.values if isinstance(declared.values, Ring) else declared.values
        if isinstance(values, list):
            named += [(value, declared.place) for value in values]
    for name, place in named:
        if not name or not (name.isprintable() or printable(name) == name):
            message = f"the name '{name}' is empty or holds a control character"
            problems.error(message, place, "use printable characters")


def check_cycles(definitions: Mapping[str, Definition], problems: Problems) -> None:
    found: list[list[str]] = []

    def uses(name: str) -> list[str]:
        definition = definitions.get(name)
        return definition.uses() if definition and len(found) < _MOST_CYCLES else []

    def record(cycle: list[str]) -> None:
        if cycle not in found:
            found.append(cycle)

    gates = [name for name, d in definitions.items() if not d.is_component and name == d.owner]
    bottom_up(gates, uses, record)
    for cycle in found[:_MOST_CYCLES]:
        owners = list(dict.fromkeys(definitions[name].owner for name in cycle))
        shown = owners if len(owners) <= 12 else [*owners[:6], "...", *owners[-5:]]
        through_when = any(definitions[name].role is Role.EVENT for name in cycle)
        problems.error(
            f"a cycle{' through when' if through_when else ''}: {' -> '.join([*shown, owners[0]])}",
            definitions[cycle[0]].place,
            "nothing may depend on itself: remove one of these links",
        )


def find_top(draft: Draft, resolver: Resolver) -> Input:
    top = draft.top or _only_root(draft, resolver)
    return Input(resolver.atom(top, Scope(top, "the top")))


def roots(draft: Draft, resolver: Resolver) -> list[Reference]:
    """The gates without parameters that no formula so far has used."""
    keys = (gate.key for gate in draft.gates)
    return [key for key in keys if key.name not in resolver.used and not key.arguments]


def _only_root(draft: Draft, resolver: Resolver) -> Reference:
    problems, candidates = resolver.problems, roots(draft, resolver)
    if len(candidates) == 1:
        return candidates[0]
    if any(problem.severity == "error" for problem in problems):
        raise ModelError  # a misspelt name or a cycle may be all that is wrong
    if candidates:
        raise mistake(
            f"the model has several top events: {listing((key.name for key in candidates), 200)}",
            candidates[1].place,
            "choose one with --top NAME, or with the key top in a YAML file",
        )
    unused = [gate.key for gate in draft.gates if gate.key.name not in resolver.used]
    raise mistake(
        "the model has no top event",
        unused[0].place if unused else Place(draft.sources[0], 1, 1),
        "add a gate without parameters, as in Top: or(A, B), or choose one with --top",
    )


def unreached(tree: Tree, used: Collection[str]) -> list[Problem]:
    reached = {definition.name for definition in tree.reached()}.union(used)
    events = [
        d for d in tree.definitions.values() if d.role is Role.EVENT and d.name not in reached
    ]
    remedy = "results leave such events out; use them in a gate, or remove them"
    if len(events) > _MOST_UNREACHED:
        names = listing((event.name for event in events), _MOST_UNREACHED)
        return [warning(f"the top never reaches {len(events):,} events: {names}", None, remedy)]
    return [warning(f"the top never reaches event {e.name}", e.place, remedy) for e in events]
