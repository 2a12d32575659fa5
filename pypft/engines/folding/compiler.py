"""Compiles a folded circuit into a hierarchy of diagrams.

One replica is compiled with the shared inputs on top. Each distinct cofactor is a context, in
which the replicas are independent and alike. The replicated vote then has one outcome for each
combination of contexts, and in the diagram around it each outcome is one variable.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pypft.common.budget import Budget, OutOfBudget
from pypft.common.stackless import bottom_up
from pypft.engines.circuit import (
    ANCHOR,
    FALSE,
    FOLD,
    TRUE,
    VARIABLE,
    Binder,
    Circuit,
    Leaf,
    Node,
    copies,
)
from pypft.engines.diagrams.bdd import Bdd
from pypft.engines.diagrams.building import build
from pypft.engines.diagrams.modules import Split
from pypft.engines.diagrams.netlist import Netlist
from pypft.engines.folding.translation import MustUnfold

MOST_CONTEXTS = 1024

Context = tuple[int, ...]  # a diagram node for each root, once the shared inputs are fixed


class Variable(NamedTuple):
    """What a level of a diagram tests: a component, or one output of a compiled part."""

    part: "Leaf | Module | Replicated"
    output: int = 0


class Module:
    """A module, or one replica. Its outputs are its contexts; a module has just one."""

    def __init__(self, diagram: Bdd, variables: list[Variable | None], inputs: int) -> None:
        self.diagram = diagram
        self.variables = variables  # None at the top levels, which test the shared inputs
        self.inputs = inputs
        self._walk = self.contexts = [tuple(diagram.roots)]
        if inputs:
            self._walk = bottom_up(self._walk, self._branches)
            self.contexts = [context for context in self._walk if not self._branches(context)]

    def _branches(self, nodes: Context) -> list[Context]:
        level = self.diagram.level
        top = min(level[node] for node in nodes)
        if top >= self.inputs:
            return []
        sides = self.diagram.low, self.diagram.high
        return [tuple(side[n] if level[n] == top else n for n in nodes) for side in sides]

    def selector(self, circuit: Circuit, inputs: Sequence[int], table: Sequence[int]) -> int:
        """The table's literal for whichever context the input nodes bring about."""
        literals = dict(zip(self.contexts, table, strict=True))
        for nodes in self._walk:
            if branches := self._branches(nodes):
                tested = inputs[min(self.diagram.level[node] for node in nodes)]
                literals[nodes] = circuit.select([2 * tested], 0, [literals[b] for b in branches])
        return literals[self._walk[-1]]


class Replicas(NamedTuple):
    """The alike replicas of one replicator."""

    module: Module
    binders: tuple[Binder, ...]
    shared: list[int]  # the circuit's nodes that all of them read

    @property
    def size(self) -> int:
        return copies(self.binders)


class Outcome(NamedTuple):
    """At least `need` replicas fail, among the groups that the shared inputs leave undecided."""

    need: int
    members: tuple[tuple[int, int], ...]  # (group, context), by position


class Replicated:
    def __init__(self, groups: list[Replicas], outcomes: list[Outcome]) -> None:
        self.groups = groups
        self.outcomes = outcomes


# Makes a literal that takes, under any state of the shared and plain inputs, the value that a
# function gives to the outcome in force. Where nothing is left undecided, it gets TRUE or FALSE.
Selector = Callable[[Callable[[Outcome | int], int]], int]


