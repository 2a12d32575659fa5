"""Reads pypft's own format. docs/model-format.md describes it."""

import itertools
import re
from collections.abc import Callable, Collection
from typing import TypeVar

from pypft.common.problems import ModelError, Place, Problems, Source, listing, mistake, suggestion
from pypft.formats.yaml.nodes import Mapping, Node, Scalar, Sequence, compose
from pypft.language.distributions import DISTRIBUTIONS, Distribution
from pypft.language.draft import (
    FORMAT_VERSION,
    Constant,
    Draft,
    Event,
    Gate,
    Group,
    NoisyOr,
    Parameter,
    Type,
)
from pypft.language.expressions import Value
from pypft.language.formulas import Reference
from pypft.language.laws import KINDS, EventLaw, House, Law, Modes
from pypft.language.syntax import decimal_comma, parse_formula, parse_input, parse_key, parse_value
from pypft.model.rewrites.common_causes import SCHEMES

T = TypeVar("T")
Fields = dict[str, Node]

SECTIONS = ("constants", "types", "parameters", "events", "gates", "common_causes")
MODEL_KEYS = ("pft", "name", "time", "top", *SECTIONS)
NUMBER_KEYS = (
    "probability",
    "rate",
    "duration",
    "repair",
    "initial",
    "test_interval",
    "first_test",
)
LAW_KEYS = (*NUMBER_KEYS, "weibull", "states", "house")
MODE_KEYS = ("rate", "probability")
EVENT_KEYS = (*LAW_KEYS, "when", "label", "attributes")
GATE_KEYS = ("formula", "noisy_or", "leak", "label", "attributes")
GROUP_KEYS = ("members", *SCHEMES, "label")
_SPLIT_NUMBER = r"[0-9]+,[0-9]+([eE][-+]?[0-9]+)?"


def read_yaml(source: Source) -> Draft:
    problems = Problems()
    try:
        return _Reader(problems).draft(compose(source, problems), source)
    except ModelError as error:
        raise ModelError(*problems, *error.problems) from None


_MEAN_TIMES = {"mttf": "rate", "mtbf": "rate", "mttr": "repair"}


def _scalar(node: Node, wanted: str) -> Scalar:
    if not isinstance(node, Scalar) or node.is_null:
        raise mistake(f"expected {wanted} here", node.place, f"write {wanted}, as plain text")
    return node


def _value(node: Node) -> Value:
    if isinstance(node, Mapping) and any(key.value in DISTRIBUTIONS for key, _ in node.entries):
        remedy = "give the distribution a name under constants, and write that name here"
        raise mistake("only a constant can be uncertain", node.place, remedy)
    return parse_value(_scalar(node, "a number").text)


def _entries(node: Node | None, example: str) -> list[tuple[Scalar, Node]]:
    if node is None or (isinstance(node, Scalar) and node.is_null):
        return []
    if not isinstance(node, Mapping):
        raise mistake("expected keys with values here", node.place, f"write for example {example}")
    return node.entries


def _text(node: Node | None) -> str:
    if node is None or (isinstance(node, Scalar) and node.is_null):
        return ""
    return " ".join(_scalar(node, "some text").value.split())


def _name(node: Node) -> str:
    return _scalar(node, "a name").value.strip()


