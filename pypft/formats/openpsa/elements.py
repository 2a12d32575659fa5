"""Reads XML into plain elements that keep their places.

Expat, unlike libxml2, gives columns, counts lines past 65,535 and costs no time to import.
It opens no file and no connection: all that it sees is the text that it is handed.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from xml.parsers import expat

from pypft.common import limits
from pypft.common.problems import ModelError, Place, Source, listing, mistake, suggestion, too_deep
from pypft.formats.words import plain_number

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)([^\s#&;<>]+);")
_WRITE_IT_OUT = "write the text out, or pass several files on the command line"

_UNSUPPORTED = (
    "define-alignment",
    "define-substitution",
    "define-extern-library",
    "define-extern-function",
)


class Element:
    """An XML element. Its tag and its attributes' names are in lower case, without a prefix."""

    __slots__ = ("attributes", "children", "place", "tag", "text", "written")

    def __init__(self, written: str, tag: str, attributes: dict[str, str], place: Place) -> None:
        self.written = written
        self.tag = tag
        self.attributes = attributes
        self.place = place
        self.children: list[Element] = []
        self.text = ""

    def __str__(self) -> str:
        return f"<{self.written}>"

    def allow(self, *attributes: str) -> None:
        """Refuse any other attribute, since it might have changed the answer."""
        for name in self.attributes:
            if name not in attributes:
                remedy = suggestion(name, attributes, "remove it")
                raise mistake(f"{self} has the unknown attribute {name}", self.place, remedy)

    def operands(self, *counts: int) -> list["Element"]:
        """The children, of which there must be one of the given numbers, or else at least one."""
        found = len(self.children)
        if found in counts if counts else found:
            return self.children
        wanted = " or ".join(map(str, counts)) or "at least 1"
        raise mistake(
            f"{self} holds {found} element(s), but pypft reads it with {wanted}",
            self.place,
            "add or remove elements inside it",
        )

    def word(self, attribute: str) -> str:
        text = self.attributes.get(attribute, "").strip()
        if not text:
            raise mistake(f"{self} has no {attribute}", self.place, f'add {attribute}="..."')
        return text if text.isascii() else unicodedata.normalize("NFC", text)

    def choice(self, attribute: str, choices: Collection[str]) -> str:
        word = self.word(attribute)
        for choice in choices:
            if choice.lower() == word.lower():
                return choice
        remedy = f"write one of {listing(choices)}"
        raise mistake(f"the {attribute} of {self} cannot be {word}", self.place, remedy)

    def number(self, attribute: str) -> int | float:
        return plain_number(self.word(attribute), self.place)

    def count(self, attribute: str) -> int:
        number = self.number(attribute)
        if number < 0 or number != int(number):
            message = f"the {attribute} of {self} cannot be {number}"
            raise mistake(message, self.place, "write a whole number, 0 or more")
        return int(number)

    def truth(self) -> bool:
        self.allow("value")
        self.operands(0)
        return self.choice("value", ("true", "false", "1", "0")) in ("true", "1")

    def refusal(self, where: str, known: Collection[str]) -> ModelError:
        remedy = "it could change the answer: replace or remove it"
        if self.tag not in _UNSUPPORTED:
            remedy = suggestion(self.tag, known, remedy)
        return mistake(f"pypft does not read {self} {where}", self.place, remedy)


