"""Rewrites the parts of IEC 61508, which are written with `dangerous`.

Such a part becomes the `or` of two independent components. One has the failures that diagnostics
detect, and is repaired at once. The other has the rest, and waits for the proof test. A
common-cause group of such parts becomes one group for each of the two.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pypft.common import limits
from pypft.common.numbers import Chance, Number
from pypft.common.problems import mistake
from pypft.language import maintenance
from pypft.language.draft import Group
from pypft.language.expressions import Value
from pypft.language.laws import (
    DANGEROUS_MODES,
    DETECTED,
    KEYS,
    KINDS,
    UNDETECTED,
    Flow,
    House,
    Law,
)
from pypft.language.moment import Moment
from pypft.model.building import Building
from pypft.model.core import (
    ALWAYS,
    NEVER,
    Atom,
    Case,
    Input,
    OwnLaw,
    Role,
    Vote,
    any_of,
    generated_name,
    mode_gate_name,
)
from pypft.model.events import Entry, EventClass, is_iec_part, overlap
from pypft.model.readings import used_by, with_names, with_values
from pypft.model.rewrites.common_causes import CommonCauses, Share
from pypft.model.rewrites.templates import instance_template

_NEVER_ASKED = Law("repaired", {"rate": Value(0), "repair": Value(0)})  # where a gate skips a mode


class Staggered(NamedTuple):
    """The undetected failures that parts share, if their tests come at different times.

    Whichever test comes first finds such a failure, and all the parts are then mended.
    """

    laws: tuple[Law, ...]  # equal but for the first test

    def chances(self, moment: Moment, factor: Number = None) -> Chance:
        return self._upkeep(moment, factor).chance

    def flows(self, moment: Moment, factor: Number = None) -> tuple[Flow]:
        chance, rate, mending = self._upkeep(moment, factor)
        return (Flow(rate * chance.working, mending),)

    def _upkeep(self, moment: Moment, factor: Number) -> maintenance.Upkeep:
        each = [law.evaluated(moment, factor) for law in self.laws]
        firsts = [numbers.pop("first_test", numbers["test_interval"]) for numbers in each]
        numbers = each[0]
        rate = numbers.pop("dangerous") * (1 - numbers.pop("coverage", 0))
        return maintenance.staggered(moment, rate, first_tests=firsts, **numbers)


def define(building: Building) -> None:
    parts = [c for c in building.classes.values() if any(is_iec_part(e.event) for e in c.entries)]
    for part in parts:
        with building.problems:
            _define_part(part, building)
    for group, members in building.features.pop("iec groups", ()):
        with building.problems:
            _apply(group, members, building)


def _entry_for(mode: str, entry: Entry, *left_out: str) -> Entry:
    """An entry of a part, as that of the component for one of its modes."""
    law, kind = entry.event.law, KINDS[mode]
    if isinstance(law, Law) and (mode == UNDETECTED or "coverage" in law.numbers):
        keys = {*kind.required, *kind.optional} - {*left_out}
        numbers = {k: v for k, v in law.numbers.items() if (KEYS[k].inverse_of or k) in keys}
        law = Law(mode, numbers)
    else:
        law = _NEVER_ASKED
    return Entry(entry.key, entry.event._replace(law=law), used_by(law, entry.readings))


def _define_part(part: EventClass, building: Building) -> None:
    event, define = part.definition(), building.resolver.define
    event = event._replace(states=DANGEROUS_MODES)
    for _, written, _ in part.entries:
        is_plain = is_iec_part(written) or isinstance(written.law, House)
        if not (is_plain or written.mistaken) or written.when or written.after:
            raise mistake(
                f"{event.name} has dangerous failures, so it takes no other law and no condition",
                written.key.place,
                "give each override dangerous, or a house value; put a dependence in a gate",
            )
    gates = []
    for mode in DANGEROUS_MODES:
        name = generated_name(event.name, mode)
        entries = [_entry_for(mode, entry) for entry in part.entries]
        laws = [Case(e.key, e.own(e.event.law)) for e in entries if isinstance(e.event.law, Law)]
        template = f"{instance_template(event.name, event.parameters, event.parameters)}={mode}"
        helper = event._replace(role=Role.HELPER, states=())
        votes = [Case(entry.key, _failure(mode, name, entry)) for entry in part.entries]
        if any(vote.inputs for _, vote in votes if isinstance(vote, Vote)):
            define(helper._replace(name=name, cases=tuple(laws), template=template))
        gate = helper._replace(name=mode_gate_name(event.name, mode), cases=tuple(votes))
        gates.append(define(gate))
    define(event._replace(cases=(Case(event.parameters, any_of(*gates)),)))


def _failure(mode: str, component: str, entry: Entry) -> Vote:
    """A part that a house value fails, as when it is bypassed, counts as failed undetected."""
    law = entry.event.law
    if isinstance(law, Law) and (mode == UNDETECTED or "coverage" in law.numbers):
        return any_of(Input(Atom(component, entry.key)))
    return ALWAYS if law == House(True) and mode == UNDETECTED else NEVER


def _apply(group: Group, members: Sequence[Input], building: Building) -> None:
    classes, causes = building.classes, CommonCauses(building)
    group = group._replace(split=group.split or "rate")
    if group.beta_detected and group.scheme != "beta":
        remedy = f"use beta, or leave it out: {group.scheme} then serves for both kinds of failure"
        raise mistake("beta_detected goes with beta only", group.beta_detected.place, remedy)
    for member in members:
        if not all(is_iec_part(entry.event) for entry in classes[member.atom.name].entries):
            raise mistake(
                f"group {group.key.name} mixes parts that have dangerous failures with others",
                group.key.place,
                "give all members the same law and numbers, and none a house value",
            )
    for mode in (UNDETECTED, DETECTED):
        components = [_component(member, mode) for member in members]
        for member, component in zip(members, components, strict=True):
            part = classes[member.atom.name]  # members are alike whenever their tests start
            entries = tuple(_entry_for(mode, entry, "first_test") for entry in part.entries)
            classes[component.atom.name] = part._replace(entries=entries)
        law, readings = causes.shared_law(components, group)
        for component in components:
            classes.pop(component.atom.name, None)
        if mode == DETECTED and law.kind == DETECTED:
            factors = (group.beta_detected,) if group.beta_detected else group.factors
            causes.apply(group._replace(factors=factors), components, law, readings, f"={mode}")
        elif mode == UNDETECTED:
            before = set(building.resolver.definitions)
            starts = _first_tests(group, members, building)
            if len(starts) == 1:
                law = Law(mode, law.numbers | starts[0])
            causes.apply(group, components, law, readings, f"={mode}")
            if len(starts) > 1:
                if group.scheme != "beta" or readings:
                    raise _cannot_stagger(group)
                shared = Staggered(tuple(Law(mode, law.numbers | start) for start in starts))
                _stagger(group, members, shared, before, building)


def _component(member: Input, mode: str) -> Input:
    return member._replace(atom=member.atom._replace(name=generated_name(member.atom.name, mode)))


def _entries_of(member: Input, building: Building) -> Iterator[Entry]:
    entries = building.classes[member.atom.name].entries
    return (entry for entry in entries if overlap(entry.key, member.atom.arguments))


def _first_tests(
    group: Group, members: Sequence[Input], building: Building
) -> list[dict[str, Value]]:
    """The distinct starts of the members' tests, each as numbers to add to a law."""
    tree, starts = building.resolver.tree, {}
    for member in members:
        atom, entries = member.atom, list(_entries_of(member, building))
        firsts = [_start(entry.event.law) for entry in entries]
        readings = [
            used_by(list(f.values()), e.readings) for f, e in zip(firsts, entries, strict=True)
        ]
        if not any(readings) and all(_identity(f) == _identity(firsts[0]) for f in firsts):
            starts[_identity(firsts[0])] = firsts[0]
            continue
        outer = [at for at, a in enumerate(atom.arguments) if a in group.key.arguments]
        for entry, own in zip(entries, readings, strict=True):
            read = {parameter for parameter, _ in own.values()}
            if any(isinstance(entry.key[at], int) or entry.key[at] in read for at in outer):
                raise _cannot_stagger(group)
        if tree.replica_count(member) > limits.GROUP_CAUSES:
            raise _cannot_stagger(group)
        for replica in tree.replicas(member.bound(dict.fromkeys(group.key.arguments, 1))):
            law = _own_law(replica.atom, building)
            starts[_identity(_start(law))] = _start(law)
    return list(starts.values())


