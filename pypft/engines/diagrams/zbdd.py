"""Minimal solutions of a decision diagram, as a zero-suppressed diagram (Rauzy's method).

Node 0 is no set at all, and node 1 is the empty set alone. Any other node holds the sets of
its low child, and those of its high child with its own variable added.
"""

import sys
from collections.abc import Sequence

from pypft.common.budget import Budget, OutOfBudget
from pypft.engines.diagrams.bdd import Diagram

_BYTES_PER_ENTRY = 130  # of a Python dictionary from integers to integers


class SetBuilder:
    """Works on the levels of one binary diagram. The recursions go as deep as it has levels."""

    def __init__(self, diagram: Diagram, budget: Budget) -> None:
        self.diagram = diagram
        self.budget = budget
        self.level, self.low, self.high = [len(diagram.order)] * 2, [0, 1], [0, 1]
        self._nodes: dict[int, int] = {}
        self._minimal = {0: 0, 1: 1}
        self._without: dict[int, int] = {}
        self._where: tuple[dict[int, int], dict[int, int]] = {}, {}
        # Calls between Python functions use no C stack, so this is safe.
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 3 * len(diagram.order) + 500))

    def node(self, level: int, low: int, high: int) -> int:
        if not high:
            return low
        key = (level << 32 | low) << 32 | high
        number = self._nodes.get(key)
        if number is None:
            number = self._nodes[key] = len(self.level)
            self.level.append(level)
            self.low.append(low)
            self.high.append(high)
        return number

    def _check(self) -> None:
        self.budget.check()
        entries = 2 * len(self._nodes) + len(self._without) + sum(map(len, self._where))
        if (entries + len(self._minimal)) * _BYTES_PER_ENTRY > self.budget.bytes:
            raise OutOfBudget("memory")

    def minimal(self, function: int) -> int:
        """The minimal sets of variables that make a function true while all others are false."""
        result = self._minimal.get(function)
        if result is None:
            diagram = self.diagram
            low = self.minimal(diagram.low[function])
            high = self.minimal(diagram.high[function])
            high = self.without(high, low)
            result = self._minimal[function] = self.node(diagram.level[function], low, high)
        return result

    def without(self, sets: int, smaller: int) -> int:
        """The sets that hold none of `smaller`, in which no set holds another."""
        if sets <= 1:
            return 0 if smaller == 1 else sets
        level, low = self.level, self.low
        top = level[sets]
        while level[smaller] < top:
            smaller = low[smaller]
        if not smaller:
            return sets
        if smaller == 1 or sets == smaller:
            return 0
        memo, key = self._without, sets << 32 | smaller
        result = memo.get(key)
        if result is None:
            high = self.high[sets]
            if level[smaller] == top:
                high, smaller = self.without(high, self.high[smaller]), low[smaller]
            result = self.node(top, self.without(low[sets], smaller), self.without(high, smaller))
            memo[key] = result
            if not len(memo) & 0xFFFF:
                self._check()
        return result

    def where(self, sets: int, function: int, value: int) -> int:
        """The sets on which a function of the binary diagram has the value 0 or 1."""
        if not sets:
            return 0
        _, level, low, high, _ = self.diagram
        top = self.level[sets]
        while level[function] < top:
            function = low[function]
        if function <= 1:
            return sets if function == value else 0
        memo, key = self._where[value], sets << 32 | function
        result = memo.get(key)
        if result is None:
            tested = level[function] == top
            result = memo[key] = self.node(
                top,
                self.where(self.low[sets], low[function] if tested else function, value),
                self.where(self.high[sets], high[function] if tested else function, value),
            )
            if not len(memo) & 0xFFFF:
                self._check()
        return result

    def kept(self, roots: Sequence[int]) -> Diagram:
        """A zero-suppressed diagram of only these roots, with children before parents."""
        live = bytearray(len(self.level))
        for root in roots:
            live[root] = True
        for node in range(len(live) - 1, 1, -1):
            if live[node]:
                live[self.low[node]] = live[self.high[node]] = True
        kept, numbers = Diagram.empty(self.diagram.order), {0: 0, 1: 1}
        for node in range(2, len(live)):
            if live[node]:
                low, high = numbers[self.low[node]], numbers[self.high[node]]
                numbers[node] = kept.append(self.level[node], low, high)
        kept.roots.extend(numbers[root] for root in roots)
        return kept
