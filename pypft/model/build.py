"""Checks a draft from end to end and rewrites it into the core, reporting every mistake at once."""

from collections.abc import Iterator
from typing import NamedTuple

from pypft.common.problems import Place, Problem, Problems, mistake
from pypft.language.draft import Draft, Event, Gate, NoisyOr
from pypft.language.expressions import Value, names_in
from pypft.language.formulas import formula_text
from pypft.language.laws import simple_laws
from pypft.language.moment import NON_NEGATIVE, Moment
from pypft.model import events, graph
from pypft.model.constants import Constants
from pypft.model.core import NEVER, Case, Definition, Role, Tree
from pypft.model.domains import parameter_domains
from pypft.model.resolver import Resolver, Scope, Signature
from pypft.model.rewrites.common_causes import CommonCauses
from pypft.model.rewrites.dependent_faults import define_events
from pypft.model.rewrites.noisy import noisy_vote


class Built(NamedTuple):
    tree: Tree
    constants: Constants
    signatures: dict[str, Signature]
    time: float | None
    timed_at: Place | None  # of some number that needs a time
    warnings: tuple[Problem, ...]


def build(draft: Draft) -> Built:
    problems = Problems(draft.problems)
    constants = Constants(draft.constants, problems)
    time = moment = None
    with problems:
        time = _mission_time(draft, constants)
        moment = Moment(constants.at(1 if time is None else time))

    signatures: dict[str, Signature] = {}
    domains = parameter_domains(draft, constants, problems)
    resolver = Resolver(domains, constants, signatures, problems, {})
    by_name: dict[str, list[Event]] = {}
    for event in draft.events:
        by_name.setdefault(event.key.name, []).append(event)
    bases = _declare_events(by_name, resolver, signatures)
    gates = _declare_gates(draft, resolver, signatures)

    classes: dict[str, events.EventClass] = {}
    independent: dict[str, Definition] = {}
    stands_for: dict[str, str] = {}
    for name, base in bases.items():
        with problems:
            event_class = events.event_class(base, by_name[name], resolver, moment)
            stand_ins, owners = define_events(event_class, resolver)
            classes[name] = event_class
            independent |= stand_ins
            stands_for |= owners
    for gate in gates:
        _define_gate(gate, resolver, moment)
    common_causes = CommonCauses(classes, resolver, moment)
    for group in draft.groups:
        with problems:
            common_causes.apply(group)

    graph.check_names(draft, problems)
    graph.check_cycles(resolver.definitions, problems)
    with problems:
        top = graph.find_top(draft, resolver)
    problems.raise_errors()

    tree = Tree(resolver.definitions, domains, top, independent, stands_for)
    problems += graph.unreached(tree)
    timed_at = next(_timed_places(draft, constants), None)
    return Built(tree, constants, signatures, time, timed_at, tuple(dict.fromkeys(problems)))


def _mission_time(draft: Draft, constants: Constants) -> float | None:
    if draft.time is None:
        return None
    time: float = constants.steady_value(draft.time, "the time")
    NON_NEGATIVE.check(time, draft.time, "the time")
    return time


def _declare_events(
    by_name: dict[str, list[Event]], resolver: Resolver, signatures: dict[str, Signature]
) -> dict[str, Event]:
    bases = {}
    for name, entries in by_name.items():
        signatures[name] = Signature(None)
        with resolver.problems:
            bases[name] = events.class_entry(entries, resolver)
            if not bases[name].mistaken:
                signatures[name] = events.signature(bases[name], entries)
    return bases


def _declare_gates(
    draft: Draft, resolver: Resolver, signatures: dict[str, Signature]
) -> list[Gate]:
    gates = []
    for gate in draft.gates:
        key = gate.key
        with resolver.problems:
            if key.name in signatures:
                first = next(other for other in draft.keys if other.name == key.name)
                raise mistake(
                    f"{key.name} is defined twice",
                    key.place,
                    f"rename one; the other is at {first.place}. Only events take overrides",
                )
            signatures[key.name] = Signature(None)
            resolver.check_parameters(key.arguments, key.place)
            signatures[key.name] = Signature(key.arguments)
            gates.append(gate)
    return gates


def _define_gate(gate: Gate, resolver: Resolver, moment: Moment | None) -> None:
    key, formula = gate.key, gate.formula
    scope = Scope(key, f"gate {formula_text(key) if key.arguments else key.name}", key.arguments)
    if isinstance(formula, NoisyOr):
        vote = noisy_vote(formula, scope, resolver, moment)
    else:
        vote = resolver.vote(formula, scope) if formula else NEVER
    cases = (Case(key.arguments, vote),)
    resolver.define(
        Definition(key.name, key.arguments, cases, Role.GATE, (), gate.label, key.place)
    )


def _timed_places(draft: Draft, constants: Constants) -> Iterator[Place | None]:
    values: list[Value] = [factor for group in draft.groups for factor in group.factors]
    for event in draft.events:
        for written in (event.law, *(law for _, law in event.when)):
            for law in simple_laws(written):
                values += law.numbers.values()
                if law.kind != "fixed" and "duration" not in law.numbers:
                    yield event.key.place
    for gate in draft.gates:
        if isinstance(gate.formula, NoisyOr):
            values += [strength for _, strength in gate.formula.links]
            values += [gate.formula.leak] if gate.formula.leak else []
    for value in values:
        if not constants.timed.isdisjoint(names_in(value.expression)):
            yield value.place
