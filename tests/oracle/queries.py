"""Random goals and evidence for a tree."""

import math

from oracle.description import Each, Event, Op, Ref


def random_query(tree, rng, depth=1):
    """A formula without free parameters, to serve as a goal or as evidence."""
    if depth and rng.random() < 0.45:
        kind = rng.choice(["and", "or", "not", "not", "xor"])
        width = 1 if kind == "not" else 2
        return Op(kind, tuple(random_query(tree, rng, depth - 1) for _ in range(width)))
    classes = [e for e in tree.events if set(e.key.arguments) <= tree.parameters.keys()]
    entry = rng.choice([*classes, *classes, *tree.gates])
    modes = entry.law if isinstance(entry, Event) and isinstance(entry.law, dict) else ()
    over = tuple(p for p in entry.key.arguments if rng.random() < 0.2)
    arguments = tuple(p if p in over else rng.choice(tree.values(p)) for p in entry.key.arguments)
    reference = Ref(entry.key.name, arguments, rng.choice([None, *modes]))
    if not over:
        return reference
    k = rng.randint(1, math.prod(len(tree.values(p)) for p in over))
    return Op("atleast", (Each(reference, over),), k)
