"""Checks the classes of basic events, with their overrides."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pypft.common.problems import mistake
from pypft.language.draft import Event
from pypft.language.formulas import formula_text
from pypft.language.laws import RANGES, EventLaw, House, Law, Modes, simple_laws
from pypft.language.moment import Moment
from pypft.model.core import Argument
from pypft.model.resolver import Resolver, Scope, Signature

Key = tuple[Argument, ...]


class Entry(NamedTuple):
    """The class's own entry or an override, with its key resolved."""

    key: Key
    event: Event

    @property
    def scope(self) -> Scope:
        parameters = tuple(argument for argument in self.key if isinstance(argument, str))
        return Scope(self.event.key, f"event {formula_text(self.event.key)}", parameters)


class EventClass(NamedTuple):
    entries: tuple[Entry, ...]  # the most specific first, so the class's own is last

    @property
    def base(self) -> Event:
        return self.entries[-1].event

    @property
    def states(self) -> tuple[str, ...]:
        return _states(self.base.law)


def _states(law: EventLaw | None) -> tuple[str, ...]:
    return tuple(law.states) if isinstance(law, Modes) else ()


def class_entry(events: Sequence[Event], resolver: Resolver) -> Event:
    """Of the entries for one name, the one whose key has only parameters."""
    general = [e for e in events if all(a in resolver.domains for a in e.key.arguments)]
    if len(general) > 1:
        first, second = general[0].key, general[1].key
        raise mistake(
            f"event {first.name} is defined twice",
            second.place,
            f"remove or rename one; the other is at {first.place}",
        )
    if not general:
        key = events[0].key
        unknown = next(a for a in key.arguments if a not in resolver.domains)
        raise mistake(
            f"{unknown} in {formula_text(key)} is not a declared parameter",
            key.place,
            f"declare it under parameters; to override one replica, define {key.name} for all too",
        )
    resolver.check_parameters(general[0].key.arguments, general[0].key.place)
    return general[0]


def signature(base: Event, events: Sequence[Event]) -> Signature:
    is_gate = any(event.when or isinstance(event.law, House) for event in events)
    return Signature(base.key.arguments, _states(base.law), is_gate)


def event_class(
    base: Event, events: Sequence[Event], resolver: Resolver, moment: Moment | None
) -> EventClass:
    entries = []
    for event in events:
        with resolver.problems:
            entries.append(_entry(event, base, resolver))
        with resolver.problems:
            _check_laws(event, base, resolver, moment)
    entries.sort(key=lambda entry: len(entry.scope.parameters))
    if len(entries) > 1:
        with resolver.problems:
            _check_overlaps(entries)
    # An override that only gives a label changes no number.
    return EventClass(tuple(e for e in entries if e.event.law or e.event is base))


def _entry(event: Event, base: Event, resolver: Resolver) -> Entry:
    parameters = tuple(a for a in event.key.arguments if a in resolver.domains)
    resolver.check_parameters(parameters, event.key.place)
    scope = Entry(parameters, event).scope
    return Entry(resolver.arguments(event.key, base.key.arguments, scope), event)


def _check_laws(event: Event, base: Event, resolver: Resolver, moment: Moment | None) -> None:
    place = event.key.place
    only_describes = event is not base and not event.when and (event.label or event.attributes)
    if event.law is None and not (event.mistaken or only_describes):
        raise mistake(
            f"event {formula_text(event.key)} has no failure law",
            place,
            "give it a rate or a probability, as in {rate: 1e-6}",
        )
    for law in (event.law, *(law for _, law in event.when)):
        if isinstance(law, House) and event.when:
            raise mistake("a house event cannot depend on others", place, "use a probability")
        if law is None or isinstance(law, House):
            continue
        if base.law and set(_states(law)) != set(_states(base.law)):
            raise mistake(
                f"the laws of {event.key.name} do not all have the same states",
                place,
                "list the same failure modes in each override and under each condition",
            )
        if isinstance(law, Modes):
            _check_modes(law, event)
        with resolver.problems:
            _check_numbers(law, resolver, moment)


def _check_numbers(law: Law | Modes, resolver: Resolver, moment: Moment | None) -> None:
    numbers = [item for simple in simple_laws(law) for item in simple.numbers.items()]
    sound = 0
    for key, value in numbers:
        with resolver.problems:
            resolver.constants.check(value)
            if moment:
                moment.value(value, RANGES[key], key)
            sound += 1
    if moment and isinstance(law, Modes) and sound == len(numbers):
        law.chances(moment)


def _check_modes(modes: Modes, event: Event) -> None:
    keys = {tuple(law.numbers) for law in modes.states.values()}
    if keys not in ({("rate",)}, {("probability",)}):
        raise mistake(
            f"the states of {event.key.name} must be all rates or all probabilities",
            event.key.place,
            "write states: {open: {rate: 1e-6}, shut: {rate: 2e-6}}",
        )


def overlap(first: Key, second: Key) -> bool:
    pairs = zip(first, second, strict=True)
    return all(isinstance(a, str) or isinstance(b, str) or a == b for a, b in pairs)


def covers(outer: Key, inner: Key) -> bool:
    return all(isinstance(a, str) or a == b for a, b in zip(outer, inner, strict=True))


def _check_overlaps(entries: Iterable[Entry]) -> None:
    by_values: dict[tuple[int | None, ...], Entry] = {}
    clashes = []
    for entry in entries:
        values = tuple(a if isinstance(a, int) else None for a in entry.key)
        if by_values.setdefault(values, entry) is not entry:
            clashes.append((by_values[values], entry))
    # An override of a single replica lies inside whatever it meets.
    partial = [entry for values, entry in by_values.items() if None in values]
    for first, second in itertools.combinations(partial, 2):
        if overlap(first.key, second.key) and not covers(second.key, first.key):
            clashes.append((first, second))
    for first, second in clashes:
        raise mistake(
            f"the overrides {formula_text(first.event.key)} and "
            f"{formula_text(second.event.key)} overlap, and neither is inside the other",
            second.event.key.place,
            f"narrow one of them to single replicas; the other is at {first.event.key.place}",
        )
