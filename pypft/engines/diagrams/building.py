"""Finds a variable order under which a netlist's diagram fits.

Small diagrams are built here. Large ones go to two worker processes, which can be stopped at
any moment and give their memory back. Orders are tried under a growing node budget, and the
one that got furthest goes first.
"""

import functools
import threading
from typing import TYPE_CHECKING

from pypft.common.budget import Budget, OutOfBudget
from pypft.engines.circuit import VARIABLE
from pypft.engines.diagrams.bdd import Diagram
from pypft.engines.diagrams.netlist import Netlist
from pypft.engines.diagrams.orders import strategies_for, variable_order

if TYPE_CHECKING:
    from pypft.engines.diagrams.builder import Builder

SMALL_ENOUGH = 200_000  # nodes that are summed over sooner than another order is tried

_BYTES_PER_NODE = 50  # in OxiDD, with its share of the tables
_BYTES_PER_KEPT_NODE = 250  # while it is moved into arrays, or summed over
_WORK_HERE = 400_000  # nodes made, garbage included
_VARIABLES_HERE = 3000  # OxiDD recurses once a level, on the caller's stack
_GROWTH = 7
_BREAKTHROUGH = 0.2  # of what the best attempt so far left undone

_lock = threading.Lock()


@functools.cache
def _builder() -> "Builder":
    from pypft.engines.diagrams.builder import Builder

    return Builder(2 * _WORK_HERE)


def compile_netlist(netlist: Netlist, budget: Budget, small_enough: int = SMALL_ENOUGH) -> Diagram:
    """With more nodes than `small_enough`, a diagram is worth trying other orders for."""
    budget.check()
    small_enough //= 200 if budget.many_passes else 1
    progress = dict.fromkeys(strategies_for(netlist), 0.0)
    if sum(node.kind == VARIABLE for node in netlist.nodes) <= _VARIABLES_HERE:
        with _lock:
            if diagram := _compile_here(netlist, budget, progress, small_enough):
                return diagram
    return _compile_in_workers(netlist, budget, progress)


def _compile_here(
    netlist: Netlist, budget: Budget, progress: dict[str, float], small_enough: int
) -> Diagram | None:
    from pypft.engines.diagrams.builder import TooLarge
    from pypft.engines.diagrams.extraction import extract, size

    builder, built = _builder(), []
    for strategy in progress:
        order = variable_order(netlist, strategy)
        try:
            roots = builder.build(netlist, order, lambda _: _WORK_HERE, budget.check)
        except TooLarge as stopped:
            progress[strategy] = stopped.progress
            continue
        built.append((size(roots), roots, order))
        if built[-1][0] < small_enough:
            break
    return extract(*min(built, key=lambda entry: entry[0])[1:]) if built else None


def _compile_in_workers(netlist: Netlist, budget: Budget, progress: dict[str, float]) -> Diagram:
    if budget.quick:
        raise OutOfBudget("memory")

    from pypft.engines.diagrams.workers import Workers

    work, most = _WORK_HERE, worker_capacity(budget.bytes)
    while work < most or work == _WORK_HERE:
        work *= _GROWTH
        budget.report(f"compiling, with room for {min(work, most):,} nodes")
        ranked = sorted(progress, key=progress.__getitem__, reverse=True)
        promising = 1 - _BREAKTHROUGH * (1 - progress[ranked[0]])
        jobs = [(netlist, strategy, work, promising, budget.bytes) for strategy in ranked]
        with Workers(budget) as workers:
            # The first in rank wins, not the first to finish: ties then break alike on every run.
            for strategy, result in zip(ranked, workers.map(_attempt, jobs), strict=True):
                if isinstance(result, Diagram):
                    return result
                progress[strategy] = result or 0.0
    raise OutOfBudget("memory")


def worker_capacity(memory: int) -> int:
    return min(memory // (2 * _BYTES_PER_NODE), 1 << 31)


def _attempt(
    netlist: Netlist, strategy: str, work: int, promising: float, memory: int
) -> Diagram | float:
    """An attempt that gets as far as `promising` takes the next round's budget at once."""
    from pypft.engines.diagrams.builder import Builder, TooLarge
    from pypft.engines.diagrams.extraction import extract, size

    def allowed(progress: float) -> int:
        return work * _GROWTH if progress >= promising else work

    builder = Builder(min(allowed(1) * 5 // 4, worker_capacity(memory)))
    order = variable_order(netlist, strategy)
    try:
        roots = builder.build(netlist, order, allowed)
    except TooLarge as stopped:
        return stopped.progress
    fits = size(roots) * _BYTES_PER_KEPT_NODE < memory // 2
    return extract(roots, order) if fits else 1.0
