"""Checks the dynamic gates, dependencies, restrictions, crews, `after` and `dormancy`.

model/dynamic/ then turns each part of the tree that holds them into a component.
"""

import contextlib
from collections.abc import Iterator, Sequence

from pypft.common.problems import LimitError, ModelError, listing, mistake, warning
from pypft.language import draft as written
from pypft.language.formulas import Connective, Formula, Reference, Replicator, formula_text
from pypft.language.laws import Law, StateLaw, fixed
from pypft.language.moment import FRACTION
from pypft.model.building import Building
from pypft.model.constants import Constants
from pypft.model.core import (
    Atom,
    Case,
    Definition,
    IndexedCases,
    Input,
    Role,
    Tree,
    Vote,
    generated_name,
)
from pypft.model.dynamic import elements
from pypft.model.dynamic.behaviour import plain_law
from pypft.model.dynamic.components import module_laws, with_modules
from pypft.model.dynamic.elements import DYNAMICS, WRITTEN, Dynamics, Habit, dynamics_of, element_of
from pypft.model.dynamic.modules import acting_elements
from pypft.model.events import Entry
from pypft.model.readings import Readings, by_replica
from pypft.model.resolver import Resolver, Scope
from pypft.model.rewrites.templates import instance_template

_PRIORITY_GATES = {
    gate.kind: gate
    for gate in (
        elements.PriorityAnd,
        elements.PriorityOr,
        elements.StrictPriorityAnd,
        elements.StrictPriorityOr,
    )
}


def connective(
    formula: Connective, inputs: tuple[Input, ...], scope: Scope, resolver: Resolver
) -> Vote:
    width = resolver.tree.width(Vote(0, inputs))
    if formula.kind in _PRIORITY_GATES:
        return _PRIORITY_GATES[formula.kind](1, inputs)
    if any(item.negated for item in inputs):
        remedy = "its inputs are parts or sub-trees, which fail and stay failed"
        raise mistake(f"{formula.kind} cannot claim a not(...)", formula.place, remedy)
    if formula.k is None:
        return elements.Spare(1, inputs)
    k = resolver.constants.whole_number(formula.k, "k")
    if not 1 <= k <= width:
        raise mistake(
            f"k is {k} in {scope.description}, out of range for its {width:,} inputs",
            formula.k.place,
            f"k is how many must run: use 1 to {width}",
        )
    return elements.Spare(k, inputs)


def define(building: Building) -> None:
    draft, rules = building.draft, _Rules(building)
    for dependency in draft.dependencies:
        with building.problems:
            rules.dependency(dependency)
    for restriction in draft.restrictions:
        with building.problems:
            rules.restriction(restriction)
    for crew in draft.crews:
        with building.problems:
            rules.crew(crew)
    for name, event_class in building.classes.items():
        if any(entry.event.after or entry.event.dormancy for entry in event_class.entries):
            with building.problems:
                rules.habit(name, event_class.entries)
    timed = frozenset(building.constants.timed)
    building.features[DYNAMICS] = Dynamics(rules.rules, rules.coins, rules.habits, timed, (), {})


def finish(tree: Tree, building: Building) -> Tree:
    roots = (tree.top, *building.roots)
    dynamics = dynamics_of(tree)._replace(tops=roots)
    tree = tree._replace(features={**tree.features, DYNAMICS: dynamics})
    _check_dormancies(tree, building)
    building.problems.raise_errors()
    if not (dynamics.rules or any(element_of(d) is not None for d in tree.definitions.values())):
        return tree  # it only has dormancies
    whole = tree.with_definitions(dynamics.rules)
    acting = acting_elements(whole, (root.atom.name for root in roots))
    building.used.update(definition.name for definition in whole.under(acting))
    modular = with_modules(tree, roots)
    for _, law in module_laws(modular):  # writing a module out checks its repairs
        laws = [plain_law(body) for member in law.module.members for _, body in member.cases]
        if any(plain and plain.traits.mended for plain in laws):
            with contextlib.suppress(LimitError):
                law.network  # noqa: B018
    return modular


def with_roots(tree: Tree, inputs: list[Input], constants: Constants) -> Tree:
    """The static tree for a written one to which a question has added formulas.

    An input may be replaced, in its list, by one that means the same.
    """
    for definition in tree.under(item.atom.name for item in inputs):
        is_asked = definition.place and definition.place.source.name.startswith("--")
        if is_asked and isinstance(element_of(definition), elements.Spare):
            remedy = "it would take spares from the model's own gates: put it in the model"
            raise mistake("a question cannot hold a spare gate", definition.place, remedy)
    dynamics = dynamics_of(tree)._replace(timed=frozenset(constants.timed))
    tree = tree._replace(features={**tree.features, DYNAMICS: dynamics})
    for position, item in enumerate(inputs):
        if tree.definitions[item.atom.name].states:  # a module's outputs have no modes
            tree, [inputs[position]] = tree.with_gates([Vote(1, (item,))])
    return with_modules(tree, [tree.top, *inputs])


