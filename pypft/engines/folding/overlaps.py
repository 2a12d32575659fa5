"""Finds where replicas are not independent of each other, or of what lies outside their vote.

A replica's own events must be read by that replica alone. `Supply(i)` in two votes is not, and
neither is `Switch(j)` in a vote over j that stands in every server i. The rules that
remove an overlap share the two functions at the end.
"""

from collections.abc import Iterable, Iterator, Sequence

from pypft.common.records import NamedTuple
from pypft.common.stackless import bottom_up
from pypft.engines.binders import Binder, Struck
from pypft.engines.circuit import ANCHOR, CHAIN, COUNT, FALSE, FOLD, LEVELS, TRUE, VARIABLE, Circuit


class Use(NamedTuple):
    """One place where a binder makes replicas."""

    vote: int  # the node
    bodies: tuple[int, ...]
    around: frozenset[Binder]  # that binder, and all others that tell its replicas apart
    variables: frozenset[int]  # those below that mention the binder, and the anchors of modes


class Overlap(NamedTuple):
    binder: Binder
    uses: list[Use]  # that are connected through their variables
    contested: set[int]  # the variables that more than one replica reads
    to_unfold: set[Binder]  # any of these would help

    @property
    def votes(self) -> list[int]:
        return sorted({use.vote for use in self.uses})


def replicators(free: Iterable[Binder]) -> frozenset[Binder]:
    """Without the censuses, which a node mentions in the same way."""
    return frozenset([binder for binder in free if binder.census is not binder])


def mentioning(circuit: Circuit, literals: Iterable[int], binder: Binder) -> list[int]:
    """The nodes under the literals that mention a binder, each after its inputs."""

    def own(literals: Iterable[int]) -> list[int]:
        return [literal >> 1 for literal in literals if binder in circuit.free[literal >> 1]]

    return bottom_up(own(literals), lambda number: own(circuit.nodes[number].inputs))


def overlaps(circuit: Circuit, root: int) -> Iterator[Overlap]:
    """The outer ones first. A member of a large common-cause group always makes one."""
    found = []
    for binder, uses in _uses(circuit, root).items():
        for connected in _connected(uses):
            seen: set[int] = set()
            overlap = Overlap(binder, connected, set(), {binder})
            for use in connected:
                for number in use.variables:
                    lacking = use.around - circuit.free[number]
                    overlap.to_unfold.update(lacking)
                    if lacking or number in seen or _is_struck(circuit, number, binder):
                        overlap.contested.add(number)
                seen |= use.variables
            struck = {
                number for number in seen if isinstance(circuit.nodes[number].payload, Struck)
            }
            if struck & overlap.contested:  # members of one group cannot be taken apart
                overlap.contested.update(struck)
            found += [overlap] if overlap.contested else []

    def depths(overlap: Overlap) -> tuple[int, int]:
        own = [len(use.around) for use in overlap.uses]
        return min(own), max(own)

    return iter(sorted(found, key=depths))


def is_only_coupled(circuit: Circuit, overlap: Overlap, outside: frozenset[Binder]) -> bool:
    """Whether the replicas are independent, and merely stand in several votes side by side."""
    binder = overlap.binder
    return not binder.census and all(
        circuit.nodes[use.vote].kind == FOLD
        and replicators(circuit.free[use.vote]) == outside
        and use.around == outside | {binder}
        and all(use.around <= circuit.free[n] for n in use.variables)
        and not any(_is_struck(circuit, n, binder) for n in use.variables)
        for use in overlap.uses
    )


def _is_struck(circuit: Circuit, variable: int, binder: Binder) -> bool:
    payload = circuit.nodes[variable].payload
    return isinstance(payload, Struck) and payload.arguments[-1] is binder


def _uses(circuit: Circuit, root: int) -> dict[Binder, list[Use]]:
    uses: dict[Binder, list[Use]] = {}
    for number in circuit.below([root]):
        node = circuit.nodes[number]
        groups: list[tuple[tuple[int, ...], tuple[Binder, ...]]]
        if node.kind in (FOLD, LEVELS):
            groups = [((body,), binders) for body, binders, _ in circuit.groups(node)]
        else:
            groups = [(node.inputs, node.payload.binders)] if node.kind == CHAIN else []
        for bodies, binders in groups:
            around = replicators(circuit.free[number]).union(binders)
            for binder in binders if max(bodies, default=0) > TRUE else ():
                below = mentioning(circuit, bodies, binder)
                variables = frozenset(
                    [n for n in below if circuit.nodes[n].kind in (VARIABLE, ANCHOR)]
                )
                uses.setdefault(binder, []).append(Use(number, bodies, around, variables))
    return uses


def _connected(uses: list[Use]) -> Iterator[list[Use]]:
    users: dict[int, list[int]] = {}
    for position, use in enumerate(uses):
        for number in use.variables:
            users.setdefault(number, []).append(position)
    done: set[int] = set()
    for start in range(len(uses)):
        if start not in done:
            linked = bottom_up(
                [start], lambda n: [m for v in uses[n].variables for m in users.pop(v, ())]
            )
            done.update(linked)
            yield [uses[position] for position in sorted(linked)]


def cofactors(
    circuit: Circuit, literals: Sequence[int], known: Iterable[int], most: int
) -> dict[tuple[int, ...], int]:
    """What can be left of the literals once some nodes are known, and the formula for when it is.

    It gives up as soon as it has more than `most`.
    """
    states = {tuple(literals): TRUE}
    for number in sorted(known, reverse=True):  # a formula before those inside it
        ways: dict[tuple[int, ...], list[int]] = {}
        for left, when in states.items():
            for value in (TRUE, FALSE):
                way = circuit.conjunction([when, 2 * number + (value == FALSE)])
                ways.setdefault(tuple(circuit.all_restricted(left, {number: value})), []).append(
                    way
                )
        states = {left: circuit.vote(1, some) for left, some in ways.items()}
        if len(states) > most:
            break
    return states


def scope_of(circuit: Circuit, root: int, users: Iterable[int], outside: frozenset[Binder]) -> int:
    """The lowest node that all paths to the users pass, and that has just these binders free."""
    above = {root >> 1: root >> 1}  # the immediate dominators; a parent has the greater number

    def meet(first: int, second: int) -> int:
        while first != second:
            first, second = (above[first], second) if first < second else (first, above[second])
        return first

    for number in sorted(circuit.below([root]), reverse=True):
        for literal in circuit.nodes[number].inputs:
            above[literal >> 1] = meet(above.get(literal >> 1, number), number)
    scope, *others = users
    for other in others:
        scope = meet(scope, other)
    while outside <= circuit.free[scope]:
        if replicators(circuit.free[scope]) <= outside and circuit.nodes[scope].kind != COUNT:
            return scope
        scope = above[scope]
    raise LookupError
