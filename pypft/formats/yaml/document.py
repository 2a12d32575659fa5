"""A draft as the mapping that its YAML file holds: still folded, with its constants by name."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from pypft.common.problems import ModelError
from pypft.formats.words import Names
from pypft.language.distributions import BINNED, Distribution
from pypft.language.draft import (
    FORMAT_VERSION,
    Constant,
    Crew,
    Dependency,
    Draft,
    Event,
    Gate,
    Group,
    NoisyOr,
    Restriction,
    Ring,
    Table,
)
from pypft.language.expressions import Value
from pypft.language.formulas import Formula, Reference, Replicator, formula_text
from pypft.language.laws import NESTED_KEYS, EventLaw, House, Modes
from pypft.model.model import Model

Document = dict[str, Any]  # its values are texts, numbers, truth values, lists and documents


def model_document(model: Model, on_note: Callable[[str], None] | None = None) -> Document:
    """Event trees with mistakes are left out with a note or, where none can be given, refused."""
    draft, plant = model.draft, model.draft.plant
    if plant and not draft.sequences:  # Open-PSA and FTAP have their own ways to find the top
        draft = draft._replace(top=top_of(model))
    if plant and (mistakes := model.tree.features["plant"].mistakes):
        if on_note is None:
            raise ModelError(*mistakes)
        on_note("the event trees are left out, since they cannot be solved")
        rest = plant._replace(initiators=(), initiator_groups=(), consequences=())
        draft = draft._replace(plant=rest)
    return _document(draft)


def top_of(model: Model) -> Reference | None:
    """The model's top, whether or not it names one."""
    if model.draft.top or model.draft.sequences or not model.has_top:
        return model.draft.top
    return Reference(model.top)


def _document(draft: Draft) -> Document:
    draft = _with_plain_top(draft)
    writer = EntryWriter(draft)
    sections = given(
        pft=FORMAT_VERSION,
        name=draft.name,
        author=draft.author,
        revision=draft.revision,
        assumptions=list(draft.assumptions),
        time=number(draft.time),
        top=key_text(draft.top) if draft.top else None,
        sequences=list(draft.sequences),
        phase=draft.phase,
        constants={constant.name: _constant(constant) for constant in draft.constants},
        types={declared.name: _type(declared.values) for declared in draft.types},
        parameters={parameter.name: parameter.type for parameter in draft.parameters},
        events={key_text(event.key): writer.event(event) for event in draft.events},
        gates={key_text(gate.key): writer.gate(gate) for gate in draft.gates},
        common_causes={key_text(group.key): writer.group(group) for group in draft.groups},
        dependencies={key_text(one.key): writer.dependency(one) for one in draft.dependencies},
        restrictions={key_text(one.key): writer.restriction(one) for one in draft.restrictions},
        repair_crews={key_text(crew.key): writer.crew(crew) for crew in draft.crews},
    )
    if draft.plant:
        from pypft.formats.yaml.plant_writer import plant_sections

        sections |= plant_sections(draft.plant, writer)
    return sections


def given(**entries: Any) -> Document:
    """Those of the entries that say something."""
    return {word: item for word, item in entries.items() if item not in (None, "", [], {})}


def number(value: Value | None) -> int | float | str | None:
    """A plain number as itself; arithmetic, and a number with a unit, as text."""
    if value is None:
        return None
    written = value.expression
    return written if type(written) is int or type(written) is float else str(value)


def key_text(key: Reference) -> str:
    as_it_is = not (key.arguments or re.search(r'[()"]|^\s|\s$', key.name))
    return key.name if as_it_is else formula_text(key)


def _with_plain_top(draft: Draft) -> Draft:
    """The key `top` cannot name a failure mode, so such a top gets a gate."""
    if not (draft.top and draft.top.state):
        return draft
    top = Reference(Names(key.name for key in draft.keys).fresh("Top"))
    return draft._replace(top=top, gates=(Gate(top, draft.top), *draft.gates))


def _numbers(numbers: dict[str, Value]) -> Document:
    return {word: number(value) for word, value in numbers.items()}


