"""Unfolds a model, but leaves its common-cause groups whole: Open-PSA has groups of its own."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from pypft.common import limits
from pypft.common.problems import Problems, out_of_reach
from pypft.language.draft import Group
from pypft.model.core import Atom, Case, Input, Tree, Vote, any_of
from pypft.model.model import Model
from pypft.model.resolver import Resolver, Scope


class Instance(NamedTuple):
    """A group with a value for each parameter of its key."""

    group: Group
    members: Vote
    scope: Mapping[str, int]


def _unfolded_size(tree: Tree) -> int:
    """At least the number of events, gates and inputs under the top, found without unfolding."""
    uses, size = Counter([tree.top.atom.name]), 0
    for definition in reversed(tree.reached()):
        instances = min(uses[definition.name], tree.copies(definition.parameters))
        size += instances
        for key, body in definition.cases:
            matching = min(instances, tree.copies([a for a in key if isinstance(a, str)]))
            for item in body.inputs if isinstance(body, Vote) else ():
                uses[item.atom.name] += matching * tree.copies(item.over)
                size += matching * tree.copies(item.over)
    return size


class Unfolded:
    """The instances of a model's tree, on demand and within the limit on their number."""

    def __init__(self, model: Model) -> None:
        built, draft = model.built, model.draft
        self.tree = Model(draft._replace(groups=())).tree if draft.groups else model.tree
        self.size = 0
        self.grow(_unfolded_size(self.tree))
        self.sources: dict[Atom, Input] = {}
        resolver = Resolver(self.tree.domains, built.constants, built.signatures, Problems(), {})
        self.patterns: dict[str, list[tuple[Input, Group, Vote]]] = {}
        for group in draft.groups:
            scope = Scope(group.key, "a group", group.key.arguments)
            members = any_of(*(resolver.input(member, scope) for member in group.members))
            for member in members.inputs:
                self.patterns.setdefault(member.atom.name, []).append((member, group, members))

    def grow(self, size: int) -> None:
        self.size += size
        if self.size > limits.UNFOLDED_SIZE:
            raise out_of_reach(
                f"Open-PSA has no replicators, and this model unfolds past the limit of "
                f"{limits.UNFOLDED_SIZE:,} events, gates and inputs",
                "export a smaller design with --set, a part with --top, or export to yaml",
            )

    def inputs(self, vote: Vote, scope: Mapping[str, int]) -> list[Input]:
        return [
            Input(item.atom._replace(arguments=item.atom.bound(scope)), item.negated)
            for item in self.tree.unfolded_inputs(vote)
        ]

    def with_repeats_shown(self, inputs: list[Input]) -> list[Input]:
        """The same inputs, with those that are one event in disguise written as that event."""
        sources = list(map(self.source, inputs))
        uses = Counter(sources)
        return [s if uses[s] > 1 else item for item, s in zip(inputs, sources, strict=True)]

    def source(self, item: Input) -> Input:
        """What an input comes to, past gates that only pass one input on."""
        passed, atom = [], item.atom
        while atom not in self.sources:
            case, scope = self.tree.definitions[atom.name].case_for(atom.arguments)
            inputs = set(self.inputs(case.body, scope)) if isinstance(case.body, Vote) else set()
            if len(inputs) == 1:
                passed.append((atom, inputs.pop()))
                atom = passed[-1][1].atom
            else:
                self.sources[atom] = Input(atom)
        for gate, only in reversed(passed):
            self.sources[gate] = self.source(only)
        return self.sources[item.atom].negation() if item.negated else self.sources[item.atom]

    def group_of(self, event: Atom) -> Instance | None:
        for member, group, members in self.patterns.get(event.name, ()):
            scope = Case(member.atom.arguments, members).match(event.arguments)
            if scope is not None:
                return Instance(group, members, {p: scope[p] for p in group.key.arguments})
        return None
