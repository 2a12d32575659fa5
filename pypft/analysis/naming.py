"""Events' names in the order in which people count: P(2) before P(10)."""

import re
from collections.abc import Iterable

from pypft.model.core import Atom, Tree


def natural(name: str) -> str:
    """A sort key. Each number is preceded by its length."""
    return re.sub("[0-9]+", lambda digits: f"{len(digits[0]):03}{digits[0]}", name)


def sorted_names(tree: Tree, atoms: Iterable[Atom]) -> tuple[str, ...]:
    return tuple(sorted(map(tree.text, atoms), key=natural))
