"""A binary decision diagram as arrays, and the sums over it.

This is Conversion 2 with shared sub-goals: each node is a predicate with two exclusive clauses.
No small result here comes from a subtraction, so tiny probabilities keep their digits.
"""

from array import array
from bisect import bisect_right
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice
from operator import neg
from typing import NamedTuple

from pypft.common.numbers import ONE, ZERO, Chance, Number

_LARGEST_IN_DECIMALS = 20_000  # nodes; floats are three times as fast
_LARGEST_IN_LISTS = 500_000  # nodes; past it, importing NumPy pays
_SMALLEST_TRUSTED_FLOAT = 1e-280
_CELLS_IN_CACHE, _MOST_CELLS = 600_000, 20_000_000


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
        failed = self._array_sum(sides, nodes, 0.0)
        # Taking less than a half from 1 loses no digit, and spares most samples a second pass.
        working, likely = 1 - failed, (failed > 0.5).any(axis=0)
        if likely.any():
            working[:, likely] = self._array_sum(sides[:, :, likely], nodes, 1.0)
        return list(map(Chance, failed, working))

    def _array_sum(self, sides: Number, nodes: Sequence[int], false: float) -> Number:
        """A few columns at a time and in place, so that the work stays in the processor's cache."""
        import numpy

        lows, highs = numpy.asarray(self.low, numpy.intp), numpy.asarray(self.high, numpy.intp)
        layers, columns = self.layers(), sides.shape[2]
        step = min(max(_CELLS_IN_CACHE // len(lows), min(_MOST_CELLS // len(lows), 64), 1), columns)
        values = numpy.empty((len(lows), step))
        values[0], values[1] = false, 1 - false
        scratch = numpy.empty((max([size for _, size in layers], default=0), step))
        results = numpy.empty((len(nodes), columns))
        for first in (min(first, columns - step) for first in range(0, columns, step)):
            block, start = sides[:, :, first : first + step], 2
            for level, size in layers:
                (p, q), layer, side = block[level], slice(start, start + size), scratch[:size]
                numpy.multiply(values.take(lows[layer], 0, side, "clip"), q, out=values[layer])
                numpy.multiply(values.take(highs[layer], 0, side, "clip"), p, out=side)
                values[layer] += side
                start += size
            results[:, first : first + step] = values[list(nodes)]
        return results