def written_under(tree: Tree) -> list[Definition]:
    """The definitions under a tree's top, with what is inside its modules in their place."""
    if WRITTEN not in tree.features:
        return list(tree.reached())
    found = {definition.name: definition for definition in tree.reached()}
    rules = dynamics_of(tree).rules
    for definition, _ in module_laws(tree):
        found.pop(definition.name, None)
    for _, law in module_laws(tree):
        found |= {d.name: d for d in law.module.members if d.name not in rules}
    return list(found.values())


def notes(tree: Tree) -> list[str]:
    """What `check` says about the modules."""
    modules = {definition.name: (definition, law.module) for definition, law in module_laws(tree)}
    if not modules:
        return []
    count = sum(tree.instance_count(definition) for definition, _ in modules.values())
    names = dict.fromkeys(
        tree.definitions[output.name].owner for _, m in modules.values() for output in m.outputs
    )
    return [
        f"{count:,} dynamic module(s) are solved as Markov chains, alike ones once: "
        f"{listing(names, 8)}"
    ]


class _Rules:
    def __init__(self, building: Building) -> None:
        self.building = building
        self.resolver = building.resolver
        self.rules: dict[str, Definition] = {}
        self.coins: dict[str, Input] = {}
        self.habits: dict[str, Definition] = {}

    def _scope(self, key: Reference, what: str) -> Scope:
        self.resolver.check_parameters(key.arguments, key.place)
        return Scope(key, f"{what} {formula_text(key)}", key.arguments)

    def _add(self, key: Reference, element: elements.Element) -> str:
        name = self.resolver.fresh_name(key.name, element.kind)
        cases = (Case(key.arguments, element),)
        self.rules[name] = Definition(name, key.arguments, cases, Role.HELPER, place=key.place)
        return name

    def _parts(
        self, items: Sequence[Formula | Replicator], scope: Scope, or_gates: bool = False
    ) -> Iterator[Input]:
        for item in items:
            reference = item.body if isinstance(item, Replicator) else item
            resolved = self.resolver.input(item, scope)
            if not isinstance(reference, Reference):
                problem = "is a formula"
            elif reference.name not in self.resolver.definitions:
                continue  # its mistake is on record
            elif reference.name not in self.building.classes and not or_gates:
                problem = "is a gate"
            elif self.resolver.signatures[reference.name].states:
                problem = "has failure modes"
            elif reference.name in self.building.stands_for.values():
                problem = "has a when"
            else:
                yield resolved
                continue
            raise mistake(
                f"{formula_text(reference)} {problem}, so {scope.description} cannot act on it",
                reference.place,
                "list basic events with one way to fail, as in [Modem, Card(c) for c]",
            )

    def dependency(self, dependency: written.Dependency) -> None:
        key = dependency.key
        scope = self._scope(key, "dependency")
        trigger = self.resolver.input(dependency.trigger, scope)
        dependents = list(self._parts(dependency.fails, scope, or_gates=True))
        for item in dependents:
            if set(item.over) & set(key.arguments):
                raise mistake("this replicator hides a parameter", key.place, "use another one")
        name = self._add(key, elements.Dependency(1, (trigger, *dependents)))
        if dependency.probability is None:
            return
        law = fixed(dependency.probability)
        self._check(law)
        shown = instance_template(key.name, key.arguments, key.arguments)
        coin = Definition(
            generated_name(name, "strikes"),
            key.arguments,
            (Case(key.arguments, law),),
            Role.CAUSE,
            label=dependency.label,
            place=key.place,
            template=f"{shown}[strikes]",
        )
        self.coins[name] = self.resolver.define(coin)

    def restriction(self, restriction: written.Restriction) -> None:
        scope = self._scope(restriction.key, "restriction")
        members = tuple(self.resolver.input(member, scope) for member in restriction.members)
        if any(member.negated for member in members):
            remedy = "its members are events or gates, which fail and stay failed"
            raise mistake(
                f"{scope.description} cannot hold a not(...)", restriction.key.place, remedy
            )
        kind = elements.InOrder if restriction.kind == "in_order" else elements.Exclusive
        self._add(restriction.key, kind(1, members))

    def crew(self, crew: written.Crew) -> None:
        scope = self._scope(crew.key, "crew")
        size = self.building.constants.whole_number(crew.size, "the size of a crew")
        if size < 1:
            raise mistake(f"{scope.description} has size {size}", crew.size.place, "use 1 or more")
        parts = tuple(self._parts(crew.repairs, scope))
        for part in parts:
            event = self.resolver.definitions[part.atom.name]
            laws = [plain_law(law) for _, law in event.cases]
            if not event.is_component:
                raise mistake(
                    f"{scope.description} repairs {event.name}, which has common causes, "
                    "diagnostics or a house value",
                    crew.key.place,
                    "nothing says how these queue: leave it out of the crew",
                )
            if not any(law and law.kind == "repaired" for law in laws):
                raise mistake(
                    f"{scope.description} repairs {event.name}, which has no repair time",
                    crew.key.place,
                    f"give {event.name} a rate and an mttr, and no test_interval",
                )
        self._add(crew.key, elements.Crew(size, parts))

    def habit(self, name: str, entries: Sequence[Entry]) -> None:
        event = self.resolver.definitions.get(name)
        if event is None:
            return  # its mistake is on record
        habits, links = [], []
        for entry in entries:
            conditions = tuple(self.resolver.input(c, entry.scope) for c, _ in entry.event.after)
            laws = tuple(self._later_law(law, entry, event) for _, law in entry.event.after)
            dormancy = None
            if entry.event.dormancy:
                readings: Readings = {}
                value = self.resolver.numbers.read(
                    entry.event.dormancy, entry.scope.parameters, readings
                )
                dormancy = by_replica(fixed(value), readings, entry.key)
            habits.append(Case(entry.key, Habit(dormancy, conditions, laws)))  # type: ignore[arg-type]
            links.append(
                Case(entry.key, elements.After(1, (Input(Atom(name, entry.key)), *conditions)))
            )
        self.habits[name] = event._replace(cases=IndexedCases(habits))
        if any(entry.event.after for entry in entries):
            rule = generated_name(name, "after")
            self.rules[rule] = Definition(
                rule, event.parameters, tuple(links), Role.HELPER, place=event.place
            )

    def _later_law(self, law: object, entry: Entry, event: Definition) -> StateLaw:
        own, place = entry.event.law, entry.event.key.place
        if not (
            isinstance(own, Law) and own.kind in ("exponential", "repaired") and own.needs_time
        ):
            remedy = "give it a plain rate, with or without repair"
            raise mistake(f"after changes a rate, but {event.name} has another law", place, remedy)
        if not event.is_component:
            raise mistake(
                f"{event.name} has an after, and also common causes, a when or a house value",
                place,
                "write the common cause as an event, with a dependency",
            )
        if not isinstance(law, Law) or set(law.in_rates().numbers) != {"rate"}:
            remedy = "write after: {CONDITION: {rate: 3e-4}}; the repair stays as it is"
            raise mistake(f"after can change only the rate of {event.name}", place, remedy)
        return entry.own(law)

    def _check(self, law: Law) -> None:
        for value in law.numbers.values():
            self.building.constants.check(value)
        if self.building.moment:
            law.evaluated(self.building.moment)