class Compiler:
    """`steps` lists the compiled parts, each after those that it uses. The last is the top."""

    grounded = True  # see Split

    def __init__(self, circuit: Circuit, root: int, budget: Budget) -> None:
        self.circuit = circuit
        self.budget = budget
        self.steps: list[Module | Replicated] = []
        self.top = self._module(self.roots(self._without_folds(root), ()), [])

    def add_step(self, step: Module | Replicated) -> None:
        self.steps.append(step)

    def diagram(self, netlist: Netlist, variables: dict[int, Variable]) -> Bdd:
        return build(netlist, self.budget)

    def roots(self, root: int, binders: Sequence[Binder]) -> list[int]:
        """The functions to compile for one replica or, with no binders, for the top."""
        return [root]

    def decided(self, module: Module, context: Context) -> int | None:
        """TRUE or FALSE if a replica's own events make no difference in this context."""
        return context[0] if context[0] <= TRUE else None

    def encode(self, part: Replicated, selector: Selector, anchor: Node, fold: int) -> int:
        """The literal that stands for a replicated vote."""
        variables = self.variables(part, len(part.outcomes), anchor, fold)
        literals: dict[Outcome | int, int] = dict(zip(part.outcomes, variables, strict=True))
        return selector((literals | {FALSE: FALSE, TRUE: TRUE}).__getitem__)

    def variables(self, part: Replicated, count: int, anchor: Node, fold: int) -> list[int]:
        add, mentions = self.circuit.add, self.circuit.free[fold]
        tie = (add(anchor, mentions),) if anchor.inputs or count > 1 else ()
        variables = [add(Node(VARIABLE, 0, tie, Variable(part, n)), mentions) for n in range(count)]
        if replica := self.circuit.replica_of(fold):
            self.circuit.replicas |= {variable >> 1: replica for variable in variables}
        return variables

    def private(self, roots: Sequence[int], binders: Sequence[Binder]) -> dict[int, bool]:
        """For each node down to the shared ones, whether it is private to these binders."""
        nodes, free = self.circuit.nodes, self.circuit.free

        def is_private(number: int) -> bool:
            return not binders or not free[number].isdisjoint(binders)

        order = bottom_up(
            [root >> 1 for root in roots],
            lambda n: [literal >> 1 for literal in nodes[n].inputs] if is_private(n) else (),
        )
        return {number: is_private(number) for number in order if number}

    def _without_folds(self, root: int) -> int:
        circuit = self.circuit
        new: dict[int, int] = {}
        for number in circuit.below([root]):
            node = circuit.nodes[number]
            inputs = [new.get(x >> 1, x & ~1) ^ (x & 1) for x in node.inputs]
            if node.kind == FOLD:
                new[number] = self._fold(node._replace(inputs=tuple(inputs)), number)
            elif inputs != list(node.inputs):
                new[number] = circuit.with_inputs(node, inputs)
        return new.get(root >> 1, root & ~1) ^ (root & 1)

    def _module(self, roots: Sequence[int], shared: list[int]) -> Module:
        nodes = self.circuit.nodes
        modules: dict[int, Module] = {}
        for number, netlist, origins in Split(self.circuit, roots, shared, self.grounded).pieces:
            variables = {}
            for local, origin in enumerate(origins):
                if netlist.nodes[local].kind == VARIABLE and local > netlist.inputs:
                    part = modules.get(origin) or nodes[origin].payload
                    variables[local] = part if isinstance(part, Variable) else Variable(part)
            diagram = self.diagram(netlist, variables)
            modules[number] = Module(
                diagram, list(map(variables.get, diagram.order)), netlist.inputs
            )
            self.add_step(modules[number])
        return modules[-1]

    def _group(self, body: int, binders: tuple[Binder, ...]) -> Replicas:
        roots = self.roots(body, binders)
        shared = [number for number, own in self.private(roots, binders).items() if not own]
        try:
            return Replicas(self._module(roots, shared), binders, shared)
        except OutOfBudget as error:
            if error.resource == "time" or self.budget.quick or not shared:
                raise
            raise self._too_many_contexts(binders) from None

    def _too_many_contexts(self, binders: Sequence[Binder]) -> MustUnfold:
        reason = f"the replicas in {binders[0].gate} depend on shared events in too many ways"
        return MustUnfold(binders, reason)

    def _fold(self, node: Node, number: int) -> int:
        circuit = self.circuit
        plain, replicas = circuit.parts_of_fold(node)
        groups = [self._group(body, binders) for body, binders in replicas]
        if math.prod(len(group.module.contexts) for group in groups) > MOST_CONTEXTS:
            raise self._too_many_contexts(groups[-1].binders)
        combinations = itertools.product(*(range(len(group.module.contexts)) for group in groups))
        tables = [self._outcomes(node.k, len(plain), groups, chosen) for chosen in combinations]
        outcomes = [o for _, table in tables for o in table if isinstance(o, Outcome)]
        part = Replicated(groups, list(dict.fromkeys(outcomes)))
        self.add_step(part)

        def selector(literal_of: Callable[[Outcome | int], int]) -> int:
            literals = [
                circuit.select(plain, first, list(map(literal_of, table)))
                for first, table in tables
            ]
            for module, _, shared in reversed(groups):
                size = len(module.contexts)
                rows = [literals[start : start + size] for start in range(0, len(literals), size)]
                literals = [module.selector(circuit, shared, row) for row in rows]
            return literals[0]

        tested = [*plain, *(2 * shared for group in groups for shared in group.shared)]
        anchor = Node(ANCHOR, 0, tuple(literal for literal in tested if literal > TRUE), part)
        return self.encode(part, selector, anchor, number)

    def _outcomes(
        self, k: int, plain: int, groups: Sequence[Replicas], contexts: Sequence[int]
    ) -> tuple[int, list[Outcome | int]]:
        """The outcome for each number of failed plain inputs, from the number returned first."""
        members, undecided = [], 0
        for position, (group, context) in enumerate(zip(groups, contexts, strict=True)):
            value = self.decided(group.module, group.module.contexts[context])
            if value is None:
                members.append((position, context))
                undecided += group.size
            elif value == TRUE:
                k -= group.size
        first = min(max(k - undecided - 1, 0), plain)
        needs = [k - failed for failed in range(first, max(min(k, plain), first) + 1)]
        chosen = tuple(members)
        return first, [
            TRUE if need <= 0 else FALSE if need > undecided else Outcome(need, chosen)
            for need in needs
        ]
