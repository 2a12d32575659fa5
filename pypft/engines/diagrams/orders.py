"""Variable orders. They decide a diagram's size, and no single one wins on every tree."""

from collections import Counter
from collections.abc import Callable, Sequence

from pypft.common.stackless import bottom_up
from pypft.engines.circuit import ANCHOR, VARIABLE
from pypft.engines.diagrams.netlist import Netlist

Priorities = Callable[[Netlist], Sequence[float]]  # of each node: the lowest is visited first


def _sizes(netlist: Netlist) -> list[float]:
    """The number of variables under each node, were the netlist a tree."""
    sizes: list[float] = []
    for node in netlist.nodes:
        sizes.append(min(sum([sizes[literal >> 1] for literal in node.inputs]), 1e300) or 1.0)
    return sizes


def _largest_first(netlist: Netlist) -> list[float]:
    return [-size for size in _sizes(netlist)]


def _most_shared_first(netlist: Netlist) -> list[float]:
    parents = Counter(literal >> 1 for node in netlist.nodes for literal in node.inputs)
    return [-parents[number] for number in range(len(netlist.nodes))]


def _as_written(netlist: Netlist) -> list[float]:
    return [0.0] * len(netlist.nodes)


_BY_REPLICA = "by replica"
_STRATEGIES: dict[str, Priorities] = {
    "smallest first": _sizes,
    "largest first": _largest_first,
    "most shared first": _most_shared_first,
    "as written": _as_written,
}


def strategies_for(netlist: Netlist) -> list[str]:
    return [_BY_REPLICA, *_STRATEGIES] if any(netlist.replicas) else list(_STRATEGIES)


def variable_order(netlist: Netlist, strategy: str) -> list[int]:
    """The variable nodes from the top of the diagram down."""
    roots = [root >> 1 for root in netlist.roots]
    if strategy != _BY_REPLICA:
        return _walk(netlist, roots, _STRATEGIES[strategy](netlist))
    # Where several gates read the same unfolded replicas, each replica's variables stay together.
    sizes = _sizes(netlist)
    variables = sorted(_walk(netlist, roots, sizes), key=netlist.replicas.__getitem__)
    return _walk(netlist, variables, sizes)


def _walk(netlist: Netlist, starts: Sequence[int], priorities: Sequence[float]) -> list[int]:
    """Depth first, which puts an anchor's variables below all that the anchor tests."""
    nodes, priority = netlist.nodes, priorities.__getitem__
    anchored: dict[int, list[int]] = {}
    for number, node in enumerate(nodes):
        if node.kind == VARIABLE and node.inputs:
            anchored.setdefault(node.inputs[0] >> 1, []).append(number)
    order = []
    for number in bottom_up(
        [*range(1, netlist.inputs + 1), *starts],
        lambda number: sorted([literal >> 1 for literal in nodes[number].inputs], key=priority),
    ):
        if nodes[number].kind == ANCHOR:
            order += anchored[number]
        elif nodes[number].kind == VARIABLE and not nodes[number].inputs:
            order.append(number)
    return order
