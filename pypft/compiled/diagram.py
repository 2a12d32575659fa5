"""A binary decision diagram as arrays, and the sums over it.

This is Conversion 2 with shared sub-goals: each node is a predicate with two exclusive clauses.
No sum here subtracts, so tiny probabilities keep their digits.
"""

from array import array
from bisect import bisect_right
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice
from operator import neg
from typing import NamedTuple

from pypft.model.numbers import ONE, ZERO, Chance, Number

_LARGEST_IN_DECIMALS = 20_000  # nodes; floats are three times as fast
_LARGEST_IN_LISTS = 500_000  # nodes; past it, importing NumPy pays
_SMALLEST_TRUSTED_FLOAT = 1e-280
_ARRAY_CELLS = 20_000_000


class Diagram(NamedTuple):
    """Nodes 0 and 1 are false and true. The others follow, the deepest level first."""

    order: Sequence[int]  # the netlist's variable at each level
    level: "array[int]"
    low: "array[int]"
    high: "array[int]"
    roots: list[int]

    @staticmethod
    def empty(order: Sequence[int]) -> "Diagram":
        return Diagram(
            order, array("i", [len(order)] * 2), array("i", [0, 1]), array("i", [0, 1]), []
        )

    def append(self, level: int, low: int, high: int) -> int:
        self.level.append(level)
        self.low.append(low)
        self.high.append(high)
        return len(self.level) - 1

    def chances(self, variables: Sequence[Chance], nodes: Sequence[int]) -> list[Chance]:
        """The chances of some nodes, given that of each level's variable."""
        if not all(isinstance(variable.failed, Decimal) for variable in variables):
            return self._array_chances(variables, nodes)
        if len(self.level) > _LARGEST_IN_LISTS:
            floats = [Chance(float(p), float(q)) for p, q in variables]
            found = [Chance(p.item(), q.item()) for p, q in self._array_chances(floats, nodes)]
            if min(map(min, found)) > _SMALLEST_TRUSTED_FLOAT:
                return [Chance(Decimal(p), Decimal(q)) for p, q in found]
        _, failed, working = self.sums(variables, nodes)
        return [Chance(Decimal(failed[node]), Decimal(working[node])) for node in nodes]

    def sums(
        self, variables: Sequence[Chance], watched: Sequence[int]
    ) -> tuple[Sequence[Chance], list[Number], list[Number]]:
        """The variables in the number type used, and P(true) and P(false) for every node."""
        if len(self.level) > _LARGEST_IN_DECIMALS:
            floats = [Chance(float(p), float(q)) for p, q in variables]
            sums = self._sum(floats, 0.0, 1.0), self._sum(floats, 1.0, 0.0)
            watched = [node for node in watched if node > 1]
            if all(side[node] > _SMALLEST_TRUSTED_FLOAT for side in sums for node in watched):
                return floats, *sums
        return variables, self._sum(variables, ZERO, ONE), self._sum(variables, ONE, ZERO)

    def _sum(self, variables: Sequence[Chance], false: Number, true: Number) -> list[Number]:
        values = [false, true]
        edges = islice(zip(self.low, self.high, strict=True), 2, None)
        for level, size in self.layers():
            p, q = variables[level]
            values += [q * values[low] + p * values[high] for low, high in islice(edges, size)]
        return values

    def layers(self) -> list[tuple[int, int]]:
        """Each level that has nodes, and their number, the deepest first."""
        layers, start = [], 2
        while start < len(self.level):
            end = bisect_right(self.level, -self.level[start], start, key=neg)
            layers.append((self.level[start], end - start))
            start = end
        return layers

    def _array_chances(self, variables: Sequence[Chance], nodes: Sequence[int]) -> list[Chance]:
        import numpy

        sides = numpy.array(numpy.broadcast_arrays(*(side for v in variables for side in v)))
        sides = sides.reshape(len(variables), 2, -1)
        lows, highs, layers = numpy.asarray(self.low), numpy.asarray(self.high), self.layers()
        results = numpy.empty((2, len(nodes), sides.shape[2]))
        step = max(_ARRAY_CELLS // len(self.level), 1)
        for first in range(0, sides.shape[2], step):
            columns = sides[:, :, first : first + step]
            values = numpy.empty((len(self.level), columns.shape[2]))
            for side in (0, 1):
                values[0], values[1], start = side, 1 - side, 2
                for level, size in layers:
                    (p, q), layer = columns[level], slice(start, start + size)
                    values[layer] = q * values[lows[layer]] + p * values[highs[layer]]
                    start += size
                results[side, :, first : first + step] = values[list(nodes)]
        return [Chance(failed, working) for failed, working in zip(*results, strict=True)]
