"""What an analysis may spend, and the ways in which it ends early."""

import contextlib
import math
import resource
import time
from collections.abc import Callable, Iterator
from typing import Any

from pypft.common.problems import LimitError, Problem, mistake
from pypft.common.records import NamedTuple


class Limits(NamedTuple):
    """When to stop and report bounds."""

    timeout: float | None = None  # seconds
    max_explanations: int | None = None
    tolerance: float | None = None  # stop once upper - lower <= tolerance * lower
    memory: float = 4.0  # gigabytes
    progress: Callable[[str], None] | None = None  # is told what the analysis is doing


NO_LIMITS = Limits()


class OutOfBudget(LimitError):
    """Time or memory ran out. An analysis that can give bounds catches this."""

    def __init__(self, resource: str) -> None:
        option = "--timeout" if resource == "time" else "--memory"
        super().__init__(Problem(f"the analysis ran out of {resource}", None, f"raise {option}"))
        self.resource = resource


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the result as far as it had got."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


@contextlib.contextmanager
def optional(what: str, notes: list[str]) -> Iterator[None]:
    """Work that a result can do without. If a limit stops it, a note says so."""
    try:
        yield
    except LimitError as error:
        notes.append(f"{what} left out: {error.problems[0].message}")


def _address_space() -> float:
    cap, _ = resource.getrlimit(resource.RLIMIT_AS)
    return 1e13 if cap == resource.RLIM_INFINITY else cap


class Budget:
    """Limits with their clock running."""

    def __init__(self, limits: Limits = NO_LIMITS) -> None:
        for name in ("timeout", "max_explanations", "tolerance", "memory"):
            value = getattr(limits, name)
            if value is not None and not (value > 0 or (name == "tolerance" and value == 0)):
                option = "--" + name.replace("_", "-")
                raise mistake(f"{option} is {value}", None, "give a number above 0")
        self.limits = limits
        self.bytes = int(min(limits.memory * 1e9, _address_space() / 2))
        self.deadline = time.monotonic() + (limits.timeout or math.inf)
        self.quick = False  # whether to give up on any diagram that takes over a moment
        self.many_passes = False  # whether each diagram will be summed over thousands of times
        self.during_long_work: Callable[[], None] = lambda: None  # a hard diagram calls it often

    @property
    def remaining(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def check(self) -> None:
        if time.monotonic() >= self.deadline:
            raise OutOfBudget("time")

    def part(self, share: float = 1.0, at_most: float = math.inf) -> "Budget":
        """A separate budget, as another thread needs, with a share of the time that is left."""
        part = Budget(self.limits)
        part.deadline = time.monotonic() + min(self.remaining * share, at_most)
        part.quick = self.quick
        return part

    def limits_for(self, share: float) -> Limits:
        """The limits of an analysis that may take a share of the time that is left."""
        timeout = self.limits.timeout and max(self.remaining * share, 0.001)
        return self.limits._replace(timeout=timeout)

    @contextlib.contextmanager
    def limited(
        self, share: float = 1.0, at_most: float = math.inf, quick: bool = False
    ) -> Iterator[None]:
        """Within the block, only a share of the time left may be spent, and at most so long."""
        before = self.deadline, self.quick
        self.deadline, self.quick = self.part(share, at_most).deadline, self.quick or quick
        try:
            yield
        finally:
            self.deadline, self.quick = before

    @contextlib.contextmanager
    def watched(self, during_long_work: Callable[[], None]) -> Iterator[None]:
        before, self.during_long_work = self.during_long_work, during_long_work
        try:
            yield
        finally:
            self.during_long_work = before

    def at_a_glance(self, seconds: float = 3) -> "Budget":
        """A budget for an attempt that has a fall-back: small diagrams only."""
        part = self.part(0.5, seconds)
        part.quick = True
        return part

    def report(self, activity: str) -> None:
        if self.limits.progress:
            self.limits.progress(activity)
