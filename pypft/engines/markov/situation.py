"""One state of a network, and how its gates follow when a part fails or is mended.

The meaning is Storm's: one part changes, the gates follow, and restrictions may forbid the step.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from pypft.engines.markov.layout import Layout

FROZEN, UNTOSSED = -1, -2  # memories: it no longer changes or matters; it may be failed at time 0
HEADS, TAILS = 1, 2  # the memory of a probabilistic dependency, once its trigger has failed
_MOST_REMEMBERED = 50_000


class Situation:
    """For each node: how many of its parts are `down`, its `memory`, and how many it stands for.

    A part remembers its phase, or the places of its failed parts in their crew's queue, where 0 is
    under repair. A spare gate remembers how many units it holds of each input, and a `pand` which
    inputs failed in turn.
    """

    __slots__ = ("down", "layout", "memory", "times")

    def __init__(
        self, layout: Layout, down: list[int], memory: list[Any], times: list[int]
    ) -> None:
        self.layout = layout
        self.down = down
        self.memory = memory
        self.times = times

    @property
    def is_final(self) -> bool:
        return all(self.memory[output] == FROZEN for output in self.layout.outputs)

    def copy(self) -> "Situation":
        return Situation(self.layout, self.down[:], self.memory[:], self.times)

    def each(self, user: int, items: Sequence[int]) -> Sequence[int]:
        """How many nodes each of these is to a user. A replica sees only its own."""
        times = self.times
        return [1] * len(items) if self.layout.span_of[user] else [times[x] for x in items]

    def runs(self, at: int) -> bool:
        layout = self.layout
        return not layout.nodes[at].may_wait or any(self.down[s] for s in layout.switches_of[at])

    def holders(self, unit: int) -> Iterator[tuple[int, int, int]]:
        """The gates that hold some of a unit, its position in each, and how many they hold."""
        in_replica = self.layout.span_of[unit]
        for gate, position in self.layout.claimants[unit]:
            memory = self.memory[gate]
            if memory != FROZEN and memory[position]:
                yield gate, position, memory[position] * (1 if in_replica else self.times[gate])

    def free(self, unit: int) -> int:
        held = sum([count for _, _, count in self.holders(unit)])
        return self.layout.nodes[unit].size - self.down[unit] - held

    def wanted(self, gate: int) -> int | None:
        """The position of the unit that a spare gate would claim now."""
        node = self.layout.nodes[gate]
        if sum(self.memory[gate]) >= node.threshold:
            return None
        return next((n for n, unit in enumerate(node.inputs) if self.free(unit) > 0), None)

    def hold(self, gate: int, position: int, change: int) -> None:
        held = self.memory[gate]
        self.memory[gate] = (*held[:position], held[position] + change, *held[position + 1 :])

    def follow(self, before: Sequence[int], claims_wait: bool, changed: int | None = None) -> bool:
        """Update the gates, and forget what no longer matters. False if a restriction is broken.

        If `claims_wait`, spare gates that share are left to claim their units one at a time.
        """
        layout, down, memory = self.layout, self.down, self.memory
        nodes, lasting = layout.nodes, layout.lasting
        settled = [
            remembered == FROZEN or failed == last
            for remembered, failed, last in zip(memory, down, layout.lasts_at, strict=True)
        ]
        for at in layout.gates if changed is None or claims_wait else layout.gates_above(changed):
            if memory[at] == FROZEN:
                continue
            kind, never = nodes[at].kind, False
            if kind == "vote":
                down[at], never = self._vote(at, settled)
            elif kind == "spare":
                down[at] = (
                    self._shared_spare(at, claims_wait)
                    if layout.shares[at]
                    else self._own_spare(at)
                )
            elif kind in ("not", "ever"):
                [item] = nodes[at].inputs
                down[at] = 1 - down[item] if kind == "not" else down[at] | down[item]
                never = settled[item]
            else:
                down[at], never = self._priority(at, before, settled)
            settled[at] = never or bool(down[at] and lasting[at])
        if not all(settled[at] or self._is_kept(at, before) for at in layout.restrictions):
            return False
        for at in layout.switches:
            if not settled[at]:
                [unit] = nodes[at].inputs
                down[at] = int(any(self.runs(gate) for gate, _, _ in self.holders(unit)))
                settled[at] = lasting[at] and bool(down[at] or down[unit])
        for at in layout.dependencies:
            trigger = nodes[at].inputs[0]
            if not settled[at] and not down[trigger]:
                memory[at] = 0
            settled[at] = settled[at] or (
                settled[trigger] and (not down[trigger] or memory[at] == TAILS)
            )
        self._forget(settled)
        return True

    def _vote(self, at: int, settled: Sequence[bool]) -> tuple[int, bool]:
        nodes, down, times = self.layout.nodes, self.down, self.times
        node, in_core = nodes[at], not self.layout.span_of[at]
        failed = possible = 0
        for item, weight in zip(node.inputs, node.weights, strict=True):
            weight *= times[item] if in_core else 1
            failed += weight * down[item]
            possible += weight * (down[item] if settled[item] else nodes[item].size)
        return int(failed >= node.threshold), possible < node.threshold

    def _own_spare(self, at: int) -> int:
        """With no rival, a gate runs its first units that work: a mended one takes over again."""
        nodes, held = self.layout.nodes, []
        lacking = nodes[at].threshold
        for unit in nodes[at].inputs:
            held.append(min(lacking, nodes[unit].size - self.down[unit]))
            lacking -= held[-1]
        self.memory[at] = tuple(held)
        return int(lacking > 0)

    def _shared_spare(self, at: int, claims_wait: bool) -> int:
        nodes, down = self.layout.nodes, self.down
        pairs = zip(nodes[at].inputs, self.memory[at], strict=True)
        self.memory[at] = tuple([min(held, nodes[x].size - down[x]) for x, held in pairs])
        while (position := self.wanted(at)) is not None:
            if claims_wait:
                return 0
            self.hold(at, position, 1)
        return int(sum(self.memory[at]) < nodes[at].threshold)

    def _priority(
        self, at: int, before: Sequence[int], settled: Sequence[bool]
    ) -> tuple[int, bool]:
        """Whether it has failed, and whether it never can."""
        node, down = self.layout.nodes[at], self.down
        first, *others = inputs = node.inputs
        is_strict = node.kind.endswith("strict")
        if node.kind.startswith("por"):
            ahead = any((down if is_strict else before)[x] for x in others)
            failed = down[first] and (down[at] or not (before[first] or ahead))
            never = settled[first] or any(settled[x] and down[x] for x in others)
            return int(failed), never and not failed
        in_turn, never = 0, False
        for bit, (earlier, later) in enumerate(zip(inputs, others, strict=False)):
            follows = not before[later] and (before[earlier] or not is_strict)
            if down[earlier] and down[later] and (follows or self.memory[at] >> bit & 1):
                in_turn |= 1 << bit
            elif settled[later]:
                never = True
        self.memory[at] = in_turn
        never = never or (settled[first] and not down[first])
        return int(bool(down[first]) and in_turn == (1 << len(others)) - 1), never

    def _is_kept(self, restriction: int, before: Sequence[int]) -> bool:
        """A gate may fail together with the member before it. A part must wait until after."""
        nodes, down = self.layout.nodes, self.down
        node = nodes[restriction]
        states = [down[x] for x in node.inputs]
        if node.kind == "in_order":
            return all(
                down[later] <= (before if nodes[later].kind == "part" else down)[earlier]
                for earlier, later in itertools.pairwise(node.inputs)
            )
        return sum(map(int.__mul__, states, self.each(restriction, node.inputs))) <= 1

    def _forget(self, settled: list[bool]) -> None:
        """Freeze what is settled, and blank what the outputs no longer depend on.

        States that differ only in what cannot matter any more are then one.
        """
        layout, down, memory = self.layout, self.down, self.memory
        holding = [
            memory[g] != FROZEN and (not settled[g] or any(memory[g])) for g in layout.spares
        ]
        gone = [failed == last for failed, last in zip(down, layout.lasts_at, strict=True)]
        key = bytes(settled + gone + holding)
        if key not in layout.forgotten:
            if len(layout.forgotten) > _MOST_REMEMBERED:
                layout.forgotten.clear()
            holders = set(itertools.compress(layout.spares, holding))
            layout.forgotten[key] = _forgettable(layout, settled, gone, holders)
        frozen, blank = layout.forgotten[key]
        for at in frozen:
            memory[at] = FROZEN
        for at in blank:
            down[at] = 0


def _forgettable(
    layout: Layout, settled: Sequence[bool], gone: Sequence[bool], holders: set[int]
) -> tuple[list[int], list[int]]:
    """The nodes whose changes no longer matter, and those of them that nothing even reads."""
    alive = {at for at in layout.outputs if not settled[at]}
    read, followed, waiting = set(layout.outputs), set[int](), list(alive)
    for at in waiting:  # which grows
        read.update(layout.reads[at])
        needed = [x for x in layout.reads[at] if not settled[x] and x not in alive]
        for unit in layout.follows[at]:
            if not gone[unit] and unit not in followed:
                followed.add(unit)
                needed += [g for g, _ in layout.claimants[unit] if g in holders and g not in alive]
        alive.update(needed)
        waiting += needed
    frozen = [at for at in range(len(settled)) if at not in alive]
    return frozen, [at for at in frozen if at not in read]
