"""A short cut for what fills large files: an and or an or of names, and a fixed probability.

Calling Python for each tag is most of the cost of reading. So a pattern finds such definitions,
and the XML parser sees one marker in the place of each run of them. Anything unusual about one,
such as an unknown name, is left to the ordinary reader, which then parses that definition alone.
"""

import re
from typing import Any

from pypft.common.problems import Place, Source
from pypft.common.records import quick
from pypft.formats.openpsa.elements import Element, Parser
from pypft.formats.openpsa.scopes import Entry, Scope, Table
from pypft.language.expressions import Value
from pypft.language.formulas import Connective, Formula, Reference
from pypft.language.laws import Law

_NAME = r"[!#-%'-;=?-~]+"  # printable ASCII, but for the characters that XML escapes
_SPACE = r"[ \t\n]*"
_DEFINITION = re.compile(
    rf'<define-(gate|basic-event) name="({_NAME})"(?: role="(private|public)")?>{_SPACE}'
    rf'(?:<(and|or)>((?:{_SPACE}<[a-z-]+ name="{_NAME}"/>)+){_SPACE}</\4>'
    rf'|<float value="(0\.[0-9]{{1,30}}|[1-9](?:\.[0-9]{{1,30}})?[eE]-0*[1-9][0-9]?)"/>)'
    rf"{_SPACE}</define-\1>"
)
_REFERENCE = re.compile('<([a-z-]+) name="([^"]+)')

Found = tuple[re.Match[str], Place]


def without_plain_definitions(source: Source, marker: str) -> tuple[str, list[list[Found]]]:
    """The text with a marker for each run of them, every other place unmoved, and the runs."""
    text, kept = source.text, []
    runs: list[list[Found]] = []
    line, line_start, counted, end = 1, 0, 0, 0
    for found in _DEFINITION.finditer(text):
        start = found.start()
        if breaks := text.count("\n", counted, start):
            line, line_start = line + breaks, text.rindex("\n", counted, start) + 1
        if not runs or text[end:start].strip(" \t\n"):
            kept.append(text[end:start])
            runs.append([])
        runs[-1].append((found, quick(Place, (source, line, start - line_start + 1))))
        counted, end = start, found.end()
    for number, run in enumerate(runs):
        replaced = text[run[0][0].start() : run[-1][0].end()]
        tag = f'<define-{run[0][0][1]} {marker}="{number}"/>'
        last_line = len(replaced) - replaced.rfind("\n") - 1
        breaks = replaced.count("\n")
        kept[number] += tag + "\n" * breaks + " " * (last_line if breaks else last_line - len(tag))
    return "".join(kept) + text[end:], runs


class PlainEntry(Entry):
    """An entry whose elements are parsed only if something asks for them."""

    __slots__ = ("found",)

    def __init__(self, found: re.Match[str], place: Place, scope: Scope) -> None:
        self.kind, name, role = found.group(1, 2, 3)
        self.path = scope.prefix + name
        self.name = self.path if role == "private" or (scope.private and not role) else name
        self.key = quick(Reference, (self.name, (), None, place, ()))
        self.scope, self.found, self.label, self.attributes = scope, found, "", {}

    def __getattr__(self, missing: str) -> Any:
        if missing not in ("element", "body"):
            raise AttributeError(missing)
        source, line, column = self.place
        self.element: Element = Parser(source).root(self.found[0])
        for element in self.element.descendants():
            element.column += column - 1 if element.line == 1 else 0
            element.line += line - 1
        self.body = self.element.children
        return getattr(self, missing)

    def spelling(self) -> str:
        return self.found[0]

    def plain_formula(self, events: Table) -> Formula | None:
        connective, references = self.found.group(4, 5)
        if not connective or self.scope.is_nested:
            return None
        prefix, named, inputs = self.scope.prefix, events.named, {}
        for kind, name in _REFERENCE.findall(references):
            entry = named.get(prefix + name) or named.get(name)
            if not entry or kind not in (entry.kind, "event") or entry in inputs:
                return None
            inputs[entry] = entry.key
        events.used.update(inputs)
        return quick(Connective, (connective, tuple(inputs.values()), None, self.key.place, ()))

    def plain_law(self) -> Law | None:
        if not (number := self.found[6]):
            return None
        return quick(Law, ("fixed", {"probability": quick(Value, (float(number), self.key.place))}))
