"""The probability of a tree's top event, from its compiled form."""

from collections.abc import Mapping
from decimal import Decimal

from pypft.common.budget import Budget
from pypft.common.numbers import Chance, Number
from pypft.engines.circuit import FALSE, TRUE, VARIABLE, Leaf
from pypft.engines.folding.binomial import Batch, at_least
from pypft.engines.folding.compiler import Compiler, Module, Outcome, Replicated
from pypft.engines.folding.translation import Folded, Plan, as_folded_as_possible, plan_for
from pypft.language.moment import Moment
from pypft.model.core import ByReplica, Tree


class Laws:
    """The chances of a tree's components at one moment, each law evaluated once."""

    def __init__(self, tree: Tree, moment: Moment) -> None:
        self.tree = tree
        self.moment = moment
        self._known: dict[object, tuple[Number, ...]] = {}

    def _states(self, leaf: Leaf) -> tuple[Number, ...]:
        """The probabilities from the leaf's own mode on. The working state is last."""
        definition = self.tree.definitions[leaf.name]
        law = definition.case_for(leaf.arguments)[0].body
        key = (leaf.name, leaf.arguments) if isinstance(law, ByReplica) else id(law)
        if key not in self._known:
            self._known[key] = definition.law_for(leaf.arguments).chances(self.moment)
        return self._known[key][definition.states.index(leaf.state) if leaf.state else 0 :]

    def marginal(self, leaf: Leaf) -> Number:
        return self._states(leaf)[0]

    def of_state(self, leaf: Leaf, failed: bool) -> Number:
        return self._states(leaf)[0 if failed else -1]

    def chance(self, leaf: Leaf) -> Chance:
        """The chance of a circuit's variable. A mode's is given that no earlier mode has come."""
        own, *later = self._states(leaf)
        if leaf.state is None:
            return Chance(own, later[0])
        moment, rest = self.moment, sum(later)
        working = moment.where(own == 0, moment.one, moment.share(rest, own + rest))
        return Chance(moment.share(own, own + rest), working)

    def certainties(self, folded: Folded) -> dict[int, int]:
        """The variable nodes that are sure to be TRUE or FALSE."""
        certain = {}
        for number, node in enumerate(folded.circuit.nodes):
            if node.kind == VARIABLE and isinstance(node.payload, Leaf):
                for side, value in zip(self.chance(node.payload), (FALSE, TRUE), strict=True):
                    if not (side if isinstance(side, Decimal) else side.any()):
                        certain[number] = value
        return certain


class Evaluation:
    """The chance of every output of every compiled part."""

    def __init__(
        self,
        compiler: Compiler,
        laws: Laws,
        budget: Budget,
        forced: Mapping[Leaf, Chance] | None = None,
    ) -> None:
        self.laws = laws
        self.budget = budget
        self.forced = forced or {}
        self.outputs: dict[Module | Replicated, list[Chance]] = {}
        for step in compiler.steps:
            budget.check()
            if isinstance(step, Module):
                nodes = [context[0] for context in step.contexts]
                chances = step.diagram.chances(self.variables(step), nodes, budget.check)
                self.outputs[step] = self._typed(chances)
            else:
                self.outputs[step] = [
                    at_least(o.need, self.batches(step, o)) for o in step.outcomes
                ]
        self.top = self.outputs[compiler.top][0]

    def _typed(self, chances: list[Chance]) -> list[Chance]:
        """A diagram with no variables answers in Decimals, also when the rest is arrays."""
        number = self.laws.moment.number
        return [Chance(number(failed), number(working)) for failed, working in chances]

    def variables(self, module: Module) -> list[Chance]:
        moment = self.laws.moment
        chances = [Chance(moment.zero, moment.one)] * module.inputs  # no context lies above these
        for part, output in filter(None, module.variables):
            if isinstance(part, Leaf):
                chances.append(self.forced.get(part) or self.laws.chance(part))
            else:
                chances.append(self.outputs[part][output])
        return chances

    def batches(self, part: Replicated, outcome: Outcome) -> list[Batch]:
        groups = [(part.groups[group], context) for group, context in outcome.members]
        return [(group.size, self.outputs[group.module][context]) for group, context in groups]


class Compiled:
    """A tree, compiled. Components that are certain under `laws` are left out of the diagrams."""

    def __init__(self, tree: Tree, budget: Budget, laws: Laws | None) -> None:
        def attempt(plan: Plan) -> Compiler:
            self.folded = Folded(tree, plan, budget)
            self.certain = laws.certainties(self.folded) if laws else {}
            circuit = self.folded.circuit
            return Compiler(circuit, circuit.restricted(self.folded.root, self.certain), budget)

        self.compiler = as_folded_as_possible(plan_for(tree), attempt)


class Evaluator:
    """A tree's chance at any moment. It compiles again only if a certainty has ceased to be one."""

    def __init__(self, tree: Tree, budget: Budget) -> None:
        self.tree = tree
        self.budget = budget
        self._system: Compiled | None = None

    def system(self, laws: Laws) -> Compiled:
        old = self._system
        if not old or (old.certain and old.certain.items() - laws.certainties(old.folded).items()):
            self._system = old = Compiled(self.tree, self.budget, laws)
        return old

    def chance(self, moment: Moment, forced: Mapping[Leaf, Chance] | None = None) -> Chance:
        laws = Laws(self.tree, moment)
        return Evaluation(self.system(laws).compiler, laws, self.budget, forced).top

    @property
    def notes(self) -> list[str]:
        return self._system.folded.plan.notes() if self._system else []


def chance_of(tree: Tree, moment: Moment, budget: Budget) -> Chance:
    return Evaluator(tree, budget).chance(moment)
