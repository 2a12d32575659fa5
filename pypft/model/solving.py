"""Where the law of a dynamic module finds its solver, since a model imports no engine."""

import sys
from typing import Any

_installed: list[str] = []


def install(module: str) -> None:
    """Name the Python module that solves networks. It is imported when a law first needs it."""
    _installed[:] = [module]


def solver() -> Any:
    [module] = _installed
    __import__(module)
    return sys.modules[module]
