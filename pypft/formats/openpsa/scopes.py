"""Finds what an Open-PSA model defines, and what a name means where it stands."""

from typing import NamedTuple

from pypft.common.problems import Problems, mistake, suggestion
from pypft.formats.openpsa.elements import Element

_MOST_SUGGESTIONS = 100


class Scope(NamedTuple):
    """A fault tree or a component: its path with a final dot, and its entries' default role."""

    prefix: str = ""
    private: bool = False


class Entry(NamedTuple):
    """A definition. Its name is its whole path if it is private."""

    name: str
    kind: str  # its tag without "define-"
    element: Element
    scope: Scope
    body: list[Element]  # its children without the label and the attributes
    label: str
    attributes: dict[str, str]

    def only_child(self, what: str) -> Element:
        if len(self.body) != 1:
            raise mistake(
                f"{self.kind} {self.name} needs one {what}, but has {len(self.body)}",
                self.element.place,
                f"put exactly one {what} inside {self.element}",
            )
        return self.body[0]


def entry(element: Element, scope: Scope, *attributes: str) -> Entry:
    element.allow("name", "role", *attributes)
    if "role" in element.attributes:
        scope = Scope(scope.prefix, element.choice("role", ("private", "public")) == "private")
    name = (scope.prefix if scope.private else "") + element.word("name")
    return Entry(name, element.tag.removeprefix("define-"), element, scope, *described(element))


def described(element: Element) -> tuple[list[Element], str, dict[str, str]]:
    """An element's other children, its label and its attributes."""
    body, label, attributes = [], "", {}
    for child in element.children:
        if child.tag == "label":
            child.operands(0)
            label = " ".join(child.text.split())
        elif child.tag == "attributes":
            for item in child.children:
                if item.tag != "attribute":
                    raise item.refusal(f"inside {child}", ["attribute"])
                attributes[item.word("name")] = " ".join(item.attributes.get("value", "").split())
        else:
            body.append(child)
    return body, label, attributes


class Table:
    """Entries that share their names: the events, the parameters or the groups."""

    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.entries: list[Entry] = []
        self.named: dict[str, Entry] = {}  # by name, and by path

    def add(self, new: Entry) -> None:
        path = new.name if new.scope.private else new.scope.prefix + new.name
        if other := self.named.get(new.name) or self.named.get(path):
            raise mistake(
                f"{new.name} is defined twice",
                new.element.place,
                f"remove or rename one; the other is at {other.element.place}",
            )
        self.named[new.name] = self.named[path] = new
        self.entries.append(new)

    def find(self, reference: Element, kind: str, scope: Scope) -> Entry:
        """As in SCRAM: first in the same container, then as a public name or a whole path."""
        name = reference.word("name")
        local = self.named.get(scope.prefix + name)
        if local and kind in (local.kind, "event"):
            return local
        public = self.named.get(name)
        if public and kind in (public.kind, "event"):
            return public
        if other := local or public:
            raise mistake(
                f"{name} is a {other.kind}, not a {kind}",
                reference.place,
                f"write <{other.kind}> here; it is defined at {other.element.place}",
            )
        raise mistake(
            f"the {kind} {name} is not defined", reference.place, self._remedy(name, scope)
        )

    def _remedy(self, name: str, scope: Scope) -> str:
        remedy = "define it, or pass the file that does beside this one"
        if len(self.problems) >= _MOST_SUGGESTIONS:
            return remedy
        for other in self.entries:
            if other.name.endswith(f".{name}"):
                return f"did you mean {other.name}? A private name needs its path"
        visible = (other.name.removeprefix(scope.prefix) for other in self.entries)
        return suggestion(name, visible, remedy)
