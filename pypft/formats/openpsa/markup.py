"""Writes XML elements as text, and names that Open-PSA allows."""

import html
import re
from collections.abc import Iterable, Mapping

from pypft.common.problems import printable
from pypft.formats.words import Names

# XML's older tables of letters, which validators still use, have gaps in most other scripts.
_LETTERS = "A-Za-z_À-ÖØ-öø-ÿΑ-ΡΣ-Ωα-ωА-я一-龥"
_WORD = re.compile(f"[0-9{_LETTERS}]+")


def element(tag: str, *children: str, **attributes: object) -> str:
    start = tag + "".join(f' {key}="{_escaped(str(value))}"' for key, value in attributes.items())
    if not children:
        return f"<{start}/>"
    inner = "\n".join(children).replace("\n", "\n  ")
    return f"<{start}>\n  {inner}\n</{tag}>"


def description(label: str, attributes: Mapping[str, str]) -> list[str]:
    """The elements that open a definition. Open-PSA allows no empty text in them."""
    parts = [f"<label>{_escaped(label)}</label>"] if label else []
    names = Names()
    items = [
        element("attribute", name=names.fresh(identifier(name)), value=value)
        for name, value in attributes.items()
        if value
    ]
    return [*parts, element("attributes", *items)] if items else parts


def _escaped(text: str) -> str:
    return html.escape(re.sub("[\ufffe\uffff]", "\ufffd", printable(text)), quote=False).replace(
        '"', "&quot;"
    )


def identifier(text: str) -> str:
    """`D-1-2` for D(1,2)."""
    name = "-".join(_WORD.findall(text))
    return name if name and not name[0].isdigit() else f"_{name}"


class Identifiers:
    """Distinct legal names. Those of the user's that are legal stay as they are."""

    def __init__(self, own: Iterable[str]) -> None:
        self.reserved = {name for name in own if identifier(name) == name}
        self.names = Names(self.reserved)

    def own(self, text: str) -> str:
        if text not in self.reserved:
            return self.made_up(text)
        self.reserved.remove(text)
        return text

    def made_up(self, text: str) -> str:
        return self.names.fresh(identifier(text))
