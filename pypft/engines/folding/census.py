"""Removes an overlap by conditioning on how many replicas are in each state, not on which.

Take `or(atleast(k, or(Supply(i), Cpu(i)) for i), atleast(l, or(Supply(i), Store(i)) for i))`.
Given that m of the n supplies have failed, it is

    or(atleast(k - m, Cpu(i) for n - m), atleast(l - m, Store(i) for n - m))

whose votes share nothing. So the binder is split into one *cell* for each state of the contested
events, with a size that a COUNT node draws, and a CENSUS node averages over the draws. The same
step frees servers of the switches that they all share, and the members of a large common-cause
group of the causes that strike several of them.

One replica, the *probe*, is written out first. Its events are then ordinary variables outside the
census, and their importance is that of all the others.

Where replicas have their own numbers, how many have failed says too little about the others. A
*joint* census then draws the failed weight of each vote itself, and needs no probe.
"""

import contextlib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pypft.common.budget import Budget
from pypft.engines.binders import Binder, Leaf, MustUnfold, Struck
from pypft.engines.circuit import (
    ANCHOR,
    CENSUS,
    COUNT,
    FALSE,
    FOLD,
    TRUE,
    VARIABLE,
    Circuit,
    Group,
    Node,
    Weights,
    translated,
)
from pypft.engines.folding.levels import as_one_vote
from pypft.engines.folding.overlaps import (
    Overlap,
    cofactors,
    is_only_coupled,
    mentioning,
    overlaps,
    replicators,
    scope_of,
)
from pypft.engines.folding.steps import StandIns

_MOST_STATES = 6
_MOST_PARTIAL_STATES = 64
FEW_REPLICAS, _MOST_DRAWS_OF_FEW = 250, 500_000
_MOST_BODIES = 6
MOST_JOINT_WORK = 20_000_000_000  # products; about half a minute


class Census(Binder):
    """One draw of the cells' sizes. Nodes mention it as they mention a binder."""

    is_monotone = False  # whether its scope can only rise, or only fall, with the first cell
    struck: Struck | None = None  # for a common-cause group, any one of its variables

    def __init__(self, counted: Binder, total: int) -> None:
        super().__init__(counted.parameter, counted.domain, (), counted.gate)
        self.census, self.count = self, 1
        self.counted = counted
        self.total = total  # of all cells; if `counted` is itself a cell, the most that it can be
        self.cells: list[Binder] = []
        self.flags: dict[int, Binder] = {}  # for each named member, a cell of 1 if it is struck

    def new_cell(self, count: int) -> Binder:
        cell = Binder(self.parameter, self.domain, (), self.gate)
        cell.census, cell.count = self, count
        return cell

    @property
    def binders(self) -> tuple[Binder]:
        return (self,)

    @property
    def dimensions(self) -> int:
        """One for each cell but the last, and one for the contexts of the counted formulas."""
        return 2 if self.struck else len(self.cells)

    @property
    def breadth(self) -> int:
        """An estimate."""
        window = min(self.total + 1, 100 + 8 * math.isqrt(self.total))
        return window << len(self.flags) if self.struck else int(window ** (len(self.cells) - 1))


class JointCensus(Census):
    """Its cells are the votes' failed weights, each up to its threshold."""

    def __init__(self, counted: Binder) -> None:
        super().__init__(counted, counted.count)
        # For each binder and each of its bodies: the cells that it counts in, with what weight.
        self.weights: dict[Binder, list[list[tuple[int, int | Weights]]]] = {}

    @property
    def dimensions(self) -> int:
        return len(self.cells) + 1

    @property
    def breadth(self) -> int:
        return math.prod(cell.count + 1 for cell in self.cells)

    @property
    def work(self) -> int:
        return self.breadth * sum(b.count << len(own) for b, own in self.weights.items())


class Draw:
    """The payload of a COUNT node, whose inputs are the states of one replica, `binders`."""

    def __init__(self, census: Census, outside: frozenset[Binder], *binders: Binder) -> None:
        self.census = census
        self.mentions = outside | {census}
        self.binders = binders or (census.new_cell(1),)
        self.binders[0].census = None


class _Unsuited(Exception):
    """This overlap cannot be removed, at least before some other one is."""