def _constant(constant: Constant) -> object:
    value, notes = constant.value, given(label=constant.label, source=constant.source)
    if isinstance(value, Distribution) and value.kind in BINNED:
        bins = [list(map(number, pair)) for pair in value.bins]
        return {value.kind: {"start": number(value.numbers["start"]), "bins": bins}, **notes}
    if isinstance(value, Distribution):
        return {value.kind: _numbers(value.numbers), **notes}
    return {"value": number(value), **notes} if notes else number(value)


def _type(values: Value | list[str] | Ring | Table | None) -> object:
    if isinstance(values, Table):
        return _table(values)
    if isinstance(values, Ring):
        return {"ring": _type(values.values)}
    return list(values) if isinstance(values, list) else number(values)


def _table(table: Table) -> Document:
    """With its rows, so that the document means the same in any folder."""
    header, *rows = table.cells.rows()
    # No model can read a column that has no title, or the title of an earlier one.
    columns = {header[0] or Names(header).fresh("name"): 0}
    for at, title in enumerate(header):
        if title:
            columns.setdefault(title, at)
    records = [{title: row[at] for title, at in columns.items()} for row in rows]
    return given(table=records, source=table.source)


def _law(law: EventLaw | None) -> Document:
    if law is None:
        return {}
    if isinstance(law, House):
        return {"house": law.failed}
    if isinstance(law, Modes):
        return {"states": {state: _law(simple) for state, simple in law.states.items()}}
    numbers = _numbers(law.numbers)
    inner = {word: numbers.pop(word) for word in NESTED_KEYS.get(law.kind, ()) if word in numbers}
    return {law.kind: inner, **numbers} if inner else numbers


def _description(entry: Event | Gate) -> Document:
    return given(label=entry.label, source=entry.source, attributes=dict(entry.attributes))


class EntryWriter:
    """Writes the entries that hold formulas."""

    def __init__(self, draft: Draft) -> None:
        self.classes = draft.vocabulary.classes

    def formula(self, formula: Formula | Replicator) -> str:
        return formula_text(formula, self.classes)

    def formulas(self, formulas: Iterable[Formula | Replicator]) -> list[str]:
        return list(map(self.formula, formulas))

    def by_formula(self, pairs: Iterable[tuple[Formula | Replicator, object]]) -> Document:
        """A repeated formula differs from the first by a space, which the parser skips."""
        entries: Document = {}
        for formula, item in pairs:
            text = self.formula(formula)
            while text in entries:
                text += " "
            entries[text] = item
        return entries

    def event(self, event: Event) -> Document:
        dependence = given(
            dormancy=number(event.dormancy),
            when=self.by_formula((condition, _law(law)) for condition, law in event.when),
            after=self.by_formula((condition, _law(law)) for condition, law in event.after),
        )
        return _law(event.law) | dependence | _description(event)

    def gate(self, gate: Gate) -> object:
        formula, described = gate.formula, _description(gate)
        assert formula is not None, "a model has passed its checks"
        if isinstance(formula, NoisyOr):
            links = self.by_formula((link, number(strength)) for link, strength in formula.links)
            return described | given(noisy_or=links, leak=number(formula.leak))
        text = self.formula(formula)
        return described | {"formula": text} if described else text

    def group(self, group: Group) -> Document:
        factors = list(map(number, group.factors))
        return given(
            members=self.formulas(group.members),
            **{group.scheme: factors[0] if group.scheme == "beta" else factors},
            beta_detected=number(group.beta_detected),
            split=group.split,
            label=group.label,
            source=group.source,
        )

    def dependency(self, dependency: Dependency) -> Document:
        return given(
            trigger=self.formula(dependency.trigger),
            fails=self.formulas(dependency.fails),
            probability=number(dependency.probability),
            label=dependency.label,
            source=dependency.source,
        )

    def restriction(self, restriction: Restriction) -> Document:
        return {restriction.kind: self.formulas(restriction.members)} | given(
            label=restriction.label
        )

    def crew(self, crew: Crew) -> Document:
        return given(size=number(crew.size), repairs=self.formulas(crew.repairs), label=crew.label)
