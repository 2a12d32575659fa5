"""A Boolean circuit in which equal sub-formulas are one node.

A literal is 2 * node, plus 1 if it is negated. Node 0 is the constant false, so the literals
0 and 1 are false and true. A node's inputs always have smaller numbers than it has.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pypft.common import limits
from pypft.common.budget import OutOfBudget
from pypft.common.stackless import bottom_up
from pypft.model.core import Domain

FALSE, TRUE = 0, 1

# The kinds of node.
CONSTANT = 0
VARIABLE = 1  # `payload` says what it stands for; its one input, if any, is an anchor
VOTE = 2  # true when at least k inputs are
FOLD = 3  # a vote whose last inputs each stand for many replicas; `payload` has their binders
SELECT = 4  # the last `payload` inputs are a table, indexed by (number of the others true) - k
ANCHOR = 5  # keeps its variables together in a diagram, and below all that its inputs test


class Binder:
    """Any one of the alike replicas that a replicator makes: those that nothing names."""

    def __init__(self, parameter: str, domain: Domain, named: Sequence[int], gate: str) -> None:
        self.parameter = parameter
        self.domain = domain
        self.named = named  # the values that it does not range over, in order
        self.count = domain.size - len(named)
        self.gate = gate

    def value(self, index: int) -> int:
        """The value of the index-th of these replicas, counted from 0."""
        value = index + 1
        for named in self.named:
            value += named <= value
        return value


class Leaf(NamedTuple):
    """A component, or one failure mode of it."""

    name: str
    arguments: tuple[int | Binder, ...]
    state: str | None = None

    @property
    def binders(self) -> frozenset[Binder]:
        return frozenset(a for a in self.arguments if isinstance(a, Binder))


class Node(NamedTuple):
    kind: int
    k: int
    inputs: tuple[int, ...]
    payload: Any = None


Replica = tuple[tuple[str, int], ...]  # values of types that are written out, with the type's name
Replication = tuple[int, tuple[Binder, ...]]  # a literal, and the binders that make its copies


def copies(binders: Iterable[Binder]) -> int:
    count = 1
    for binder in binders:
        count *= binder.count
    return count


def common(replicas: Sequence[Replica]) -> Replica:
    return (
        tuple(v for v in replicas[0] if all(v in other for other in replicas)) if replicas else ()
    )


class Circuit:
    def __init__(self) -> None:
        self.nodes = [Node(CONSTANT, 0, ())]
        self.free: list[frozenset[Binder]] = [frozenset()]  # the binders that each node mentions
        self.replicas: dict[int, Replica] = {}  # of the variables that belong to one
        self._numbers: dict[Node, int] = {}

    def add(self, node: Node, mentions: frozenset[Binder] = frozenset()) -> int:
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            for literal in node.inputs:
                if inner := self.free[literal >> 1]:
                    mentions |= inner
            if node.kind == FOLD:
                mentions = mentions.difference(*node.payload)
            self.nodes.append(node)
            self.free.append(mentions or self.free[0])
        return 2 * number

    def vote(self, k: int, inputs: Sequence[int]) -> int:
        k -= inputs.count(TRUE)
        live = [literal for literal in inputs if literal > TRUE]
        if k <= 0 or k > len(live):
            return TRUE if k <= 0 else FALSE
        if k in (1, len(live)):
            distinct = dict.fromkeys(live)
            if any(literal ^ 1 in distinct for literal in distinct):
                return TRUE if k == 1 else FALSE
            live = list(distinct)
            k = min(k, len(live))
        return live[0] if len(live) == 1 else self.add(Node(VOTE, k, tuple(live)))

    def conjunction(self, inputs: Sequence[int]) -> int:
        return self.vote(len(inputs), inputs)

    def select(self, counted: Sequence[int], first: int, table: Sequence[int]) -> int:
        """The entry for the number of true inputs. The table's ends serve for all beyond them."""
        if len(set(table)) == 1:
            return table[0]
        start, end = 0, len(table)
        while table[start] == table[start + 1]:
            start += 1
        while table[end - 1] == table[end - 2]:
            end -= 1
        first, table = first + start - counted.count(TRUE), table[start:end]
        counted = [literal for literal in counted if literal > TRUE]
        if first < 0:
            return self.select(counted, 0, table[-first:] or table[-1:])
        if first >= len(counted):
            return table[0]
        if list(table) == [FALSE, TRUE]:
            return self.vote(first + 1, counted)
        return self.add(Node(SELECT, first, (*counted, *table), len(table)))

    def weighted_vote(self, k: int, inputs: Sequence[int], weights: Sequence[int]) -> int:
        """True when the true inputs weigh k or more."""
        if len(set(weights)) <= 1:
            return self.vote(-(-k // max(weights, default=1)), inputs)
        return self.select_by_weight(inputs, weights, k - 1, k, lambda total: int(total >= k))

    def select_by_weight(
        self,
        inputs: Sequence[int],
        weights: Sequence[int],
        low: int,
        high: int,
        entry: Callable[[int], int],
    ) -> int:
        """`entry` of the true inputs' total weight, which is clipped to lie from low to high."""
        classes: dict[int, list[int]] = {}
        start = 0
        for literal, weight in zip(inputs, weights, strict=True):
            if literal > TRUE:
                classes.setdefault(weight, []).append(literal)
            start += weight * (literal == TRUE)
        # For each weight, the heaviest first: the totals so far that leave the entry open.
        stages, totals = [], {start}
        rest = sum(weight * len(counted) for weight, counted in classes.items())
        for weight, counted in sorted(classes.items(), reverse=True):
            still_open = sorted(total for total in totals if low - rest < total < high)
            if len(self.nodes) + len(still_open) * len(classes) > 2 * limits.UNFOLDED_SIZE:
                raise OutOfBudget("memory")
            stages.append((weight, counted, still_open))
            rest -= weight * len(counted)
            totals = {t + weight * n for t in still_open for n in range(len(counted) + 1)}
        later: dict[int, int] = {}

        def literal_for(total: int) -> int:
            return later[total] if total in later else entry(min(max(total, low), high))

        for weight, counted, still_open in reversed(stages):
            steps = range(0, weight * len(counted) + 1, weight)
            later = {
                total: self.select(counted, 0, [literal_for(total + step) for step in steps])
                for total in still_open
            }
        return literal_for(start)

    def fold(self, k: int, plain: Sequence[int], replicated: Sequence[Replication]) -> int:
        """A vote over plain inputs and replicated ones."""
        k -= plain.count(TRUE) + sum(copies(over) for body, over in replicated if body == TRUE)
        plain = [literal for literal in plain if literal > TRUE]
        replicated = [(body, over) for body, over in replicated if body > TRUE]
        width = len(plain) + sum(copies(over) for _, over in replicated)
        if not replicated or k <= 0 or k > width:
            return self.vote(k, plain)
        if k in (1, width) and len(plain) + len(replicated) > 1:
            parts = [self.fold(k == 1 or copies(over), [], [(b, over)]) for b, over in replicated]
            return self.vote(k == 1 or len(plain) + len(parts), [*plain, *parts])
        bodies, binders = zip(*replicated, strict=True)
        return self.add(Node(FOLD, int(k), (*plain, *bodies), binders))

    def parts_of_fold(self, node: Node) -> tuple[tuple[int, ...], list[Replication]]:
        split = len(node.inputs) - len(node.payload)
        return node.inputs[:split], list(zip(node.inputs[split:], node.payload, strict=True))

    def below(self, literals: Iterable[int]) -> list[int]:
        """The nodes under the literals, each after its inputs."""
        nodes = self.nodes
        return bottom_up(
            [literal >> 1 for literal in literals],
            lambda number: [literal >> 1 for literal in nodes[number].inputs],
        )

    def replica_of(self, fold: int) -> Replica:
        """The written-out values that a replicated vote's private events have in common."""
        below = self.below([2 * fold]) if self.replicas else ()
        own = self.nodes[fold].payload[0]
        private = [n for n in below if self.nodes[n].kind == VARIABLE and self.free[n] >= {*own}]
        return common([self.replicas.get(number, ()) for number in private])

    def with_inputs(self, node: Node, inputs: Sequence[int]) -> int:
        """The same gate over other inputs."""
        if node.kind == VOTE:
            return self.vote(node.k, inputs)
        if node.kind == SELECT:
            return self.select(inputs[: -node.payload], node.k, inputs[-node.payload :])
        return self.fold(node.k, *self.parts_of_fold(node._replace(inputs=tuple(inputs))))

    def restricted(self, root: int, constants: Mapping[int, int]) -> int:
        """The root with some variable nodes replaced by TRUE or FALSE."""
        return self.all_restricted([root], constants)[0]

    def all_restricted(self, roots: Sequence[int], constants: Mapping[int, int]) -> list[int]:
        new = dict(constants)
        for number in self.below(roots) if constants else ():
            node = self.nodes[number]
            if any(literal >> 1 in new for literal in node.inputs):
                inputs = [new.get(x >> 1, x & ~1) ^ (x & 1) for x in node.inputs]
                new[number] = self.with_inputs(node, inputs)
        return [new.get(root >> 1, root & ~1) ^ (root & 1) for root in roots]
