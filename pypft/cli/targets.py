"""`--target`, and the option that turns a missed one into an exit status."""

from typing import Annotated, NamedTuple

from pypft.cli import options as o
from pypft.common.problems import mistake


class TargetOptions(NamedTuple):
    target: Annotated[
        float | None, o.number("--target", "P", "Say whether the result is at most this.")
    ] = None
    enforce: o.FailOnMiss = False

    def checked(self) -> float | None:
        if self.enforce and self.target is None:
            raise mistake("--fail-on-miss has no target", None, "add one, as in --target 1e-4")
        return self.target
