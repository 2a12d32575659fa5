"""A compiled tree as a PHA theory: Conversion 2 with its sub-goals shared.

Each node of a diagram is a goal with two exclusive clauses. A vote over folded replicas is not
explained replica by replica: in each context it is one hypothesis, whose probability was summed.

    disjoint([replicas(skn,1,f):0.02, replicas(skn,1,w):0.98]).
    node(3) :- mg(f), replicas(skn,1,f).
    node(3) :- mg(w), replicas(skn,2,f).
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pypft.common.numbers import Chance
from pypft.common.problems import out_of_reach
from pypft.engines.circuit import Leaf
from pypft.engines.folding.compiler import Module, Variable
from pypft.engines.folding.evaluation import Evaluation, Laws
from pypft.engines.pha.clauses import clause
from pypft.engines.pha.conversions import Conversion
from pypft.engines.pha.declarations import _probability_text
from pypft.engines.pha.names import FAILED, WORKING, term
from pypft.model.core import Atom, Input

if TYPE_CHECKING:
    from pypft.engines.facade import Engine

_MOST_CLAUSES = 200_000


class CompiledTheory:
    """`clauses` extend the conversion, whose declarations they use, and define the atom `top`.

    `numbers` counts the nodes and hypotheses of all the theories that extend one conversion.
    """

    def __init__(
        self, engine: "Engine", conversion: Conversion, functors: list[str], numbers: Iterator[int]
    ) -> None:
        self.conversion = conversion
        self.node, self.replicas = functors
        self.numbers = numbers
        compiler = engine.compiled(conversion.moment).compiler
        self.evaluation = Evaluation(compiler, Laws(engine.tree, conversion.moment), engine.budget)
        self.clauses: list[str] = []
        self._goals: dict[tuple[Module, int, bool], str] = {}
        self._hypotheses: dict[Variable, list[str]] = {}
        self._pending: list[tuple[Module, int, bool]] = []
        self._chances: dict[Module, list[Chance]] = {}
        self.top = self._goal(compiler.top, compiler.top.diagram.roots[0], True)
        while self._pending:
            self._define(*self._pending.pop())
            if len(self.clauses) > _MOST_CLAUSES:
                raise out_of_reach("the compiled theory is too large", "use cut_set/2 or family/3")

    def _goal(self, module: Module, node: int, failed: bool) -> str:
        """The atom that says that a node's function is true, or that it is false."""
        if node <= 1:
            return "true" if node == failed else "fail"
        key = module, node, failed
        if key not in self._goals:
            self._goals[key] = term(self.node, [str(next(self.numbers))])
            self._pending.append(key)
        return self._goals[key]

    def _define(self, module: Module, node: int, failed: bool) -> None:
        diagram = module.diagram
        for branch, child in ((True, diagram.high[node]), (False, diagram.low[node])):
            if (rest := self._goal(module, child, failed)) != "fail":
                body = [self._test(module, diagram.level[node], branch), rest]
                self.clauses.append(clause(self._goals[module, node, failed], body))

    def _test(self, module: Module, level: int, failed: bool) -> str:
        variable = module.variables[level]
        assert variable
        part = variable.part
        if isinstance(part, Leaf):
            values = tuple(value for value in part.arguments if isinstance(value, int))
            return self.conversion.atom(Input(Atom(part.name, values, part.state)), failed)
        if isinstance(part, Module):
            return self._goal(part, part.diagram.roots[0], failed)
        if variable not in self._hypotheses:
            if module not in self._chances:
                self._chances[module] = self.evaluation.variables(module)
            chance = self._chances[module][level]
            name = part.gate
            gate = self.conversion.names.functors.get(name, name.lower())
            arguments = [term(gate), str(next(self.numbers))]
            atoms = [term(self.replicas, [*arguments, state]) for state in (FAILED, WORKING)]
            sides = (
                f"{a}:{_probability_text(p / sum(chance))}"
                for a, p in zip(atoms, chance, strict=True)
            )
            self.clauses.append(clause(f"disjoint([{', '.join(sides)}])", []))
            self._hypotheses[variable] = atoms
        return self._hypotheses[variable][not failed]
