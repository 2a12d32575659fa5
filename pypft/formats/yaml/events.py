"""Reads basic events. The keys of their laws come from the table of laws."""

from collections.abc import Collection

from pypft.common.problems import Place, listing, mistake
from pypft.formats.yaml.fields import FieldReader, Fields, choice, entries, key, name, text
from pypft.formats.yaml.nodes import Node, Scalar
from pypft.language.draft import Event
from pypft.language.expressions import Value
from pypft.language.formulas import Formula
from pypft.language.laws import KINDS, EventLaw, House, Law, Modes

WEIBULL_KEYS = ("shape", "scale", "delay")  # these stand inside `weibull: {...}`
NUMBER_KEYS = tuple(
    dict.fromkeys(
        word
        for kind in KINDS.values()
        for word in kind.required + kind.optional
        if word not in WEIBULL_KEYS
    )
)
LAW_KEYS = (*NUMBER_KEYS, "weibull", "states", "house")
MODE_KEYS = ("rate", "probability")
DESCRIPTION_KEYS = ("label", "source", "attributes")
EVENT_KEYS = (*LAW_KEYS, "when", "after", "dormancy", *DESCRIPTION_KEYS)


def read_event(reader: FieldReader, written: Scalar, node: Node) -> Event:
    event = key(written)
    laws, known = _LawReader(reader, event.arguments), len(reader.problems)
    with reader.problems:
        fields = reader.fields(node, EVENT_KEYS, "{rate: 1e-6} or {probability: 0.01}")
        when, after = laws.conditions(fields.get("when")), laws.conditions(fields.get("after"))
        law = laws.law(fields, node)
        return Event(
            event,
            law,
            text(fields.get("label")),
            when,
            attributes(fields),
            mistaken=law is None and len(reader.problems) > known,
            dormancy=reader.optional(fields.get("dormancy"), event.arguments),
            after=after,
            source=text(fields.get("source")),
        )
    return Event(event, None, mistaken=True)


def attributes(fields: Fields) -> dict[str, str]:
    return {name(k): text(value) for k, value in entries(fields.get("attributes"), "{room: B12}")}


def _law_of(numbers: dict[str, Value], place: Place) -> Law:
    for name_of_kind, kind in KINDS.items():
        if set(kind.required) <= numbers.keys() <= {*kind.required, *kind.optional}:
            return Law(name_of_kind, numbers)
    raise _no_such_law(numbers, place)


def _no_such_law(keys: Collection[str], place: Place) -> Exception:
    return mistake(
        f"no failure law takes exactly {listing(sorted(keys))}",
        place,
        "give one of probability, rate, weibull, states and house; "
        "a rate may come with repair or with test_interval",
    )


class _LawReader:
    def __init__(self, reader: FieldReader, parameters: tuple[str, ...]) -> None:
        self.reader = reader
        self.parameters = parameters

    def conditions(self, node: Node | None) -> tuple[tuple[Formula, EventLaw], ...]:
        return tuple(
            (self.reader.formula(condition), self.nested(law, LAW_KEYS))
            for condition, law in entries(node, "{Fan: {rate: 1e-4}}")
        )

    def nested(self, node: Node, keys: Collection[str]) -> EventLaw:
        law = self.law(self.reader.fields(node, keys, "{rate: 1e-6}"), node)
        if law is None:
            raise mistake("this has no failure law", node.place, "write for example {rate: 1e-6}")
        return law

    def law(self, fields: Fields, node: Node) -> EventLaw | None:
        keys = [word for word in fields if word in LAW_KEYS]
        if keys == ["house"]:
            return House(choice(fields["house"], "a house event", ("true", "false")) == "true")
        if keys == ["states"]:
            return self.modes(fields["states"])
        if "house" in keys or "states" in keys:
            raise _no_such_law(keys, node.place)
        numbers: dict[str, Value] = {}
        for word in keys:
            if word == "weibull":
                required, optional = WEIBULL_KEYS[:2], WEIBULL_KEYS[2:]
                numbers |= self.reader.numbers(
                    word, fields[word], required, optional, self.parameters
                )
            else:
                numbers[word] = self.reader.value(fields[word], self.parameters)
        return _law_of(numbers, node.place) if numbers else None

    def modes(self, node: Node) -> Modes:
        example = "{open: {rate: 1e-6}, shut: {rate: 2e-6}}"
        states = {}
        for state, entry in entries(node, example):
            law = self.nested(entry, MODE_KEYS)
            assert isinstance(law, Law)
            states[name(state)] = law
        if not states:
            raise mistake("states lists no failure mode", node.place, f"write {example}")
        return Modes(states)
