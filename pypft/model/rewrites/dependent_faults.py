"""Defines basic events in the core. House events and dependent faults become gates.

An event with `when` fails through one hidden component for each of its laws: the one whose
condition is the first to hold. Cut sets must name the event itself, so it also gets a
stand-in component, whose probability is a ceiling that serves for ranking.
"""

from collections.abc import Sequence
from typing import NamedTuple

from pypft.common.numbers import Number
from pypft.common.problems import mistake
from pypft.language.expressions import Value
from pypft.language.laws import EventLaw, House, Law, Modes, fixed
from pypft.language.moment import Moment
from pypft.model.core import (
    ALWAYS,
    NEVER,
    Atom,
    Case,
    Definition,
    Input,
    Role,
    Vote,
    all_of,
    any_of,
    generated_name,
    mode_gate_name,
)
from pypft.model.events import Entry, EventClass
from pypft.model.resolver import Resolver


class Ceiling(NamedTuple):
    """For each state, the highest probability under any of several laws."""

    laws: tuple[Law | Modes, ...]

    def chances(self, moment: Moment) -> tuple[Number, ...]:
        return tuple(map(max, zip(*(law.chances(moment) for law in self.laws), strict=True)))


def define_events(
    events: EventClass, resolver: Resolver
) -> tuple[dict[str, Definition], dict[str, str]]:
    """Define one class. Returns its share of Tree.independent and Tree.stands_for."""
    base, states = events.base, events.states
    event = Definition(
        base.key.name, base.key.arguments, (), Role.EVENT, states, base.label, base.key.place
    )
    entries = events.entries
    if not any(entry.event.when or isinstance(entry.event.law, House) for entry in entries):
        cases = tuple(Case(entry.key, _ordered(entry.event.law, states)) for entry in entries)
        resolver.define(event._replace(cases=cases))
        return {}, {}

    stand_in = event._replace(name=generated_name(event.name, "itself"), role=Role.HELPER)
    ceilings = [
        Case(entry.key, Ceiling(tuple(_ordered(law, states) for law in _laws(entry))))
        for entry in entries
        if not isinstance(entry.event.law, House)
    ]
    if all(not entry.event.when for entry in entries):
        if ceilings:  # only house events are in the way: the stand-in is the component
            cases = tuple(Case(entry.key, _ordered(entry.event.law, states)) for entry in entries)
            resolver.define(stand_in._replace(cases=cases))
        for gate in _gates(event, entries, [_through(stand_in, entry) for entry in entries]):
            resolver.define(gate)
        return {}, {}

    votes = [_dependent(entry, event, resolver) for entry in entries]
    for gate in _gates(event, entries, votes):
        resolver.define(gate)
    plain = _gates(event, entries, [_through(stand_in, entry) for entry in entries])
    independent = [*plain, stand_in._replace(cases=tuple(ceilings))]
    return {gate.name: gate for gate in independent}, {stand_in.name: event.name}


def _laws(entry: Entry) -> list[EventLaw | None]:
    return [*(law for _, law in entry.event.when), entry.event.law]


def _ordered(law: EventLaw | None, states: Sequence[str]) -> Law | Modes:
    """The law with its modes in the class's order. Where nothing will ask, it never fails."""
    never = fixed(Value(0))
    if not states:
        return law if isinstance(law, Law) else never
    modes = law.states if isinstance(law, Modes) else {}
    return Modes({state: modes.get(state, never) for state in states})


Votes = dict[str | None, Vote]  # what makes an event fail in each mode, or with no modes at all


def _through(component: Definition, entry: Entry) -> Votes:
    law, modes = entry.event.law, component.states or [None]
    if not isinstance(law, House):
        return {mode: any_of(Input(Atom(component.name, entry.key, mode))) for mode in modes}
    if law.failed and component.states:
        raise mistake(
            "a true house event does not say which mode has failed",
            entry.event.key.place,
            "give the mode a probability of 1 instead",
        )
    return dict.fromkeys(modes, ALWAYS if law.failed else NEVER)


def _dependent(entry: Entry, event: Definition, resolver: Resolver) -> Votes:
    if isinstance(entry.event.law, House):
        return _through(event, entry)
    scope = entry.scope
    conditions = [resolver.input(condition, scope) for condition, _ in entry.event.when]
    branches: dict[str | None, list[Input]] = {mode: [] for mode in event.states or [None]}
    for position, law in enumerate(_laws(entry)):
        hidden = event._replace(
            name=resolver.fresh_name(event.name, "law"),
            cases=(Case(event.parameters, _ordered(law, event.states)),),
            role=Role.HELPER,
        )
        resolver.define(hidden)
        holds = [*(c.negation() for c in conditions[:position]), *conditions[position:][:1]]
        for mode, ways in branches.items():
            failed = Input(Atom(hidden.name, entry.key, mode))
            ways.append(resolver.helper(all_of(*holds, failed), scope))
    return {mode: any_of(*ways) for mode, ways in branches.items()}


def _gates(event: Definition, entries: Sequence[Entry], votes: Sequence[Votes]) -> list[Definition]:
    """The event as a gate, and a gate for each of its modes."""

    def cases(mode: str | None) -> tuple[Case, ...]:
        return tuple(
            Case(entry.key, vote[mode]) for entry, vote in zip(entries, votes, strict=True)
        )

    if not event.states:
        return [event._replace(cases=cases(None))]
    modes = [
        event._replace(
            name=mode_gate_name(event.name, state), cases=cases(state), role=Role.HELPER, states=()
        )
        for state in event.states
    ]
    any_mode = any_of(*(Input(Atom(mode.name, event.parameters)) for mode in modes))
    return [event._replace(cases=(Case(event.parameters, any_mode),)), *modes]