def _check_dormancies(tree: Tree, building: Building) -> None:
    """A wrong factor is an error only for a part that may wait."""
    spares = [d for d in tree.definitions.values() if isinstance(element_of(d), elements.Spare)]
    waiting = {d.owner for d in tree.under(name for spare in spares for name in spare.uses())}
    numbers = building.resolver.numbers
    for name, habits in dynamics_of(tree).habits.items():
        for entry in building.classes[name].entries:
            dormancy = entry.event.dormancy
            if dormancy is None or building.moment is None:
                continue
            if not spares:
                message = f"the dormancy of {name} changes nothing: no gate keeps it waiting"
                remedy = "write spare(...) or standby(k, ...) where parts wait as spares"
                building.problems.append(warning(message, dormancy.place, remedy))
            readings: Readings = {}
            dormancy = numbers.read(dormancy, entry.scope.parameters, readings)
            try:
                if readings:
                    numbers.each(dormancy, readings, building.moment, FRACTION, "the dormancy")
                else:
                    building.moment.value(dormancy, FRACTION, "the dormancy")
            except ModelError as error:
                remedy = f"it changes nothing, since {name} is no spare"
                building.problems += [
                    problem if name in waiting else warning(problem.message, problem.place, remedy)
                    for problem in error.problems
                ]
        if name in waiting and habits.cases[-1].body.dormancy:  # type: ignore[union-attr]
            for entry in building.classes[name].entries:
                if entry.event.dormancy is None and isinstance(entry.event.law, Law):
                    message = (
                        f"{formula_text(entry.event.key)} has no dormancy, so it is a hot spare"
                    )
                    remedy = "an override inherits nothing: repeat the dormancy in it"
                    building.problems.append(warning(message, entry.event.key.place, remedy))
