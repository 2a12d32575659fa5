"""Lets models and results show themselves in a notebook without importing the output layer."""

from collections.abc import Callable
from typing import Any, ClassVar


class Displayable:
    # The package's entry point installs the renderer.
    render_html: ClassVar[Callable[[Any], str] | None] = None

    def _repr_html_(self) -> str | None:
        return Displayable.render_html(self) if Displayable.render_html else None
