"""How the top event depends on each component, for all of them in one backward pass."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from pypft.common.budget import OutOfBudget
from pypft.common.numbers import Chance, Number
from pypft.engines.binders import Binder, Leaf
from pypft.engines.folding.compiler import Compiler
from pypft.engines.folding.evaluation import Evaluation, Laws, in_blocks, side_by_side
from pypft.engines.folding.steps import Effect as Effect
from pypft.engines.folding.steps import Reach, Reaches, is_wide
from pypft.language.moment import Moment

_TINY, _NOISE = Decimal("1e-9"), Decimal("1e-14")  # slopes, beside the top's smaller side

Effects = tuple[Chance, dict[Leaf, Effect]]


def effects(compiler: Compiler, laws: Laws) -> Effects:
    """The top's chance, and the effect of each variable: of one replica, if it is folded.

    Where replicas differ (`Leaf.unit_binders`), each figure is a Wide array by unit and by time.
    """
    if not in_blocks(compiler, laws):
        return _backward(compiler, laws)
    from pypft.engines.folding.counts.wide import Wide

    blocks, held = [], 0
    for own in in_blocks(compiler, laws) or ():
        blocks.append((own, _backward(compiler, own)))
        figures = (figure for effect in blocks[-1][1][1].values() for figure in effect)
        held += sum(figure.mantissa.nbytes for figure in figures if is_wide(figure))
        if 4 * held > compiler.budget.bytes:
            raise OutOfBudget("memory")

    def joined(figures: Iterator[Number]) -> Number:
        pairs = list(zip(figures, (own.moment for own, _ in blocks), strict=True))
        if is_wide(pairs[0][0]):
            return Wide(side_by_side([(figure.floats(), moment) for figure, moment in pairs]))
        return side_by_side(pairs)

    top = Chance(*(joined(found[0][n] for _, found in blocks) for n in range(2)))
    return top, {
        leaf: Effect(*(joined(found[1][leaf][n] for _, found in blocks) for n in range(3)))
        for leaf in blocks[0][1][1]
    }


def _backward(compiler: Compiler, laws: Laws) -> Effects:
    evaluation, moment = Evaluation(compiler, laws, compiler.budget), laws.moment
    reaches: Reaches = defaultdict(Reach)
    reaches[compiler.top].add(0, Effect(moment.one, moment.zero, moment.one))
    for step in reversed(compiler.steps):
        compiler.budget.check()
        if step in reaches:
            step.backward(evaluation, reaches)
            del reaches[step]
    found = {}
    for part, reach in reaches.items():
        if isinstance(part, Leaf) and (leaf := compiler.stand_ins.probes.get(part, part)):
            failed, working, slope = reach.outputs.get(0) or _nothing(moment)
            effect = Effect(failed + reach.bypass, working + reach.bypass, slope)
            if compiler.nestings and (leaf.unit_binders or any(map(is_wide, effect))):
                effect = Effect(*(evaluation.frame.of_leaf(figure, leaf) for figure in effect))
            found[leaf] = effect
    for leaf, slope in _mean_slopes(evaluation, reaches).items():
        if leaf in found:
            found[leaf] = found[leaf]._replace(slope=evaluation.frame.of_leaf(slope, leaf))
    for leaf in _tiny_slopes(compiler, evaluation.top, found):
        slope, (failed, working) = found[leaf].slope, laws.chance(leaf)
        if leaf not in compiler.stand_ins.cells.values() and abs(slope) < _NOISE * min(
            evaluation.top
        ):
            slope = moment.zero
        top = evaluation.top.failed
        found[leaf] = Effect(top + working * slope, top - failed * slope, slope)
    return evaluation.top, found


def _mean_slopes(evaluation: Evaluation, reaches: Reaches) -> dict[Leaf, Number]:
    """A probe's slope is a difference of two means, and may cancel. That in the cells does not."""
    slopes: dict[Leaf, Number] = {}
    for own, leaf in evaluation.compiler.stand_ins.cells.items():
        if own in reaches and (effect := reaches[own].outputs.get(0)):
            slope = effect.slope
            for cell, whole in zip(own.arguments, leaf.arguments, strict=True):
                if isinstance(cell, Binder) and isinstance(whole, Binder) and cell is not whole:
                    slope = slope * (evaluation.sizes[cell] / (whole.count - 1))
            slopes[leaf] = slope + slopes.get(leaf, 0)
    return slopes


def _tiny_slopes(compiler: Compiler, top: Chance, found: dict[Leaf, Effect]) -> list[Leaf]:
    """At one moment, the leaves whose probe moves the top by little more than its rounding."""
    leaves = (leaf for leaf in compiler.stand_ins.probes.values() if leaf and leaf in found)
    slopes = {leaf: found[leaf].slope for leaf in leaves}
    return [x for x, s in slopes.items() if isinstance(s, Decimal) and abs(s) < _TINY * min(top)]


def rounded(compiler: Compiler, top: Chance, found: dict[Leaf, Effect]) -> list[Leaf]:
    """The counted events whose slope is too small to keep six digits."""
    precise = set(compiler.stand_ins.cells.values())
    return [leaf for leaf in _tiny_slopes(compiler, top, found) if leaf not in precise]


def _nothing(moment: Moment) -> Effect:
    return Effect(moment.zero, moment.zero, moment.zero)
