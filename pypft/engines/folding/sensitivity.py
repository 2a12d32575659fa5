"""How the top event depends on each component, for all of them in one backward pass."""

from collections import defaultdict
from typing import NamedTuple

from pypft.common.numbers import Chance, Number
from pypft.engines.circuit import Leaf
from pypft.engines.folding.binomial import at_least
from pypft.engines.folding.compiler import Compiler, Module, Replicated
from pypft.engines.folding.evaluation import Evaluation, Laws


class Effect(NamedTuple):
    """P(top) if something has failed, if it works, and the difference without its rounding."""

    if_failed: Number
    if_working: Number
    slope: Number

    def through(self, failed: Chance, working: Chance) -> "Effect":
        """The effect of an input, given this output's chance when that input fails or works."""
        return Effect(
            self.top(failed), self.top(working), self.slope * _difference(failed, working)
        )

    def top(self, chance: Chance) -> Number:
        return self.if_failed * chance.failed + self.if_working * chance.working

    def plus(self, other: "Effect") -> "Effect":
        return Effect(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


_NO_EFFECT = Effect(0, 0, 0)


def _difference(first: Chance, second: Chance) -> Number:
    """first.failed - second.failed, from whichever side has more digits to spare."""
    low = first.failed + second.failed < first.working + second.working
    return low * (first.failed - second.failed) + (1 - low) * (second.working - first.working)


class Reach:
    """How a part bears on the top. No path tests two of its outputs, so their effects add up."""

    def __init__(self) -> None:
        self.bypass: Number = 0  # P(top) along the paths that test none of them
        self.outputs: defaultdict[int, Effect] = defaultdict(lambda: _NO_EFFECT)

    def add(self, output: int, effect: Effect) -> None:
        self.outputs[output] = self.outputs[output].plus(effect)


def effects(compiler: Compiler, laws: Laws) -> tuple[Chance, dict[Leaf, Effect]]:
    """The top's chance, and the effect of each two-state component: of one replica, if folded."""
    evaluation = Evaluation(compiler, laws, compiler.budget)
    reaches: defaultdict[Leaf | Module | Replicated, Reach] = defaultdict(Reach)
    reaches[compiler.top].add(0, Effect(laws.moment.one, laws.moment.zero, laws.moment.one))
    for step in reversed(compiler.steps):
        compiler.budget.check()
        if step in reaches and isinstance(step, Module):
            _through_module(step, evaluation, reaches)
        elif step in reaches and isinstance(step, Replicated):
            _through_vote(step, evaluation, reaches)
    return evaluation.top, {
        part: reach.outputs[0].plus(Effect(reach.bypass, reach.bypass, 0))
        for part, reach in reaches.items()
        if isinstance(part, Leaf)
    }


Reaches = defaultdict[Leaf | Module | Replicated, Reach]


def _through_vote(part: Replicated, evaluation: Evaluation, reaches: Reaches) -> None:
    """One replica matters through what the others must still do."""
    own = reaches[part]
    for position, group in enumerate(part.groups):
        reach = reaches[group.module]
        reach.bypass = own.bypass
        for output, effect in own.outputs.items():
            outcome = part.outcomes[output]
            context = dict(outcome.members).get(position)
            if context is None:
                reach.bypass = reach.bypass + effect.top(evaluation.outputs[part][output])
                continue
            batches = zip(outcome.members, evaluation.batches(part, outcome), strict=True)
            others = [(n - (member == position), chance) for (member, _), (n, chance) in batches]
            tails = (at_least(need, others) for need in (outcome.need - 1, outcome.need))
            reach.add(context, effect.through(*tails))


def _through_module(module: Module, evaluation: Evaluation, reaches: Reaches) -> None:
    own, variables = reaches[module], evaluation.variables(module)
    # The levels of one part are adjacent, and form a block that a path tests once or skips.
    parts = [variable.part if variable else None for variable in module.variables]
    blocks = {part: block for block, part in enumerate(dict.fromkeys(parts))}
    for part in filter(None, blocks):
        reaches[part].bypass = own.bypass
    for output, effect in own.outputs.items():
        root, check = module.contexts[output][0], evaluation.budget.check
        if not variables:
            break
        gradient = module.diagram.gradient(variables, root, [blocks[p] for p in parts], check)
        for variable, level in zip(module.variables, gradient, strict=True):
            if variable:
                sides = effect.top(level.if_failed), effect.top(level.if_working)
                reaches[variable.part].add(
                    variable.output, Effect(*sides, effect.slope * level.slope)
                )
        for passed, level in dict(zip(parts, gradient, strict=True)).items():
            if passed is not None:
                reaches[passed].bypass = reaches[passed].bypass + effect.top(level.skipped)
