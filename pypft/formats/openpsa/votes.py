"""Writes votes in the forms that SCRAM takes and gets right.

It refuses a repeated input, and an atleast that is an and or an or. Where a gate in between
hides the repeat, version 0.16 takes the vote but can get it wrong.
"""

from collections import Counter
from collections.abc import Callable, Sequence

from pypft.formats.openpsa.markup import element
from pypft.model.core import Input


def joined(connective: str, inputs: Sequence[str]) -> str:
    return element(connective, *inputs) if len(inputs) > 1 else inputs[0]


def vote_formula(
    threshold: int,
    inputs: Sequence[Input],
    written: Callable[[Input], str],
    named: Callable[[str], str],
    grow: Callable[[int], None],
) -> str:
    """`named` defines a gate for a formula and refers to it, and `grow` may refuse more gates.

    An idle input is never written.
    """
    weights: Counter[Input] = Counter()
    for item in inputs:
        assert isinstance(item.weight, int)
        weights[item.body()] += item.weight
    left = sum(weights.values())
    if threshold in (1, left):
        return joined("or" if threshold == 1 else "and", list(map(written, weights)))
    if len(weights) == left:
        return element("atleast", *map(written, weights), min=threshold)

    # Split on each heavy or repeated input in turn: if it fails, the rest need that much less.
    repeated = [(item, weight) for item, weight in weights.items() if weight > 1]
    needed = [{threshold}]
    for _, weight in repeated:
        left -= weight
        needed.append({k for more in needed[-1] for k in (more, more - weight) if 0 < k <= left})
        grow(len(needed[-1]))
    singles = [item for item, weight in weights.items() if weight == 1]
    rest = {k: named(vote_formula(k, singles, written, named, grow)) for k in sorted(needed.pop())}
    for item, weight in reversed(repeated):
        formulas = {}
        for k in sorted(needed.pop()):
            with_it = joined("and", [written(item), *([rest[k - weight]] if k > weight else [])])
            formulas[k] = named(element("or", with_it, rest[k]) if k in rest else with_it)
        rest = formulas
    return rest[threshold]
