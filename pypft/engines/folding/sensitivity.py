"""How the top event depends on each component, for all of them in one backward pass."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from pypft.common.numbers import ONE, ZERO, Chance, Number
from pypft.engines.circuit import Leaf
from pypft.engines.diagrams.bdd import Diagram
from pypft.engines.folding.binomial import at_least
from pypft.engines.folding.compiler import Compiler, Module, Replicated
from pypft.engines.folding.evaluation import Evaluation, Laws


class Effect(NamedTuple):
    """P(top) if something has failed, if it works, and the difference without its rounding."""

    if_failed: Decimal
    if_working: Decimal
    slope: Decimal

    def through(self, failed: Chance, working: Chance) -> "Effect":
        """The effect of an input, given this output's chance when that input fails or works."""
        return Effect(
            self.top(failed), self.top(working), self.slope * _difference(failed, working)
        )

    def top(self, chance: Chance) -> Decimal:
        return self.if_failed * Decimal(chance.failed) + self.if_working * Decimal(chance.working)

    def plus(self, other: "Effect") -> "Effect":
        return Effect(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


_NO_EFFECT = Effect(ZERO, ZERO, ZERO)


def _difference(first: Chance, second: Chance) -> Decimal:
    """first.failed - second.failed, from whichever side has more digits to spare."""
    if first.failed + second.failed < first.working + second.working:
        return Decimal(first.failed - second.failed)
    return Decimal(second.working - first.working)


class Reach:
    """How a part bears on the top. No path tests two of its outputs, so their effects add up."""

    def __init__(self) -> None:
        self.bypass = ZERO  # P(top) along the paths that test none of them
        self.outputs: defaultdict[int, Effect] = defaultdict(lambda: _NO_EFFECT)

    def add(self, output: int, effect: Effect) -> None:
        self.outputs[output] = self.outputs[output].plus(effect)


def effects(compiler: Compiler, laws: Laws) -> tuple[Chance, dict[Leaf, Effect]]:
    """The top's chance, and the effect of each two-state component: of one replica, if folded."""
    evaluation = Evaluation(compiler, laws, compiler.budget)
    reaches: defaultdict[Leaf | Module | Replicated, Reach] = defaultdict(Reach)
    reaches[compiler.top].add(0, Effect(ONE, ZERO, ONE))
    for step in reversed(compiler.steps):
        compiler.budget.check()
        if step in reaches and isinstance(step, Module):
            _through_module(step, evaluation, reaches)
        elif step in reaches and isinstance(step, Replicated):
            _through_vote(step, evaluation, reaches)
    return evaluation.top, {
        part: reach.outputs[0].plus(Effect(reach.bypass, reach.bypass, ZERO))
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
                reach.bypass += effect.top(evaluation.outputs[part][output])
                continue
            batches = zip(outcome.members, evaluation.batches(part, outcome), strict=True)
            others = [(n - (member == position), chance) for (member, _), (n, chance) in batches]
            tails = (at_least(need, others) for need in (outcome.need - 1, outcome.need))
            reach.add(context, effect.through(*tails))


def _through_module(module: Module, evaluation: Evaluation, reaches: Reaches) -> None:
    own, diagram = reaches[module], module.diagram
    roots = {output: module.contexts[output][0] for output in own.outputs}
    sums = diagram.sums(evaluation.variables(module), list(roots.values()))
    # The levels of one part are adjacent. Paths pass by, or into, the whole block.
    parts = list(
        dict.fromkeys(variable.part if variable else None for variable in module.variables)
    )
    position = {part: block for block, part in enumerate(parts)}
    blocks = [position[variable.part if variable else None] for variable in module.variables]
    for part in filter(None, parts):
        reaches[part].bypass = own.bypass
    for output, effect in own.outputs.items():
        tested, bypassed = _backward(diagram, roots[output], [*blocks, len(parts)], *sums)
        for level, (high, low) in tested.items():
            variable = module.variables[level]
            assert variable
            reaches[variable.part].add(variable.output, effect.through(high, low))
        for block, passed in enumerate(parts):
            if passed is not None:
                reaches[passed].bypass += effect.top(bypassed.total(block))


class _Spans:
    """Adds to ranges of blocks. A segment tree does so without ever subtracting."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.failed: list[Number] = [0] * (2 * size)
        self.working: list[Number] = [0] * (2 * size)

    def add(self, start: int, end: int, failed: Number, working: Number) -> None:
        start, end = start + self.size, end + self.size
        while start < end:
            for cell in (start,) * (start & 1) + (end - 1,) * (end & 1):
                self.failed[cell] += failed
                self.working[cell] += working
            start, end = (start + 1) >> 1, end >> 1

    def total(self, block: int) -> Chance:
        leaf = block + self.size
        cells = [leaf >> shift for shift in range(leaf.bit_length())]
        return Chance(sum(self.failed[c] for c in cells), sum(self.working[c] for c in cells))


def _backward(
    diagram: Diagram,
    root: int,
    blocks: Sequence[int],
    variables: Sequence[Chance],
    failed: Sequence[Number],
    working: Sequence[Number],
) -> tuple[dict[int, tuple[Chance, Chance]], _Spans]:
    """Per level, the root's chance through its high and its low edges; per block, past it."""
    levels, end = diagram.level, len(diagram.level)
    reach: list[Number] = [0] * end
    reach[root] = 1
    tested, bypassed = {}, _Spans(blocks[-1])
    bypassed.add(0, blocks[levels[root]], failed[root], working[root])
    for level, size in reversed(diagram.layers()):
        start = end - size
        sides = []
        for children, chance in zip((diagram.high, diagram.low), variables[level], strict=True):
            to_failed: defaultdict[int, Number] = defaultdict(int)  # by the child's level
            to_working: defaultdict[int, Number] = defaultdict(int)
            for mass, child in zip(reach[start:end], children[start:end], strict=True):
                reach[child] += mass * chance
                to_failed[levels[child]] += mass * failed[child]
                to_working[levels[child]] += mass * working[child]
            for target, mass in to_failed.items():
                span = blocks[level] + 1, blocks[target]
                bypassed.add(*span, mass * chance, to_working[target] * chance)
            sides.append(Chance(sum(to_failed.values()), sum(to_working.values())))
        if start <= root:
            tested[level] = sides[0], sides[1]
        end = start
    return tested, bypassed