class Censuses:
    """Rewrites a circuit until no overlap is left."""

    def __init__(self, circuit: Circuit, budget: Budget) -> None:
        self.circuit = circuit
        self.budget = budget
        self.origins: dict[Any, Any] = {}  # of the leaves of probes and cells
        self.hidden: set[Binder] = set()  # whose leaves a probe speaks for

    def stand_ins(self) -> StandIns:
        origins = {new: old for new, old in self.origins.items() if isinstance(new, Leaf)}
        for new, old in self.origins.items():
            if isinstance(new, Struck) and isinstance(old, Struck):
                origins |= zip(new.all_cause_leaves(), old.all_cause_leaves(), strict=True)
        probes = {new: None if new.binders & self.hidden else old for new, old in origins.items()}
        is_single = len({binder.census for binder in self.hidden} - {None}) == 1
        counted = {
            old
            for new, old in origins.items()
            if any(not b.census for b in new.binders & self.hidden)
        }
        cells = {
            new: old
            for new, old in origins.items()
            if new in self.origins and old not in counted and (is_single or len(old.binders) == 1)
            if len(new.binders) == len(old.binders) and min(b.count for b in old.binders) > 1
        }
        return StandIns(probes, cells)

    def applied(self, root: int) -> int:
        while True:
            self.budget.check()
            stop = None
            for overlap in overlaps(self.circuit, root):
                try:
                    root = self._removed(root, overlap)
                    break
                except _Unsuited as why:
                    stop = stop or self._refusal(overlap, str(why))
            else:
                if stop:
                    raise stop
                if not (struck := self._struck_below([root])):
                    _check_nesting(self.circuit, root)
                    return root
                try:  # only named members of this group are read
                    root = self._by_causes(root, next(iter(struck.values())), None)
                except _Unsuited:
                    members = next(iter(struck.values())).members
                    raise MustUnfold(
                        [members], f"replicas share the group {members.gate}"
                    ) from None

    def _refusal(self, overlap: Overlap, why: str) -> MustUnfold:
        binder = overlap.binder
        shared = f"replicas in {binder.gate} share events with some of the others"
        reason = ", and ".join(filter(None, [binder.coupling or shared, why]))
        return MustUnfold(overlap.to_unfold, reason)

    def _removed(self, root: int, overlap: Overlap) -> int:
        circuit, binder = self.circuit, overlap.binder
        if (binder.by_unit or binder.cell) and (
            one := as_one_vote(circuit, root, overlap.votes)
        ) is not None:
            return one
        if binder.by_unit or binder.cell:  # one or two cells are cheaper to count by their states
            with contextlib.suppress(_Unsuited):
                return self._jointly(root, overlap, 1 if binder.by_unit else 3)
        if binder.by_unit or any(circuit.nodes[vote].kind != FOLD for vote in overlap.votes):
            raise _Unsuited("they are not alike")
        for number in sorted(overlap.contested):
            payload = circuit.nodes[number].payload
            if isinstance(payload, Struck) and payload.arguments[-1] is binder:
                return self._by_causes(root, payload, overlap)
        counted = self._counted(overlap)
        if len({replicators(circuit.free[number]) for number in counted}) > 1:
            raise _Unsuited
        bodies = [use.bodies[0] for use in overlap.uses]
        states = cofactors(circuit, bodies, counted, _MOST_PARTIAL_STATES)
        census = Census(binder, binder.count - (not binder.census))
        if len(states) > _MOST_STATES:
            with contextlib.suppress(_Unsuited):
                return self._jointly(root, overlap, 1)
            raise _Unsuited("they overlap in too many ways")
        census.cells = [census.new_cell(census.total) for _ in states]
        outside = frozenset().union(*(circuit.free[number] for number in counted)) - {binder}
        outside |= {binder.census} if binder.census else set()
        draw = Draw(census, outside)
        self.hidden.update(draw.binders)
        inputs = self._copied(states.values(), binder, draw.binders[0])
        count = circuit.add(Node(COUNT, 0, tuple(inputs), draw), draw.mentions)
        scope = self._scope(root, overlap.votes, outside)
        census.is_monotone = len(states) == 2 and circuit.is_monotone(2 * scope)
        return self._closed(root, scope, count, self._split(overlap, census, list(states)))

    def _jointly(self, root: int, overlap: Overlap, fewest_cells: int) -> int:
        """Takes all the cells of the type at once. In each vote, one count stands for them."""
        circuit, census = self.circuit, JointCensus(overlap.binder)
        parts = [
            other
            for other in overlaps(circuit, root)
            if other.binder.domain is census.domain and {*other.votes} & {*overlap.votes}
        ]
        bodies = {o.binder: list(dict.fromkeys(use.bodies[0] for use in o.uses)) for o in parts}
        votes = sorted({vote for other in parts for vote in other.votes})
        inputs = [body for own in bodies.values() for body in own]
        outside = frozenset().union(*(circuit.free[x >> 1] for x in inputs)).difference(bodies)
        if (
            len(bodies) < len(parts)
            or len(parts) < fewest_cells
            or not all(is_only_coupled(circuit, other, replicators(outside)) for other in parts)
            or max(map(len, bodies.values())) > _MOST_BODIES
            or {*votes} & {*circuit.below(inputs)}
        ):
            raise _Unsuited
        sums: dict[tuple[Group, ...], Binder] = {}
        new: dict[int, int] = {}
        taken = {
            vote: tuple(
                group
                for group in circuit.groups(circuit.nodes[vote])
                if group.binders and group.body in bodies.get(group.binders[0], ())
            )
            for vote in votes
        }
        census.weights = {binder: [[] for _ in own] for binder, own in bodies.items()}
        for groups in dict.fromkeys(taken.values()):
            need = max(circuit.nodes[vote].k for vote in votes if taken[vote] == groups)
            for body, (binder,), weight in groups:
                census.weights[binder][bodies[binder].index(body)].append((len(sums), weight))
            sums[groups] = census.new_cell(min(need, sum(group.total for group in groups)))
        census.cells = list(sums.values())
        if census.work > MOST_JOINT_WORK:
            raise _Unsuited
        for vote in votes:  # one may hold another
            rest = [g for g in circuit.groups(circuit.nodes[vote]) if g not in taken[vote]]
            new[vote] = self._refolded(vote, [*rest, Group(TRUE, (sums[taken[vote]],))], new)
        draw = Draw(census, outside, *bodies)
        count = circuit.add(Node(COUNT, 0, tuple(inputs), draw), draw.mentions)
        return self._closed(root, self._scope(root, votes, outside), count, new)

    def _by_causes(self, root: int, struck: Struck, overlap: Overlap | None) -> int:
        """The cells are the members that a shared cause strikes, and those that none does."""
        circuit, members = self.circuit, struck.members
        outside = Leaf("", struck.arguments[:-1]).binders
        census = Census(members, members.count - 1)
        census.struck = struck
        census.cells = [census.new_cell(census.total), census.new_cell(census.total)]
        census.flags = {value: census.new_cell(1) for value in (*members.named, members.value(0))}
        own = {
            number: other.arguments[-1]
            for number, other in self._struck_below([root]).items()
            if (other.causes, other.arguments[:-1]) == (struck.causes, struck.arguments[:-1])
        }
        named = [number for number, member in own.items() if isinstance(member, int)]
        if len(own) - len(named) > bool(overlap) or (overlap and overlap.binder.census):
            raise _Unsuited
        scope = self._scope(root, [*named, *(overlap.votes if overlap else ())], outside)
        new = {}
        if overlap:
            [variable] = own.keys() - named
            bodies = [use.bodies[0] for use in overlap.uses]
            states = [circuit.all_restricted(bodies, {variable: value}) for value in (TRUE, FALSE)]
            new = self._split(overlap, census, states)
        draw = Draw(census, outside)
        count = circuit.add(Node(COUNT, 0, (), draw), draw.mentions)
        body = circuit.restricted(2 * scope, new)
        flags = {
            number: circuit.fold(1, [Group(TRUE, (census.flags[member],))])
            for number, other in self._struck_below([body]).items()
            if (other.causes, other.arguments[:-1]) == (struck.causes, struck.arguments[:-1])
            and isinstance(member := other.arguments[-1], int)
        }
        return self._closed(root, scope, count, {scope: circuit.restricted(body, flags)})

    def _struck_below(self, roots: Sequence[int]) -> dict[int, Struck]:
        payloads = ((n, self.circuit.nodes[n].payload) for n in self.circuit.below(roots))
        return {number: payload for number, payload in payloads if isinstance(payload, Struck)}

    def _counted(self, overlap: Overlap) -> list[int]:
        """The largest formulas whose own events are all contested. They may read shared ones."""
        nodes, free = self.circuit.nodes, self.circuit.free
        bodies = [use.bodies[0] for use in overlap.uses]
        order = mentioning(self.circuit, bodies, overlap.binder)
        pure = {number: free[number] for number in overlap.contested}  # what all its events mention

        def is_usable(shared: int, mentioned: frozenset[Binder]) -> bool:
            is_drawn = not {*overlap.votes}.isdisjoint(self.circuit.below([2 * shared]))
            return replicators(free[shared]) <= mentioned and not is_drawn

        for number in order:
            inputs = {literal >> 1 for literal in nodes[number].inputs}
            own = {n for n in inputs if overlap.binder in free[n]}
            if own and own <= pure.keys():
                mentioned = frozenset.intersection(*(pure[n] for n in own))
                if all(is_usable(shared, mentioned) for shared in inputs - own):
                    pure[number] = mentioned
        above = [literal for n in order if n not in pure for literal in nodes[n].inputs]
        counted = [n for n in dict.fromkeys(x >> 1 for x in (*bodies, *above)) if n in pure]
        if any(nodes[number].kind == COUNT for number in counted):
            raise _Unsuited
        return counted

    def _split(
        self, overlap: Overlap, census: Census, states: Sequence[Sequence[int]]
    ) -> dict[int, int]:
        """For each vote of the overlap, the same vote over the probe and the cells."""
        circuit, binder = self.circuit, overlap.binder
        bodies = [use.bodies[0] for use in overlap.uses]
        parts: list[tuple[int | Binder, Sequence[int]]] = list(
            zip(census.cells, states, strict=True)
        )
        parts += [] if binder.census else [(binder.value(0), bodies)]
        self.hidden.update(census.cells)
        copies = [
            (to, dict(zip(bodies, self._copied(left, binder, to), strict=True)))
            for to, left in parts
        ]
        new: dict[int, int] = {}
        for number in circuit.below([2 * vote for vote in overlap.votes]):  # one may hold another
            if number in overlap.votes:
                groups = []
                for group in circuit.groups(circuit.nodes[number]):
                    if binder in group.binders and group.body in bodies:
                        groups += [_with(group, own[group.body], binder, to) for to, own in copies]
                    else:
                        groups.append(group)
                new[number] = self._refolded(number, groups, new)
        return new

    def _refolded(self, vote: int, groups: Sequence[Group], new: Mapping[int, int]) -> int:
        inputs = self.circuit.all_restricted([group.body for group in groups], new)
        groups = [g._replace(body=x) for g, x in zip(groups, inputs, strict=True)]
        return self.circuit.fold(self.circuit.nodes[vote].k, groups)

    def _copied(self, literals: Iterable[int], binder: Binder, to: int | Binder) -> list[int]:
        """The formulas for another binder, or for one value."""
        circuit, literals = self.circuit, list(literals)
        new: dict[int, int] = {}
        for number in mentioning(circuit, literals, binder):
            node = circuit.nodes[number]
            if node.kind in (COUNT, CENSUS):
                raise _Unsuited
            if node.kind in (VARIABLE, ANCHOR):
                leaf = node.payload.replaced({binder: to})
                self.origins[leaf] = self.origins.get(node.payload, node.payload)
                inputs = tuple(translated(node.inputs, new))
                new[number] = circuit.add(Node(node.kind, 0, inputs, leaf), leaf.binders)
            else:
                new[number] = circuit.with_inputs(node, translated(node.inputs, new))
        return translated(literals, new)

    def _scope(self, root: int, users: Sequence[int], outside: frozenset[Binder]) -> int:
        try:
            return scope_of(self.circuit, root, users, outside)
        except LookupError:
            raise _Unsuited from None

    def _closed(self, root: int, scope: int, count: int, new: Mapping[int, int]) -> int:
        circuit, census = self.circuit, self.circuit.nodes[count >> 1].payload.census
        body = circuit.restricted(2 * scope, new)
        if census in circuit.free[body >> 1]:
            body = circuit.add(Node(CENSUS, 0, (count, body), census))
        return circuit.restricted(root, {scope: body})


def _with(group: Group, body: int, binder: Binder, to: int | Binder) -> Group:
    binders = [to if other is binder else other for other in group.binders]
    return Group(body, tuple([b for b in binders if isinstance(b, Binder)]), group.weight)


def _check_nesting(circuit: Circuit, root: int) -> None:
    """Censuses that occur together multiply their draws. Few replicas are then better unfolded."""
    for free in {circuit.free[number] for number in circuit.below([root])}:
        censuses = [binder for binder in free if binder.census is binder]
        few = [census for census in censuses if census.domain.size <= FEW_REPLICAS]
        if few and math.prod(census.breadth for census in censuses) > _MOST_DRAWS_OF_FEW:
            raise MustUnfold(few, f"the replicas in {few[0].gate} overlap in too many ways")
