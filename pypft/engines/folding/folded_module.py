"""The diagram of a module or a replica, in a tree that has replicas."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from pypft.common.numbers import Chance, Number
from pypft.engines.folding.steps import Module, Reaches, subtracted

if TYPE_CHECKING:
    from pypft.engines.folding.evaluation import Evaluation


class FoldedModule(Module):
    """It has an output for each context and root, and its slopes come with their doubts."""

    def forward(self, evaluation: "Evaluation") -> list[Chance]:
        variables, nodes = evaluation.variables(self), [n for own in self.contexts for n in own]
        if evaluation.has_wide(variables):
            return list(
                map(evaluation.frame.settled, evaluation.frame.sums(self, variables, nodes))
            )
        number = evaluation.laws.moment.number  # a diagram with no variables answers in Decimals
        chances = self.diagram.chances(variables, nodes, evaluation.budget.check)
        return [Chance(number(failed), number(working)) for failed, working in chances]

    def backward(self, evaluation: "Evaluation", reaches: Reaches) -> None:
        own, variables = reaches[self], evaluation.variables(self)
        # The levels of one part are adjacent, and form a block that a path tests once or skips.
        parts = [variable.part if variable else None for variable in self.variables]
        numbers = {part: block for block, part in enumerate(dict.fromkeys(parts))}
        blocks = [numbers[part] for part in parts]
        for part in filter(None, numbers):
            reaches[part].bypass = own.bypass
        roundings = self._roundings(evaluation, variables, blocks)
        for output, effect in own.outputs.items() if any(parts) else ():
            context, position = divmod(output, len(self.contexts[0]))
            root = self.contexts[context][position]
            if evaluation.has_wide(variables):
                gradient = evaluation.frame.gradient(self, variables, root, blocks)
            else:
                gradient = self.diagram.gradient(variables, root, blocks, evaluation.budget.check)
            for variable, level, rounding in zip(self.variables, gradient, roundings, strict=True):
                if variable:
                    sides = level.if_failed, level.if_working
                    doubt = subtracted(*sides) * rounding if rounding else 0
                    tested = effect.by(*sides, level.slope, doubt)
                    reaches[variable.part].add(variable.output, tested)
            for passed, level in dict(zip(parts, gradient, strict=True)).items():
                if passed is not None:
                    reaches[passed].skip(effect.top(level.skipped))

    def _roundings(
        self, evaluation: "Evaluation", variables: Sequence[Chance], blocks: Sequence[int]
    ) -> list[Number]:
        """For each level, the relative error of what its slope subtracts, if it does.

        A variable that chooses between the outputs of a step has their difference in its slope.
        And on arrays, the kernel subtracts the two sides of every node.
        """
        if evaluation.has_wide(variables):
            on_arrays = evaluation.frame.may_use_the_kernel(self)
        else:
            on_arrays = not isinstance(evaluation.laws.moment.one, Decimal)
        pairs = zip(blocks, self.variables, strict=True)
        chosen = max((block for block, v in pairs if v and v.output), default=0)
        between, rest = evaluation.rounding_between_outputs, evaluation.rounding if on_arrays else 0
        return [between if block < chosen else rest for block in blocks]