class _Reader:
    def __init__(self, problems: Problems) -> None:
        self.problems = problems

    def attempt(self, read: Callable[..., T], *nodes: object) -> T | None:
        """What `read` gives, or None once its mistake is on record."""
        with self.problems:
            return read(*nodes)
        return None

    def fields(self, node: Node, known: Collection[str], example: str) -> Fields:
        fields = {}
        for key, value in _entries(node, example):
            name = key.value.strip()
            if name in known:
                fields[name] = value
                continue
            remedy = suggestion(name, known, f"the keys here are {listing(known)}")
            if name.lower() in _MEAN_TIMES and _MEAN_TIMES[name.lower()] in known:
                remedy = (
                    f"write the inverse of the mean time, as in {_MEAN_TIMES[name.lower()]}: 1 / 24"
                )
            elif ":" in name:
                remedy = "put a space after the colon"
            elif isinstance(value, Scalar) and value.is_null:
                remedy += "; inside {...}, text with a comma needs quotes"
            self.problems.error(f"unknown key {name}", key.place, remedy)
        return fields

    def draft(self, root: Node, source: Source) -> Draft:
        for key, version in _entries(root, "events: ... and gates: ..."):
            if key.value == "pft" and _value(version).expression != FORMAT_VERSION:
                raise mistake(
                    f"this pypft reads format {FORMAT_VERSION}, not {_text(version)}",
                    version.place,
                    f"write pft: {FORMAT_VERSION}, or upgrade pypft",
                )
        fields = self.fields(root, MODEL_KEYS, "")

        def section(name: str, read: Callable[[Scalar, Node], T], example: str) -> tuple[T, ...]:
            entries = self.attempt(_entries, fields.get(name), example) or []
            items = (self.attempt(read, key, node) for key, node in entries)
            return tuple(item for item in items if item is not None)

        draft = Draft(
            (source,),
            self.attempt(_text, fields.get("name")) or "",
            self.attempt(_value, fields["time"]) if "time" in fields else None,
            self.attempt(self.key, fields["top"]) if "top" in fields else None,
            section("constants", self.constant, "{n: 3}"),
            section("types", self.type, "{Pump: 3}"),
            section("parameters", self.parameter, "{i: Pump}"),
            section("events", self.event, "A: {rate: 1e-6}"),
            section("gates", self.gate, "Top: or(A, B)"),
            section("common_causes", self.group, "Pumps: {members: [A, B], beta: 0.1}"),
        )
        for entries in (draft.constants, draft.types, draft.parameters):
            self.check_distinct([(entry.name, entry.place) for entry in entries])
        self.check_distinct([(group.key.name, group.key.place) for group in draft.groups])
        return draft._replace(problems=tuple(self.problems))

    def check_distinct(self, names: list[tuple[str, Place | None]]) -> None:
        """Finds the repeats that differ as YAML keys, such as "n " and n."""
        seen = set()
        for name, place in names:
            if name in seen:
                self.problems.error(f"{name} is defined twice", place, "remove or rename one")
            seen.add(name)

    def key(self, node: Node) -> Reference:
        return parse_key(_scalar(node, "a name").text)

    def constant(self, key: Scalar, node: Node) -> Constant:
        value = self.attempt(self.distribution if isinstance(node, Mapping) else _value, node)
        return Constant(_name(key), value, key.place)

    def distribution(self, node: Node) -> Value | Distribution:
        example = "{lognormal: {mean: 8e-5, error_factor: 3}}"
        fields = self.fields(node, DISTRIBUTIONS, example)
        if len(fields) != 1:
            raise mistake("expected one distribution here", node.place, f"write {example}")
        [(kind, numbers)] = fields.items()
        keys = tuple(DISTRIBUTIONS[kind].ranges)
        return Distribution(kind, self.numbers(kind, numbers, keys, ()), node.place)

    def numbers(
        self, what: str, node: Node, required: tuple[str, ...], optional: tuple[str, ...]
    ) -> dict[str, Value]:
        example = "{" + ", ".join(f"{key}: ..." for key in required) + "}"
        fields = self.fields(node, required + optional, example)
        if missing := [key for key in required if key not in fields]:
            raise mistake(f"{what} lacks {listing(missing)}", node.place, f"write {example}")
        return {key: _value(value) for key, value in fields.items()}

    def type(self, key: Scalar, node: Node) -> Type:
        if isinstance(node, Sequence):
            return Type(_name(key), self.attempt(lambda: [_name(n) for n in node.items]), key.place)
        return Type(_name(key), self.attempt(_value, node), node.place)

    def parameter(self, key: Scalar, node: Node) -> Parameter:
        return Parameter(_name(key), _name(node), node.place)

    def event(self, key: Scalar, node: Node) -> Event:
        event = Event(self.key(key), None, mistaken=True)
        known = len(self.problems)
        with self.problems:
            fields = self.fields(node, EVENT_KEYS, "{rate: 1e-6} or {probability: 0.01}")
            when = tuple(
                (parse_formula(condition.text), self.nested_law(law, LAW_KEYS))
                for condition, law in _entries(fields.get("when"), "{Fan: {rate: 1e-4}}")
            )
            law = self.law(fields, node)
            label, attributes = _text(fields.get("label")), self.attributes(fields)
            mistaken = law is None and len(self.problems) > known
            return Event(event.key, law, label, when, attributes, mistaken)
        return event

    def nested_law(self, node: Node, keys: Collection[str]) -> EventLaw:
        law = self.law(self.fields(node, keys, "{rate: 1e-6}"), node)
        if law is None:
            raise mistake("this has no failure law", node.place, "write for example {rate: 1e-6}")
        return law

    def law(self, fields: Fields, node: Node) -> EventLaw | None:
        keys = {key for key in fields if key in LAW_KEYS}
        if keys == {"house"}:
            return self.house(fields["house"])
        if keys == {"states"}:
            return self.modes(fields["states"])
        if keys == {"weibull"}:
            required, optional, _ = KINDS["weibull"]
            return Law("weibull", self.numbers("weibull", fields["weibull"], required, optional))
        for kind, (required, optional, _) in KINDS.items():
            if set(required) <= keys <= {*required, *optional}:
                return Law(kind, {key: _value(fields[key]) for key in fields if key in keys})
        if not keys:
            return None
        raise mistake(
            f"no failure law takes exactly {listing(sorted(keys))}",
            node.place,
            "give one of probability, rate, weibull, states and house; "
            "a rate may come with repair or with test_interval",
        )

    def house(self, node: Node) -> House:
        word = _scalar(node, "true or false").value.strip().lower()
        if word not in ("true", "false"):
            raise mistake(f"a house event cannot be {word}", node.place, "write true or false")
        return House(word == "true")

    def modes(self, node: Node) -> Modes:
        example = "{open: {rate: 1e-6}, shut: {rate: 2e-6}}"
        states = {}
        for key, entry in _entries(node, example):
            law = self.nested_law(entry, MODE_KEYS)
            assert isinstance(law, Law)
            states[_name(key)] = law
        if not states:
            raise mistake("states lists no failure mode", node.place, f"write {example}")
        return Modes(states)

    def attributes(self, fields: Fields) -> dict[str, str]:
        entries = _entries(fields.get("attributes"), "{room: B12}")
        return {_name(key): _text(value) for key, value in entries}

    def gate(self, key: Scalar, node: Node) -> Gate:
        gate = Gate(self.key(key), None)
        with self.problems:
            fields = self.fields(node, GATE_KEYS, "") if isinstance(node, Mapping) else {}
            if not isinstance(node, Mapping):
                fields["formula"] = node
            gate = Gate(gate.key, None, _text(fields.get("label")), self.attributes(fields))
            body = fields.keys() - {"label", "attributes"}
            if body == {"formula"}:
                formula = parse_formula(_scalar(fields["formula"], "a formula").text)
                return gate._replace(formula=formula)
            if body - {"leak"} == {"noisy_or"}:
                return gate._replace(formula=self.noisy_or(fields))
            raise mistake(
                f"gate {gate.key.name} needs either a formula or a noisy_or",
                key.place,
                "write for example formula: or(A, B); a leak goes with noisy_or only",
            )
        return gate

    def noisy_or(self, fields: Fields) -> NoisyOr:
        entries = _entries(fields["noisy_or"], "{A: 0.9, B: 0.5}")
        if not entries:
            raise mistake("noisy_or has no inputs", fields["noisy_or"].place, "write {A: 0.9}")
        links = tuple((parse_input(key.text), _value(strength)) for key, strength in entries)
        return NoisyOr(links, _value(fields["leak"]) if "leak" in fields else None)

    def group(self, key: Scalar, node: Node) -> Group:
        example = "{members: [V1, V2], beta: 0.1}"
        fields = self.fields(node, GROUP_KEYS, example)
        schemes = [scheme for scheme in SCHEMES if scheme in fields]
        if "members" not in fields or len(schemes) != 1:
            raise mistake(
                f"a group needs members and one of {listing(SCHEMES)}",
                key.place,
                f"write {example}",
            )
        members = [parse_input(_scalar(n, "a member").text) for n in _items(fields["members"])]
        factors = [_scalar(factor, "a number") for factor in _items(fields[schemes[0]])]
        for left, right in itertools.pairwise(factors):
            touching = right.place[1:] == (left.place.line, left.place.column + len(left.value) + 1)
            if touching and re.fullmatch(_SPLIT_NUMBER, f"{left.value},{right.value}"):
                raise decimal_comma(f"{left.value},{right.value}", left.place)
        label = _text(fields.get("label"))
        return Group(self.key(key), tuple(members), schemes[0], tuple(map(_value, factors)), label)


def _items(node: Node) -> list[Node]:
    return node.items if isinstance(node, Sequence) else [node]
