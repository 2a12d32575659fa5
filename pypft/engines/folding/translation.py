"""Turns the core tree into a circuit in which alike replicas stand once.

The values of a type that the model names (in an override, a reference or evidence) are written
out. All the others are one binder. That is sound while each replica's private events are used
by that replica alone. Where they are not, the type is unfolded, and no other.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from pypft.common import limits
from pypft.common.budget import Budget
from pypft.common.problems import out_of_reach
from pypft.common.stackless import Recursion, run
from pypft.engines.circuit import ANCHOR, FOLD, VARIABLE, Binder, Circuit, Leaf, Node, Replication
from pypft.model.arguments import Lookup, Shift, parameter_in
from pypft.model.core import ByReplica, Definition, Input, Tree, Vote

T = TypeVar("T")
Arguments = tuple[int | Binder, ...]


class MustUnfold(Exception):
    """The replicas of a type cannot be treated as alike and independent."""

    def __init__(self, binders: Iterable[Binder], reason: str) -> None:
        self.type = min(binders, key=lambda binder: (binder.count, binder.domain.name)).domain.name
        self.reason = reason


class Plan(NamedTuple):
    named: Mapping[str, Sequence[int]]  # for each type, the values that the model singles out
    unfolded: Mapping[str, str]  # the types to write out in full, and why

    def notes(self) -> list[str]:
        return [f"type {name} is unfolded: {why}" for name, why in self.unfolded.items() if why]


def plan_for(tree: Tree) -> Plan:
    named: dict[str, set[int]] = {}
    for definition in tree.reached() if tree.domains else ():
        uses = [(definition, case.key) for case in definition.cases]
        uses += [(tree.definitions[x.atom.name], x.atom.arguments) for x in definition.inputs()]
        if definition.name == tree.top.atom.name:
            uses.append((definition, tree.top.atom.arguments))
        for used, arguments in uses:
            for parameter, argument in zip(used.parameters, arguments, strict=True):
                if isinstance(argument, int):
                    named.setdefault(tree.domains[parameter].name, set()).add(argument)
    return Plan({name: sorted(values) for name, values in named.items()}, _uneven(tree))


def _uneven(tree: Tree) -> dict[str, str]:
    """The types whose replicas are not alike, and why."""
    reasons = {}
    for definition in tree.reached() if tree.domains else ():
        for _, law in definition.cases:
            for position in law.positions if isinstance(law, ByReplica) else ():
                domain = tree.domains[definition.parameters[position]]
                reasons[domain.name] = f"each {definition.owner} has its own numbers"
        for item in definition.inputs():
            parameters = list(item.over) if item.weight != 1 or item.companions else []
            for argument in item.atom.arguments:
                if isinstance(argument, Shift | Lookup):
                    reasons[argument.domain.name] = f"{definition.owner} picks its replicas"
                    parameters.append(parameter_in(argument) or "")
            for name in (tree.domains[parameter].name for parameter in parameters):
                reasons[name] = f"the replicas in {definition.owner} are not alike"
        if any(item.weight != 1 for item in definition.inputs()):
            for parameter in (p for item in definition.inputs() for p in item.over):
                reasons[tree.domains[parameter].name] = f"{definition.owner} has weights"
    return reasons


def unfolded_plan(tree: Tree) -> Plan:
    return Plan({}, {domain.name: "" for domain in tree.domains.values()})


def as_folded_as_possible(plan: Plan, attempt: Callable[[Plan], T]) -> T:
    """Repeat an attempt, each time unfolding the type that stopped it."""
    while True:
        try:
            return attempt(plan)
        except MustUnfold as stop:
            plan = plan._replace(unfolded={**plan.unfolded, stop.type: stop.reason})


class Folded:
    """A tree's circuit.

    A part's failure modes are independent variables if `free_modes`, as cut sets need them.
    Otherwise each variable means "this mode, if no earlier one", which is right for probability.
    """

    def __init__(self, tree: Tree, plan: Plan, budget: Budget, free_modes: bool = False) -> None:
        self.tree = tree
        self.plan = plan
        self.budget = budget
        self.free_modes = free_modes
        self.circuit = Circuit()
        # The literal of each instance that the top reaches. Modes of a part are not kept apart.
        self.instances: dict[tuple[str, Arguments], int] = {}
        self._users: dict[tuple[object, ...], Arguments] = {}
        self._check_size()
        self.root = run(self._input(tree.top, {}))

    def _written_out(self, parameter: str) -> Sequence[int]:
        domain = self.tree.domains[parameter]
        named = self.plan.named.get(domain.name, ())
        whole = domain.name in self.plan.unfolded or domain.size - len(named) <= 1
        return range(1, domain.size + 1) if whole else named

    def _check_size(self) -> None:
        """Refuse before building. The estimate errs upwards."""
        if not self.tree.domains:
            return

        def choices(parameters: Sequence[str]) -> int:
            domains = self.tree.domains
            return math.prod(
                min(len(self._written_out(p)) + 1, domains[p].size) for p in parameters
            )

        size, uses = 0, Counter([self.tree.top.atom.name])
        for definition in reversed(self.tree.reached()):
            instances = min(uses[definition.name], choices(definition.parameters))
            size += instances if definition.parameters else 0
            for item in definition.inputs():
                made = self.tree.replica_count(item) if item.companions else choices(item.over)
                uses[item.atom.name] += instances * made
                size += instances * made if definition.parameters or item.over else 0
        if size > limits.UNFOLDED_SIZE:
            raise out_of_reach(
                "; ".join(
                    [
                        f"unfolding would write out {size:,} events, gates and inputs, "
                        f"past the limit of {limits.UNFOLDED_SIZE:,}",
                        *self.plan.notes(),
                    ]
                ),
                "use fewer replicas, or give each replica's events to one replicator only",
            )

    def _input(self, item: Input, scope: Mapping[str, int | Binder]) -> Recursion[int]:
        atom = item.atom
        arguments = atom.bound(scope)
        definition = self.tree.definitions[atom.name]
        literal = None if atom.state else self.instances.get((atom.name, arguments))
        if literal is None and definition.is_component:
            literal = self._component(definition, arguments, atom.state)
        elif literal is None:
            literal = self.instances[atom.name, arguments] = yield self._gate(definition, arguments)
        return literal ^ item.negated

    def _component(self, definition: Definition, arguments: Arguments, state: str | None) -> int:
        circuit, whole = self.circuit, Leaf(definition.name, arguments)
        self._claim(whole)
        anchor: tuple[int, ...] = ()
        if definition.states and self.free_modes:
            anchor = (circuit.add(Node(ANCHOR, 0, (), whole), whole.binders),)
        modes = [
            circuit.add(Node(VARIABLE, 0, anchor, whole._replace(state=mode)), whole.binders)
            for mode in definition.states or [None]
        ]
        domains = [self.tree.domains[parameter].name for parameter in definition.parameters]
        values = zip(domains, arguments, strict=True)
        if replica := tuple((d, v) for d, v in values if isinstance(v, int)):
            circuit.replicas |= {mode >> 1: replica for mode in modes}
        self.instances[definition.name, arguments] = any_mode = circuit.vote(1, modes)
        if state is None:
            return any_mode
        position = definition.states.index(state)
        earlier = [] if self.free_modes else [mode ^ 1 for mode in modes[:position]]
        return circuit.conjunction([*earlier, modes[position]])

    def _claim(self, leaf: Leaf) -> None:
        """Alike instances must be reached through one set of binders only."""
        if not leaf.binders:
            return
        orbit = (leaf.name, *(a if isinstance(a, int) else None for a in leaf.arguments))
        other = self._users.setdefault(orbit, leaf.arguments)
        pairs = [pair for pair in zip(other, leaf.arguments, strict=True) if pair[0] != pair[1]]
        if rivals := [binder for pair in pairs for binder in pair if isinstance(binder, Binder)]:
            gates = " and ".join(dict.fromkeys(binder.gate for binder in rivals))
            reason = f"{self._class(leaf)} is reached through different replicas, in {gates}"
            raise MustUnfold(rivals, reason)

    def _class(self, leaf: Leaf) -> str:
        definition = self.tree.definitions[leaf.name]
        return definition.text(definition.parameters)

    def _gate(self, definition: Definition, arguments: Arguments) -> Recursion[int]:
        if len(self.instances) % 1024 == 0:
            self.budget.check()
        case, scope = definition.case_for(arguments)
        assert isinstance(case.body, Vote)
        plain: list[int] = []
        if case.body.is_weighted or any(x.spans or x.companions for x in case.body.inputs):
            weights = []
            for item in case.body.inputs:
                for copy in self.tree.replicas(item.bound(scope) if item.companions else item):
                    plain.append((yield self._input(copy, scope)))
                    weights.append(copy.weight)
            return self.circuit.weighted_vote(case.body.threshold, plain, weights)
        replicated: list[Replication] = []
        for item in case.body.inputs:
            choices = [self._choices(parameter, definition) for parameter in item.over]
            for chosen in itertools.product(*choices):
                # Each combination has its own binders: (1, any j) and (any i, any j) differ.
                values = tuple(value() if callable(value) else value for value in chosen)
                inner = scope | dict(zip(item.over, values, strict=True)) if values else scope
                literal = yield self._input(item, inner)
                if binders := tuple(value for value in values if isinstance(value, Binder)):
                    replicated.append((literal, binders))
                else:
                    plain.append(literal)
        literal = self.circuit.fold(case.body.threshold, plain, replicated)
        if replicated:
            self._check_privacy(literal, [binders for _, binders in replicated])
        return literal

    def _choices(self, parameter: str, gate: Definition) -> list[int | Callable[[], Binder]]:
        domain, values = self.tree.domains[parameter], self._written_out(parameter)
        if len(values) == domain.size:
            return list(values)
        return [*values, lambda: Binder(parameter, domain, values, gate.owner)]

    def _check_privacy(self, literal: int, groups: Sequence[tuple[Binder, ...]]) -> None:
        """An event private to a replica must also be private to the replicas around it."""
        circuit = self.circuit
        cone = circuit.below([literal])
        leaves = [circuit.nodes[n].payload for n in cone if circuit.nodes[n].kind == VARIABLE]
        for number in cone:
            node = circuit.nodes[number]
            for binders in node.payload if node.kind == FOLD else ():
                around = circuit.free[number].union(binders)
                for leaf in leaves if binders in groups else ():
                    if not leaf.binders.isdisjoint(binders) and not leaf.binders >= around:
                        raise MustUnfold(
                            (around - leaf.binders) | leaf.binders.intersection(binders),
                            f"replicas in {binders[0].gate} share {self._class(leaf)} "
                            "with some of the others",
                        )


def folded(tree: Tree, budget: Budget) -> Folded:
    return as_folded_as_possible(plan_for(tree), lambda plan: Folded(tree, plan, budget))
