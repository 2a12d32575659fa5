"""Builds a diagram that implies a netlist's root, keeping it small on the way.

With negations pushed down to the variables, a gate that is true less often can only make the
root true less often. So each gate's diagram may lose the branches least likely to be reached.
"""

import heapq
from collections.abc import Sequence
from typing import Any

from oxidd.bcdd import BCDDFunction as Function

from pypft.common.stackless import bottom_up
from pypft.engines.circuit import VOTE, Node
from pypft.engines.diagrams.bdd import Diagram
from pypft.engines.diagrams.builder import Builder
from pypft.engines.diagrams.extraction import extract
from pypft.engines.diagrams.netlist import Netlist

_SLACK = 8  # a diagram may grow to this many times its thinned size


def _pushed_down(netlist: Netlist, root: int) -> Netlist:
    """A netlist of votes, with only its variables negated. They keep their numbers."""
    nodes = [node if node.kind != VOTE else Node(0, 0, ()) for node in netlist.nodes]
    literals: dict[int, int] = {}

    def inputs(literal: int) -> list[int]:
        return [x ^ (literal & 1) for x in netlist.nodes[literal >> 1].inputs]

    for literal in bottom_up([root], inputs):
        node = netlist.nodes[literal >> 1]
        literals[literal] = 2 * len(nodes) if node.kind == VOTE else literal
        if node.kind == VOTE:
            k = len(node.inputs) - node.k + 1 if literal & 1 else node.k
            nodes.append(Node(VOTE, k, tuple(literals[x] for x in inputs(literal))))
    return Netlist(nodes, (literals[root],))


class Thinner(Builder):
    """`chances` has the probability of each level's variable."""

    def __init__(self, capacity: int, chances: Sequence[float], size: int) -> None:
        super().__init__(capacity)
        self.chances = chances
        self.size = size
        self.tests = self.variables(len(chances))

    def implicant(self, netlist: Netlist, root: int, order: Sequence[int]) -> Diagram:
        return extract(self.build(_pushed_down(netlist, root), order), order)

    def tidy(self, function: Function) -> Function:
        """Keep the nodes with the likeliest paths to them. All others become false."""
        if function.node_count() < _SLACK * self.size:
            return function
        kept: dict[Function, tuple[Any, Any]] = {}
        queue: list[tuple[float, int, Any]] = [(-1.0, 0, function)]
        while queue and len(kept) < self.size:
            reach, _, node = heapq.heappop(queue)
            if node not in kept and (children := node.cofactors()):
                kept[node] = node.node_level(), children
                p = self.chances[node.node_level()]
                heapq.heappush(queue, (reach * p, 2 * len(kept), children[0]))
                heapq.heappush(queue, (reach * (1 - p), 2 * len(kept) + 1, children[1]))
        thinned, false = {self.true: self.true}, self.false
        for node, (level, (high, low)) in sorted(kept.items(), key=lambda entry: -entry[1][0]):
            thinned[node] = self.tests[level].ite(thinned.get(high, false), thinned.get(low, false))
        return thinned[function]
