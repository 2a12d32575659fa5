"""One family of cut sets: its pattern in words, its size, and its members."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pypft.compiled.circuit import Binder, Leaf, copies
from pypft.model.core import Atom, Tree
from pypft.model.numbers import Number
from pypft.model.problems import listing

Values = Mapping[Binder, int]


class Copies(NamedTuple):
    """So many replicas of one replicator, each failing in the same pattern."""

    binders: tuple[Binder, ...]
    pattern: "Pattern"
    times: int


Pattern = tuple[Leaf | Copies, ...]


def _leaves(pattern: Pattern) -> list[Leaf]:
    return [item for item in pattern if isinstance(item, Leaf)]


def _by_replicator(pattern: Pattern) -> list[list[Copies]]:
    groups: dict[tuple[Binder, ...], list[Copies]] = {}
    for item in pattern:
        if isinstance(item, Copies):
            groups.setdefault(item.binders, []).append(item)
    return list(groups.values())


def tally(pattern: Pattern) -> Iterator[tuple[Leaf, int]]:
    """Each class of events in a member, and how many of it."""
    for item in pattern:
        if isinstance(item, Leaf):
            yield item, 1
        else:
            yield from ((leaf, times * item.times) for leaf, times in tally(item.pattern))


def size(pattern: Pattern, binomial: Callable[[int, int], Number]) -> Number:
    """The number of members: a multinomial for each replicator."""
    ways = 1
    for group in _by_replicator(pattern):
        chosen = sum(item.times for item in group)
        ways *= binomial(copies(group[0].binders), chosen)
        for item in group:
            ways *= binomial(chosen, item.times) * size(item.pattern, binomial) ** item.times
            chosen -= item.times
    return ways


def _atom(leaf: Leaf, values: Values) -> Atom:
    arguments = tuple(values[a] if isinstance(a, Binder) else a for a in leaf.arguments)
    return Atom(leaf.name, arguments, leaf.state)


def _replica(binders: Sequence[Binder], index: int, values: Values) -> Values:
    bound = dict(values)
    for binder in reversed(binders):
        index, position = divmod(index, binder.count)
        bound[binder] = binder.value(position)
    return bound


def first_member(pattern: Pattern, values: Values) -> Iterator[Atom]:
    """The events of one member, made only as far as they are read."""
    yield from (_atom(leaf, values) for leaf in _leaves(pattern))
    for group in _by_replicator(pattern):
        indices = itertools.count()
        for binders, inner, times in group:
            for index in itertools.islice(indices, times):
                yield from first_member(inner, _replica(binders, index, values))


def members(pattern: Pattern, values: Values, most: int) -> Iterator[list[Atom]]:
    """Up to `most` members."""
    own = [_atom(leaf, values) for leaf in _leaves(pattern)]
    choices = []
    for group in _by_replicator(pattern):
        pool = min(copies(group[0].binders), sum(item.times for item in group) + most)
        choices.append(itertools.islice(_placings(group, range(pool), values, most), most))
    for chosen in itertools.islice(itertools.product(*choices), most):
        yield [*own, *itertools.chain.from_iterable(chosen)]


def _placings(
    group: Sequence[Copies], pool: Sequence[int], values: Values, most: int
) -> Iterator[list[Atom]]:
    if not group:
        yield []
        return
    binders, pattern, times = group[0]
    for indices in itertools.combinations(pool, times):
        taken = set(indices)
        ways = [list(members(pattern, _replica(binders, i, values), most)) for i in indices]
        for others in _placings(group[1:], [i for i in pool if i not in taken], values, most):
            for chosen in itertools.product(*ways):
                yield [*itertools.chain.from_iterable(chosen), *others]


def pattern_text(pattern: Pattern, tree: Tree, names: Mapping[Binder, str]) -> str:
    """For example `{D(i,j) for all j} for 1 i, P(i) for 1 other i`."""
    phrases = sorted(
        tree.text(Atom(leaf.name, tuple(names.get(a, a) for a in leaf.arguments), leaf.state))  # type: ignore[arg-type, misc]
        for leaf in _leaves(pattern)
    )
    for group in _by_replicator(pattern):
        inner, ranges = dict(names), []
        for binder in group[0].binders:
            inner[binder] = binder.parameter
            while list(inner.values()).count(inner[binder]) > 1:
                inner[binder] += "'"
            ranges.append(inner[binder] + exclusion_text(binder))
        over = ranges[0] if len(ranges) == 1 else f"({', '.join(ranges)})"
        for position, (binders, body, times) in enumerate(group):
            text = pattern_text(body, tree, inner)
            plain = len(body) == 1 and isinstance(body[0], Leaf)
            number = "all" if times == copies(binders) else f"{times}{' other' * bool(position)}"
            phrases.append(f"{text if plain else '{' + text + '}'} for {number} {over}")
    return ", ".join(phrases)


def exclusion_text(binder: Binder) -> str:
    return "≠" + listing(map(binder.domain.text, binder.named), 5, ",") if binder.named else ""
