"""Writes any model in pypft's own format, still folded and with its constants by name."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from pypft.formats.words import Names
from pypft.language.distributions import Distribution
from pypft.language.draft import FORMAT_VERSION, Constant, Draft, Event, Gate, Group, NoisyOr
from pypft.language.expressions import Value
from pypft.language.formulas import Reference, formula_text
from pypft.language.laws import EventLaw, House, Modes
from pypft.model.model import Model

Pairs = list[tuple[str, "Item"]]
Item = str | tuple[str, ...] | Pairs  # a scalar, a sequence or a mapping

_WIDTH = 100
_LONGEST_PLAIN_KEY = 200  # YAML looks only 1,024 bytes ahead for a key's colon
_PLAIN = re.compile(r"(?:-?\w|\()(?:[\w .,=()*/+%\"-]*[\w.)\"])?")


def yaml_text(model: Model) -> str:
    draft = _with_plain_top(model.draft)
    header: Pairs = [("pft", str(FORMAT_VERSION))]
    header += [("name", draft.name)] if draft.name else []
    header += [("time", str(draft.time))] if draft.time else []
    header += [("top", _key(draft.top))] if draft.top else []
    sections: dict[str, Pairs] = {
        "constants": [(constant.name, _constant(constant)) for constant in draft.constants],
        "types": [
            (t.name, tuple(v) if isinstance(v := t.values, list) else str(v)) for t in draft.types
        ],
        "parameters": [(parameter.name, parameter.type) for parameter in draft.parameters],
        "events": [(_key(event.key), _event(event)) for event in draft.events],
        "gates": [(_key(gate.key), _gate(gate)) for gate in draft.gates],
        "common_causes": [(_key(group.key), _group(group)) for group in draft.groups],
    }
    lines = list(_block(header, ""))
    for name, entries in sections.items():
        if entries:
            lines += ["", f"{name}:", *_block(entries, "  ")]
    return "\n".join(lines) + "\n"


def _with_plain_top(draft: Draft) -> Draft:
    """The key `top` cannot name a failure mode, so such a top gets a gate."""
    if not (draft.top and draft.top.state):
        return draft
    top = Reference(Names(key.name for key in draft.keys).fresh("Top"))
    return draft._replace(top=top, gates=(Gate(top, draft.top), *draft.gates))


def _key(key: Reference) -> str:
    as_it_is = not (key.arguments or re.search(r'[()"]|^\s|\s$', key.name))
    return key.name if as_it_is else formula_text(key)


def _numbers(numbers: dict[str, Value]) -> Pairs:
    return [(key, str(value)) for key, value in numbers.items()]


def _constant(constant: Constant) -> Item:
    value = constant.value
    return (
        [(value.kind, _numbers(value.numbers))] if isinstance(value, Distribution) else str(value)
    )


def _law(law: EventLaw | None) -> Pairs:
    if law is None:
        return []
    if isinstance(law, House):
        return [("house", str(law.failed).lower())]
    if isinstance(law, Modes):
        return [("states", [(state, _law(simple)) for state, simple in law.states.items()])]
    return [("weibull", _numbers(law.numbers))] if law.kind == "weibull" else _numbers(law.numbers)


def _description(entry: Event | Gate) -> Pairs:
    label: Pairs = [("label", entry.label)] if entry.label else []
    return label + ([("attributes", list(entry.attributes.items()))] if entry.attributes else [])


def _event(event: Event) -> Pairs:
    when: Pairs = [(formula_text(condition), _law(law)) for condition, law in event.when]
    return _law(event.law) + ([("when", when)] if when else []) + _description(event)


def _gate(gate: Gate) -> Item:
    formula, described = gate.formula, _description(gate)
    assert formula is not None, "a model has passed its checks"
    if isinstance(formula, NoisyOr):
        links: Pairs = [(formula_text(link), str(strength)) for link, strength in formula.links]
        leak: Pairs = [("leak", str(formula.leak))] if formula.leak else []
        return [*described, ("noisy_or", links), *leak]
    return [*described, ("formula", formula_text(formula))] if described else formula_text(formula)


def _group(group: Group) -> Pairs:
    factors = tuple(map(str, group.factors))
    label: Pairs = [("label", group.label)] if group.label else []
    return [
        ("members", tuple(map(formula_text, group.members))),
        (group.scheme, factors[0] if group.scheme == "beta" else factors),
        *label,
    ]


def _block(pairs: Pairs, indent: str) -> Iterator[str]:
    """Each entry on one line where it fits, and else as a block."""
    for key, item in _distinct(pairs):
        start = indent + _scalar(key)
        if len(start) > _LONGEST_PLAIN_KEY:
            yield f"{indent}? {_scalar(key)}"
            start = indent
        line = f"{start}: {_scalar(item) if isinstance(item, str) else _flow(item)}"
        if isinstance(item, list) and item and (len(line) > _WIDTH or "formula" in dict(item)):
            yield f"{start}:"
            yield from _block(item, indent + "  ")
        else:
            yield line


def _distinct(pairs: Pairs) -> Iterable[tuple[str, Item]]:
    """A repeated input of a noisy gate differs from the first by a space, which formulas skip."""
    entries: dict[str, Item] = {}
    for key, item in pairs:
        while key in entries:
            key += " "
        entries[key] = item
    return entries.items()


def _flow(item: Item) -> str:
    if isinstance(item, str):
        return _scalar(item, quote="," in item)
    if isinstance(item, tuple):
        return f"[{', '.join(map(_flow, item))}]"
    return "{" + ", ".join(f"{_flow(key)}: {_flow(value)}" for key, value in _distinct(item)) + "}"


def _scalar(text: str, quote: bool = False) -> str:
    if not (text.isprintable() and unicodedata.is_normalized("NFC", text)):
        # Escapes, since reading a file would tidy these characters away.
        return '"' + re.sub(r"[^ !#-\[\]-~]", lambda c: f"\\U{ord(c[0]):08x}", text) + '"'
    if _PLAIN.fullmatch(text) and not quote and text.count("(") == text.count(")"):
        return text
    return "'" + text.replace("'", "''") + "'"
