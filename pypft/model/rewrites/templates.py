"""Readable names for generated events, as templates that take the event's arguments."""

import re
from collections.abc import Sequence


def literal(text: str) -> str:
    """Text that stands for itself in a template."""
    return re.sub("[{}]", r"\g<0>\g<0>", text)


def instance_template(name: str, arguments: Sequence[str], parameters: Sequence[str]) -> str:
    """`D({0},2)` for D(i, 2), when the generated event's first parameter is i."""
    fields = [f"{{{parameters.index(a)}}}" if a in parameters else literal(a) for a in arguments]
    return literal(name) + (f"({','.join(fields)})" if fields else "")
