"""Builds a netlist's binary decision diagram with OxiDD."""

import math
import mmap
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from oxidd.bcdd import BCDDFunction as Function
from oxidd.bcdd import BCDDManager

from pypft.engines.circuit import SELECT, VOTE, Node
from pypft.engines.diagrams.netlist import Netlist

T = TypeVar("T")

_WORTH_TIDYING = 5000  # nodes
_BYTES_AT_START, _BYTES_PER_SLOT = 80_000_000, 24


class TooLarge(Exception):
    """The diagram does not fit. `progress` is the share of the netlist that did."""

    def __init__(self, progress: float) -> None:
        super().__init__(progress)
        self.progress = progress


def _manager(capacity: int) -> BCDDManager:
    """OxiDD aborts the process if it cannot get its memory, so ask for as much first."""
    os.environ.setdefault("OXIDD_STACK_SIZE", str(1 << 22))  # for an idle thread; else a gigabyte
    try:
        mmap.mmap(-1, _BYTES_AT_START + _BYTES_PER_SLOT * capacity, mmap.MAP_PRIVATE).close()
    except OSError:
        raise MemoryError from None
    return BCDDManager(capacity, min(max(capacity // 4, 1024), 1 << 22), 1)


class Builder:
    """Room for a fixed number of nodes. Variable n is at level n."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.manager = _manager(capacity)
        self.false, self.true = self.manager.false(), self.manager.true()
        self.may_collect = True
        self.progress = 0.0
        self.care = self.true  # outside it, a gate's value does not matter

    def build(
        self,
        netlist: Netlist,
        order: Sequence[int],
        work: Callable[[float], float] = lambda _: math.inf,
        check: Callable[[], None] = lambda: None,
    ) -> list[Function]:
        """The roots' functions, unless that takes more new nodes than `work` allows so far."""
        self.progress = 0.0
        nodes_now = self.manager.approx_num_inner_nodes
        if nodes_now() > self.capacity // 4:
            self.manager.gc()
        before = nodes_now()

        def gate(node: Node, inputs: list[Function]) -> Function:
            check()
            if nodes_now() - before > work(self.progress):  # garbage included
                raise MemoryError
            return self.gate(node, inputs)

        self.may_collect = work(1) > self.capacity
        variables = dict(zip(order, self.variables(len(order)), strict=True))
        self.care = self.fitting(self._within_allowance, netlist, variables)
        roots = self.evaluate(netlist, {0: self.false, **variables}, gate)
        return [self.fitting(root.__and__, self.care) for root in roots]

    def _within_allowance(self, netlist: Netlist, variables: Mapping[int, Function]) -> Function:
        row = [self.true] * (netlist.allowance + 1)  # by the weight that may still be spent
        for number in reversed(list(variables)) if netlist.weights else ():
            spent = [self.false] * netlist.weights[number] + row
            row = list(map(variables[number].ite, spent, row))
        return row[-1]

    def variables(self, count: int) -> list[Function]:
        if (missing := count - self.manager.num_vars()) > 0:
            self.manager.add_vars(missing)
        return self.fitting(lambda: [self.manager.var(level) for level in range(count)])

    def fitting(self, operation: Callable[..., T], *arguments: object) -> T:
        """Run an operation, and once more if collecting the garbage makes real room."""
        for last_chance in (False, True):
            try:
                return operation(*arguments)
            except MemoryError:
                if last_chance or not self.may_collect or self.manager.gc() < self.capacity // 4:
                    break
        raise TooLarge(self.progress)

    def evaluate(
        self,
        netlist: Netlist,
        leaves: Mapping[int, Function],
        gate: Callable[[Node, list[Function]], Function],
    ) -> list[Function]:
        """The value of each root. A gate's value is dropped after its last use."""
        nodes, values = netlist.nodes, dict(leaves)
        uses = Counter(literal >> 1 for node in nodes for literal in node.inputs)
        uses.update(root >> 1 for root in netlist.roots)

        def take(literal: int) -> Function:
            uses[literal >> 1] -= 1
            value = values[literal >> 1] if uses[literal >> 1] else values.pop(literal >> 1)
            return ~value if literal & 1 else value

        for number, node in enumerate(nodes):
            if node.kind in (VOTE, SELECT):
                inputs = [take(literal) for literal in node.inputs]
                self.progress = number / len(nodes)
                values[number] = self.fitting(gate, node, inputs)
        return [take(root) for root in netlist.roots]

    def gate(self, node: Node, inputs: list[Function]) -> Function:
        if node.kind == SELECT:
            return _select(inputs[: -node.payload], node.k, inputs[-node.payload :])
        if node.k not in (1, len(inputs)):
            return self.tidy(_select(inputs, node.k - 1, [self.false, self.true]))
        result, *others = _deepest_first(inputs)
        for other in others:
            result = self.tidy(result | other if node.k == 1 else result & other)
        return result

    def tidy(self, function: Function) -> Function:
        """Makes an intermediate result smaller, where the netlist or a subclass allows that."""
        if self.care != self.true and function.node_count() > _WORTH_TIDYING:
            return function & self.care
        return function


def _deepest_first(functions: Sequence[Function]) -> list[Function]:
    """Working upwards adds each input on top of the result, which is cheap."""
    return sorted(functions, key=lambda function: -(function.node_level() or 0))


def _select(counted: Sequence[Function], first: int, table: Sequence[Function]) -> Function:
    """table[number of true inputs - first], with the table's ends serving beyond them."""
    last = first + len(table) - 1
    row = dict(enumerate(table, first))  # by the number true among the inputs still to come
    for done, function in enumerate(_deepest_first(counted), 1):
        counts = range(max(first - done + 1, 0), min(last - 1, len(counted) - done) + 1)
        for count in counts:
            row[count] = function.ite(row.get(count + 1, table[0]), row.get(count, table[0]))
    return row.get(0, table[0])
