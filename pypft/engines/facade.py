"""The one door to the engines: give it a tree, and ask any number of questions."""

from collections.abc import Sequence

from pypft.common.budget import Budget
from pypft.common.numbers import Chance
from pypft.engines.folding.evaluation import Evaluator
from pypft.language.moment import Moment
from pypft.model.core import Input, Tree, Vote


class Engine:
    """Compiles its tree at the first question, and keeps the result for the next."""

    def __init__(self, tree: Tree, budget: Budget, method: str = "auto") -> None:
        self.tree = tree
        self.budget = budget
        self.method = method
        self._evaluator = Evaluator(tree, budget)
        self._others: dict[Input | Vote, Engine] = {}

    def about(self, goal: Input | Vote) -> "Engine":
        """The engine for another top in the same tree."""
        if goal not in self._others:
            tree = self.tree.with_top(goal if isinstance(goal, Vote) else Vote(1, (goal,)))
            self._others[goal] = Engine(tree, self.budget, self.method)
        return self._others[goal]

    def chance(self, moment: Moment) -> Chance:
        """The top's exact chance: Decimals at one moment, arrays at many."""
        return self._evaluator.chance(moment)

    def chances(self, goals: Sequence[Input], moment: Moment) -> list[Chance]:
        """The exact chance of each of several goals."""
        return [self.about(goal).chance(moment) for goal in goals]

    @property
    def notes(self) -> list[str]:
        return self._evaluator.notes