def parse(source: Source) -> Element:
    return _Parser(source).root()


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.open = [Element("", "", {}, Place(source))]
        self.tags: dict[str, str] = {}
        self.plain_attributes: set[str] = set()
        self.entities: set[str] = set()
        self.uses = Counter(_ENTITY.findall(source.text))
        self.growth = 0
        self.expat = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self.start
        parser.EndElementHandler = self.end
        parser.CharacterDataHandler = self.characters
        parser.EntityDeclHandler = self.declare_entity
        parser.AttlistDeclHandler = self.declare_attribute
        parser.EndDoctypeDeclHandler = self.check_entities

    def root(self) -> Element:
        # The text is decoded already. Blanking the declaration keeps every place as it is.
        text = self.source.text
        if declaration := _DECLARATION.match(text):
            text = re.sub(".", " ", declaration[0]) + text[declaration.end() :]
        try:
            self.expat.Parse(text, True)
        except expat.ExpatError as error:
            raise mistake(
                f"this is not valid XML: {expat.ErrorString(error.code)}",
                Place(self.source, error.lineno, error.offset + 1),
                "close each tag, quote each value, and write & as &amp; and < as &lt;",
            ) from None
        return self.open[0].children[0]

    def place(self) -> Place:
        return Place(self.source, self.expat.CurrentLineNumber, self.expat.CurrentColumnNumber + 1)

    def start(self, written: str, attributes: dict[str, str]) -> None:
        tag = self.tags.get(written)
        if tag is None:
            tag = self.tags[written] = written.rpartition(":")[2].lower()
        if not self.plain_attributes.issuperset(attributes):
            attributes = self.plain(attributes, written.rpartition(":")[0])
        element = Element(written, tag, attributes, self.place())
        if len(self.open) == 1 and tag != "opsa-mef":
            remedy = "a model starts with <opsa-mef>; for a SCRAM project, pass the files it lists"
            message = f"this is not an Open-PSA model: it starts with {element}"
            raise mistake(message, element.place, remedy)
        if len(self.open) > limits.NESTING:
            raise too_deep(element.place)
        self.open[-1].children.append(element)
        self.open.append(element)

    def plain(self, attributes: dict[str, str], own_prefix: str) -> dict[str, str]:
        """The attributes without those of other namespaces, such as xsi:schemaLocation."""
        kept = {}
        for written, value in attributes.items():
            prefix, _, name = written.rpartition(":")
            if written == "xmlns" or prefix not in ("", own_prefix):
                continue
            if name.lower() in kept:
                raise mistake(f"the attribute {name} is repeated", self.place(), "remove one")
            kept[name.lower()] = value
            if written == name.lower():
                self.plain_attributes.add(written)
        return kept

    def end(self, written: str) -> None:
        self.open.pop()

    def characters(self, text: str) -> None:
        element = self.open[-1]
        if element.tag == "label":
            element.text += text
        elif not text.isspace():
            raise mistake(
                f"{element} holds the text '{text.strip()[:40]}'",
                element.place,
                'only a <label> holds text; a number is written <float value="0.1"/>',
            )

    def declare_entity(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None or is_parameter:
            message = f"pypft reads no external or parameter entity, such as {name}"
            raise mistake(message, self.place(), _WRITE_IT_OUT)
        if _ENTITY.search(value):
            raise mistake(f"the entity {name} uses another entity", self.place(), _WRITE_IT_OUT)
        self.entities.add(name)
        self.growth += len(value) * self.uses[name]
        if self.growth > limits.ALIAS_GROWTH:
            message = f"entities expand past the limit of {limits.ALIAS_GROWTH:,} characters"
            raise mistake(message, self.place(), "use parameters and gates instead")

    def declare_attribute(
        self, tag: str, name: str, kind: str, default: str | None, required: bool
    ) -> None:
        if default is not None:
            message = f"pypft takes no default for the attribute {name} from a DOCTYPE"
            raise mistake(message, self.place(), f"write it in each <{tag}>")

    def check_entities(self) -> None:
        """After a DOCTYPE that names a file, Expat would drop unknown entities without a word."""
        text = self.source.text
        for found in re.finditer(rf"<!--.*?(?:-->|\Z)|{_ENTITY.pattern}", text, re.DOTALL):
            if found[1] and found[1] not in self.entities:
                place = Place(self.source, text.count("\n", 0, found.start()) + 1)
                raise mistake(f"this file does not define {found[0]}", place, _WRITE_IT_OUT)
