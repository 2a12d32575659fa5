"""True bounds on the top event when its diagram does not fit, in ever tighter rounds.

A thinned diagram of a module gives a lower bound, and one of its negation an upper bound.
"""

import itertools
from collections.abc import Iterator, Sequence

from pypft.common.budget import Budget, OutOfBudget
from pypft.common.interval import ROUNDING, UNKNOWN, Interval
from pypft.common.numbers import ONE, ZERO, Chance
from pypft.engines.circuit import VARIABLE
from pypft.engines.diagrams.bdd import Diagram
from pypft.engines.diagrams.building import compile_netlist, worker_capacity
from pypft.engines.diagrams.netlist import Netlist, Piece, Split
from pypft.engines.diagrams.orders import strategies_for, variable_order
from pypft.engines.diagrams.workers import Workers
from pypft.engines.folding.evaluation import Laws
from pypft.engines.folding.translation import Folded, unfolded_plan
from pypft.model.core import Tree

_EXACT_UP_TO = 100  # nodes of a netlist
_FIRST_SIZE = 100  # nodes of a thinned diagram
_GROWTH = 3


def tightening_bounds(tree: Tree, laws: Laws, budget: Budget) -> Iterator[Interval]:
    """Ends with OutOfBudget, unless the bounds meet."""
    folded = Folded(tree, unfolded_plan(tree), budget)
    circuit = folded.circuit
    pieces = Split(circuit, [circuit.restricted(folded.root, laws.certainties(folded))], []).pieces
    known = {
        number: Interval(*[laws.chance(node.payload).failed] * 2)
        for number, node in enumerate(circuit.nodes)
        if node.kind == VARIABLE
    }
    modules = [_Module(piece, budget) for piece in pieces]
    for size in (_FIRST_SIZE * _GROWTH**n for n in itertools.count()):
        for module in modules:
            known[module.piece.number] = module.tighten(known, size)
        yield known[-1].widened()
        if known[-1].upper - known[-1].lower <= ROUNDING * known[-1].lower:
            return


class _Module:
    def __init__(self, piece: Piece, budget: Budget) -> None:
        self.piece = piece
        self.budget = budget
        self.interval = UNKNOWN
        self.exact: Diagram | None = None
        if len(piece.origins) <= _EXACT_UP_TO:
            self.exact = compile_netlist(piece.netlist, budget)
        # For each side, how tight each order has made it. Lower is better.
        self.scores = [dict.fromkeys(strategies_for(piece.netlist), ONE) for _ in range(2)]

    def tighten(self, known: dict[int, Interval], size: int) -> Interval:
        variables = {n: known[o] for n, o in enumerate(self.piece.origins) if self._tests(n)}
        if self.exact:
            return _enclosure(self.exact, variables)
        # The first round is meant to be quick. The next three compare the orders.
        tried = len(self.scores[0]) if _FIRST_SIZE < size <= _FIRST_SIZE * _GROWTH**3 else 1
        attempts = [
            (side, strategy)
            for side, scores in enumerate(self.scores)
            for strategy in sorted(scores, key=scores.__getitem__)[:tried]
        ]
        guesses = {number: float(interval.lower) for number, interval in variables.items()}
        capacity = worker_capacity(self.budget.bytes)
        jobs = [(self.piece.netlist, *a, guesses, size, capacity) for a in attempts]
        fitted = False
        with Workers(self.budget) as workers:
            for (side, strategy), diagram in zip(attempts, workers.map(_thin, jobs), strict=True):
                if diagram:
                    fitted = True
                    lower, upper = _enclosure(diagram, variables, negated=bool(side))
                    self.scores[side][strategy] = upper if side else 1 - lower
                    bound = Interval(ZERO, upper) if side else Interval(lower, ONE)
                    self.interval = self.interval.within(bound)
        if not fitted:
            raise OutOfBudget("memory")
        return self.interval

    def _tests(self, number: int) -> bool:
        return self.piece.netlist.nodes[number].kind == VARIABLE


def _enclosure(diagram: Diagram, variables: dict[int, Interval], negated: bool = False) -> Interval:
    """Summing with the least chance of each side of each variable gives the least of each side."""
    intervals = [variables[number] for number in diagram.order]
    [least] = diagram.chances([Chance(low, 1 - high) for low, high in intervals], diagram.roots)
    failed, working = least.negated() if negated else least
    undecided = sum(high - low for low, high in intervals)
    return Interval(failed, min(failed + undecided, 1 - working + ROUNDING, ONE))


def _thin(
    netlist: Netlist, side: int, strategy: str, chances: dict[int, float], size: int, capacity: int
) -> Diagram | None:
    from pypft.engines.diagrams.builder import TooLarge
    from pypft.engines.diagrams.thinning import Thinner

    order: Sequence[int] = variable_order(netlist, strategy)
    thinner = Thinner(min(capacity, 5000 * size), [chances[number] for number in order], size)
    try:
        return thinner.implicant(netlist, netlist.roots[0] ^ side, order)
    except TooLarge:
        return None