def _own_law(member: Atom, building: Building) -> Any:
    """One part's law, with its own numbers written into it."""
    entry = next(_entries_of(Input(member), building))
    law: Any = entry.own(_entry_for(UNDETECTED, entry).event.law)  # type: ignore[arg-type]
    law = law.at(member.arguments) if hasattr(law, "at") else law
    if isinstance(law, OwnLaw):
        return with_values(law.law, lambda value: with_names(value, dict(law.numbers)))
    return law


def _start(law: Any) -> dict[str, Value]:
    return {key: value for key, value in law.numbers.items() if key == "first_test"}


def _identity(start: dict[str, Value]) -> object:
    return tuple(value.expression for value in start.values())


def _stagger(
    group: Group, members: Sequence[Input], shared: Staggered, before: set[str], building: Building
) -> None:
    """Give each member its own tests back, and the cause that they share all of them."""
    resolver = building.resolver
    [common] = [
        definition
        for name, definition in resolver.definitions.items()
        if name not in before and name.startswith(generated_name(group.key.name, "common"))
    ]
    [(key, share)] = common.cases
    if not isinstance(share, Share):  # its beta differs from one group to the next
        raise _cannot_stagger(group)
    resolver.define(common._replace(cases=(Case(key, share._replace(total=shared)),)))  # type: ignore[arg-type]
    for member in members:
        alone = resolver.definitions[
            generated_name(_component(member, UNDETECTED).atom.name, "alone")
        ]
        cases = []
        for entry in _entries_of(member, building):
            own = _entry_for(UNDETECTED, entry)
            assert isinstance(own.event.law, Law)
            pairs = zip(entry.key, member.atom.arguments, strict=True)
            both = tuple(theirs if isinstance(theirs, int) else mine for mine, theirs in pairs)
            cases.append(Case(both, own.own(share._replace(total=own.event.law, struck=1))))
        others = [case for case in alone.cases if case.key != member.atom.arguments]
        resolver.define(alone._replace(cases=(*cases, *others)))


def _cannot_stagger(group: Group) -> Exception:
    return mistake(
        f"the tests in group {group.key.name} are staggered in a way that is not supported",
        group.key.place,
        "use a beta factor, and the same numbers in each group of that name",
    )
