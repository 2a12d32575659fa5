"""Where the law of a dynamic module finds its solver, since a model imports no engine."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from pypft.common.budget import Budget

_installed: list[str] = []
_budget: ContextVar[Budget | None] = ContextVar("budget", default=None)


def install(module: str) -> None:
    """Name the Python module that solves networks. It is imported when a law first needs it."""
    _installed[:] = [module]


def solver() -> Any:
    [module] = _installed
    __import__(module)
    return sys.modules[module]


@contextmanager
def within(budget: Budget) -> Iterator[None]:
    """A law is asked only for its chances, so the solver's budget comes to it this way."""
    token = _budget.set(budget)
    try:
        yield
    finally:
        _budget.reset(token)


def current_budget() -> Budget:
    return _budget.get() or Budget()
