"""The core that every engine reads: components, threshold gates, negation and replicators.

Nested formulas, noisy gates, dependent faults and common causes have all been rewritten into
these. The tree stays folded: its size is that of the drawing.
"""

import enum
import functools
import itertools
import math
import operator
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pypft.common.numbers import Number
from pypft.common.problems import Place
from pypft.language.laws import StateLaw
from pypft.language.moment import Moment
from pypft.model.arguments import Argument as Argument
from pypft.model.arguments import Domain as Domain
from pypft.model.arguments import Lookup, Shift, argument_text, parameter_in, substituted, value_of

if TYPE_CHECKING:
    from pypft.model.table import Column


class Atom(NamedTuple):
    """True when the event has failed: in the given mode, or with no state in any mode."""

    name: str
    arguments: tuple[Argument, ...] = ()
    state: str | None = None

    def bound(self, scope: Mapping[str, Any]) -> tuple[Any, ...]:
        """The arguments, with each parameter replaced by what the scope gives it."""
        return tuple([value_of(a, scope) for a in self.arguments]) if self.arguments else ()

    @property
    def parameters(self) -> list[str]:
        """Those that its arguments use, neighbours and columns included."""
        return [p for p in map(parameter_in, self.arguments) if p is not None]


class Input(NamedTuple):
    """An input of a vote or, with a replicator, one for each of `Tree.replicas`."""

    atom: Atom
    negated: bool = False
    over: tuple[str, ...] = ()  # the parameters that its replicator declares
    weight: int | tuple[int, ...] = 1  # of every copy, or of each in turn; a tuple may hold 0
    spans: tuple[range, ...] = ()  # of `over`, if neighbours on a line leave out some values
    # For common causes. The atom's last arguments are a set: one member, then `over`, which takes
    # each combination of other members once. An instance has them in ascending order.
    companions: bool = False

    def negation(self) -> "Input":
        return self._replace(negated=not self.negated)

    def bound(self, values: Mapping[Argument, Argument]) -> "Input":
        """With values for some parameters. Those that its replicator declares are its own."""
        if not self.atom.arguments:
            return self
        if self.over:
            values = {name: value for name, value in values.items() if name not in self.over}
        arguments = tuple([substituted(a, values) for a in self.atom.arguments])
        return self._replace(atom=Atom(self.atom.name, arguments, self.atom.state))

    def body(self) -> "Input":
        """One copy, of weight 1, in which the replicator's parameters are free."""
        return Input(self.atom, self.negated)

    def with_body(self, body: "Input") -> "Input":
        """The same replicator and weight around another body."""
        return self._replace(atom=body.atom, negated=body.negated)


class Vote(NamedTuple):
    """Fails when the failed inputs weigh `threshold` or more. `and` and `or` are its extremes."""

    threshold: int
    inputs: tuple[Input, ...]
    unit: float = 1  # what a weight of 1 is in the user's terms

    def bound(self, values: Mapping[Argument, Argument]) -> "Vote":
        return Vote(self.threshold, tuple([x.bound(values) for x in self.inputs]), self.unit)

    @property
    def is_weighted(self) -> bool:
        return any(item.weight != 1 for item in self.inputs)


ALWAYS, NEVER = Vote(0, ()), Vote(1, ())


def any_of(*inputs: Input) -> Vote:
    return Vote(1, inputs)


def all_of(*inputs: Input) -> Vote:
    """The conjunction of inputs that are not replicated."""
    return Vote(len(inputs), inputs)


class Reading(NamedTuple):
    """A name in a law's arithmetic that stands for a number of the replica: `p`, `life(i)`."""

    name: str
    position: int  # of the component's argument that it reads
    column: "Column | None" = None  # without one, the number is the value itself

    def at(self, value: Any) -> Number:
        if self.column:
            return self.column.at(value)
        return value if isinstance(value, int) else value.astype(float)  # int64 would overflow


class ByReplica(NamedTuple):
    """A law whose numbers differ from replica to replica."""

    law: StateLaw
    readings: tuple[Reading, ...]

    @property
    def inner(self) -> StateLaw:
        return self.law

    @property
    def positions(self) -> list[int]:
        """Of the arguments that the numbers depend on."""
        return sorted({reading.position for reading in self.readings})

    def at(self, arguments: Sequence[Any]) -> "OwnLaw":
        """The law of one instance. Only the arguments at `positions` are read.

        For many instances give arrays of values. The replicas are then the first axis of a result.
        """
        return OwnLaw(self.law, {r.name: r.at(arguments[r.position]) for r in self.readings})

    def chances(self, moment: Moment) -> tuple[Number, ...]:
        raise AssertionError("these replicas are not alike: choose some with at()")


class OwnLaw(NamedTuple):
    """A law, with one replica's own numbers."""

    law: StateLaw
    numbers: Mapping[str, Number]

    def moment(self, moment: Moment) -> Moment:
        """The moment in which the replica's numbers are constants."""
        if any(getattr(number, "ndim", 0) == 1 for number in self.numbers.values()):
            return moment.for_replicas(self.numbers)
        return moment.for_replica(self.numbers)

    @property
    def inner(self) -> StateLaw:
        return self.law

    def chances(self, moment: Moment) -> tuple[Number, ...]:
        return self.law.chances(self.moment(moment))

    def flows(self, moment: Moment) -> Any:
        return self.law.flows(self.moment(moment))  # type: ignore[attr-defined]


class Case(NamedTuple):
    """What defines the instances that match the key."""

    key: tuple[Argument, ...]
    body: Vote | StateLaw

    def match(self, arguments: Sequence[Any]) -> dict[str, Any] | None:
        scope = {}
        for pattern, argument in zip(self.key, arguments, strict=True):
            if isinstance(pattern, str):
                scope[pattern] = argument
            elif pattern != argument:
                return None
        return scope


class IndexedCases(tuple[Case, ...]):
    """Many cases, among which the first to match is found without trying them all."""

    @functools.cached_property
    def _by_values(self) -> dict[tuple[int, ...], dict[tuple[Argument, ...], int]]:
        index: dict[tuple[int, ...], dict[tuple[Argument, ...], int]] = {}
        for number, (key, _) in enumerate(self):
            fixed = tuple([at for at, value in enumerate(key) if isinstance(value, int)])
            index.setdefault(fixed, {}).setdefault(tuple([key[at] for at in fixed]), number)
        return index

    def matching(self, arguments: Sequence[Any]) -> list[Case]:
        found = [
            numbers.get(tuple([arguments[at] for at in fixed]))
            for fixed, numbers in self._by_values.items()
        ]
        return [self[number] for number in sorted(n for n in found if n is not None)]


class Role(enum.Enum):
    EVENT = enum.auto()  # the user's basic event, which may have become a gate
    GATE = enum.auto()  # the user's gate
    CAUSE = enum.auto()  # a generated event that results name, such as a common cause
    HELPER = enum.auto()  # generated, and with no row of its own in results


STATE_ONLY = "initiator"  # the template of a component whose modes name themselves in results


class Definition(NamedTuple):
    """A class of components (its cases are laws) or of gates (its cases are votes)."""

    name: str
    parameters: tuple[str, ...]
    cases: tuple[Case, ...]  # the first that matches an instance defines it
    role: Role
    states: tuple[str, ...] = ()  # the failure modes, if they have names
    label: str = ""
    place: Place | None = None
    template: str = ""  # how to write a generated instance: str.format of its arguments
    subset: int = 0  # this many last parameters are a set of members: see Input.companions

    @property
    def is_component(self) -> bool:
        return not isinstance(self.cases[0].body, Vote)

    @property
    def owner(self) -> str:
        """The user's name that this is, or was generated for."""
        return self.name.partition(_GENERATED)[0]

    def text(self, arguments: Sequence[str], state: str | None = None) -> str:
        """An instance as results write it: `D(1,2)`, `V(3)=open`."""
        if state and self.template == STATE_ONLY:
            return state
        if self.template:
            text = self.template.format(*arguments)
        else:
            text = self.owner + (f"({','.join(arguments)})" if arguments else "")
        return f"{text}={state}" if state else text

    def case_for(self, arguments: Sequence[Any]) -> tuple[Case, dict[str, Any]]:
        cases = self.cases
        for case in cases.matching(arguments) if isinstance(cases, IndexedCases) else cases:
            if (scope := case.match(arguments)) is not None:
                return case, scope
        raise AssertionError(f"no case of {self.name!r} covers {arguments}")

    def law_for(self, arguments: Sequence[Any]) -> StateLaw:
        """The law of one instance of a component."""
        law = self.case_for(arguments)[0].body
        assert not isinstance(law, Vote)
        return law.at(arguments) if isinstance(law, ByReplica) else law

    def inputs(self) -> Iterator[Input]:
        for case in self.cases:
            if isinstance(case.body, Vote):
                yield from case.body.inputs

    def uses(self) -> list[str]:
        """The names of its inputs."""
        return list(map(_NAME, self.inputs()))


class Walk:
    """Goes through definitions depth first, each once. It is the inner loop of loading a tree."""

    def __init__(self, definitions: Mapping[str, Definition]) -> None:
        self.definitions = definitions
        self.has_cycle = False
        self._finished: dict[str, bool] = {}

    def under(self, roots: Iterable[str]) -> list[Definition]:
        """Those not met before, each after the ones that it uses. Unknown names are passed over."""
        find, finished, order = self.definitions.get, self._finished, []
        path: list[Definition] = []
        stack: list[Iterator[str]] = [iter(roots)]
        while stack:
            for name in stack[-1]:
                state = finished.get(name)
                if state is None and (definition := find(name)):
                    cases = definition.cases
                    vote = cases[0].body if cases else None
                    finished[name] = not isinstance(vote, Vote)
                    if isinstance(vote, Vote):
                        path.append(definition)
                        stack.append(map(_NAME, definition.inputs() if cases[1:] else vote.inputs))
                        break
                    order.append(definition)
                elif state is False:
                    self.has_cycle = True
            else:
                stack.pop()
                if path:
                    finished[path[-1].name] = True
                    order.append(path.pop())
        return order


_NAME = operator.attrgetter("atom.name")
_GENERATED = "\0"  # no user's name can hold it


def generated_name(owner: str, suffix: object) -> str:
    return f"{owner}{_GENERATED}{suffix}"


def name_parts(name: str) -> list[str]:
    return name.split(_GENERATED)


def mode_gate_name(event: str, state: str) -> str:
    """The gate that stands for one mode of an event that has become a gate."""
    return generated_name(generated_name(event, "is"), state)


def event_of_mode_gate(name: str) -> str | None:
    event, found, _ = name.partition(mode_gate_name("", ""))
    return event if found else None


class _TreeFields(NamedTuple):
    definitions: Mapping[str, Definition]
    domains: Mapping[str, Domain]  # of each parameter
    top: Input
    # Definitions that turn dependent events back into components, and the event for each.
    independent: Mapping[str, Definition] = {}
    stands_for: Mapping[str, str] = {}
    # What a rewrite leaves for its own analyses and engines, under a name of its choice.
    features: Mapping[str, Any] = {}


class Tree(_TreeFields):
    """A tree never changes, so it remembers what its top reaches."""

    def with_definitions(self, added: Mapping[str, Definition]) -> "Tree":
        """The same tree with definitions under new names. It shares the others."""
        shared, own = self._layers()
        return self._replace(definitions=ChainMap(shared, {**own, **added}))

    def _layers(self) -> list[Any]:
        definitions = self.definitions
        return definitions.maps if isinstance(definitions, ChainMap) else [definitions, {}]

    def with_gates(self, votes: Sequence[Vote]) -> tuple["Tree", list[Input]]:
        """The same tree with more gates, and a reference to each."""
        added = {}
        for number, vote in enumerate(votes, sum(map(len, self._layers()))):
            name = generated_name("", f"query{number}")
            added[name] = Definition(name, (), (Case((), vote),), Role.HELPER)
        return self.with_definitions(added), [Input(Atom(name)) for name in added]

    def with_top(self, vote: Vote) -> "Tree":
        """The same tree with a new gate as its top."""
        tree, [top] = self.with_gates([vote])
        return tree._replace(top=top)

    @property
    def is_replicated(self) -> bool:
        return bool(self.domains) and any(x.over for d in self.reached() for x in d.inputs())

    @property
    def has_dependent_events(self) -> bool:
        return bool(self.stands_for) and any(
            definition.name in self.stands_for for definition in self.structure().reached()
        )

    def structure(self) -> "Tree":
        """The tree that cut sets are about: it shows what fails, not what made that likelier."""
        return self._structure if self.independent else self

    @functools.cached_property
    def _structure(self) -> "Tree":
        return self._replace(definitions={**self.definitions, **self.independent}, independent={})

    def failure(self, atom: Atom) -> Input:
        """The input that is true when an event, or a component of the structure, has failed."""
        name = self.stands_for.get(atom.name, atom.name)
        event = self.definitions.get(name)
        if atom.state and event and not event.is_component:
            return Input(Atom(mode_gate_name(name, atom.state), atom.arguments))
        return Input(atom._replace(name=name))

    def reached(self) -> Sequence[Definition]:
        """The definitions under the top, each after those that it uses."""
        return self._reached

    @functools.cached_property
    def _reached(self) -> Sequence[Definition]:
        return self.under([self.top.atom.name])

    def under(self, roots: Iterable[str]) -> list[Definition]:
        """The definitions under any of the named ones, each after those that it uses."""
        return Walk(self.definitions).under(roots)

    def remember(self, reached: Sequence[Definition]) -> None:
        """Take the result of `reached` from a walk that has been made already."""
        if reached and reached[-1].name == self.top.atom.name:
            vars(self)["_reached"] = reached

    def copies(self, parameters: Sequence[str]) -> int:
        return math.prod([self.domains[parameter].size for parameter in parameters])

    def values(self, parameters: Sequence[str]) -> Iterator[tuple[int, ...]]:
        """Every combination of values. This unfolds: check `copies` first."""
        return itertools.product(*(self.domains[p].values for p in parameters))

    def spans(self, item: Input) -> tuple[range, ...]:
        """The values that each parameter of an input's replicator takes."""
        return item.spans or tuple([self.domains[p].values for p in item.over])

    def replica_count(self, item: Input) -> int:
        """The number of copies that an input's replicator makes."""
        if item.companions:
            return math.comb(self.domains[item.over[0]].size - 1, len(item.over))
        return math.prod(map(len, self.spans(item))) if item.over else 1

    def weight(self, item: Input) -> int:
        """Of all of an input's copies together."""
        if not isinstance(item.weight, int):
            return sum(item.weight)
        return item.weight * self.replica_count(item) if item.over else item.weight

    def width(self, vote: Vote) -> int:
        """What a vote's inputs weigh together. Without weights, their number once unfolded."""
        return sum(map(self.weight, vote.inputs))

    def replicas(self, item: Input) -> Iterator[Input]:
        """An input's copies, each with its own weight. This unfolds: check `replica_count`.

        Parameters from outside stay, but for the member of `companions`, which must be a value.
        """
        if not item.over:
            yield item
        elif item.companions:
            *outer, member = item.atom.arguments[: -len(item.over)]
            assert isinstance(member, int)
            others = [value for value in self.spans(item)[0] if value != member]
            for chosen in itertools.combinations(others, len(item.over)):
                yield Input(Atom(item.atom.name, (*outer, *sorted((member, *chosen)))))
        else:
            name, arguments, state = item.atom
            weights = itertools.repeat(item.weight) if isinstance(item.weight, int) else item.weight
            for values, weight in zip(itertools.product(*self.spans(item)), weights, strict=False):
                scope: dict[Argument, Argument] = dict(zip(item.over, values, strict=True))
                atom = Atom(name, tuple([substituted(a, scope) for a in arguments]), state)
                if weight:
                    yield Input(atom, item.negated, (), weight)

    def unfolded_inputs(self, vote: Vote) -> list[Input]:
        """A vote's inputs with its replicators written out."""
        return [replica for item in vote.inputs for replica in self.replicas(item)]

    def ground(self, atom: Atom) -> Vote | StateLaw:
        """What defines one instance: its own law, or a vote over instances, with no replicator."""
        definition = self.definitions[atom.name]
        case, scope = definition.case_for(atom.arguments)
        if not isinstance(case.body, Vote):
            return definition.law_for(atom.arguments)
        vote = case.body.bound(dict(scope.items())) if scope else case.body
        return vote._replace(inputs=tuple(self.unfolded_inputs(vote)))

    def instance_count(self, definition: Definition) -> int:
        parameters, subset = definition.parameters, definition.subset
        if not subset:
            return self.copies(parameters) if parameters else 1
        members = self.domains[parameters[-1]].size
        return self.copies(parameters[:-subset]) * math.comb(members, subset)

    def instances(self, definition: Definition) -> Iterator[tuple[int, ...]]:
        """The arguments of each instance. This unfolds: check `instance_count` first."""
        parameters, subset = definition.parameters, definition.subset
        if not subset:
            return self.values(parameters)
        members = self.domains[parameters[-1]].values
        outer = self.values(parameters[:-subset])
        return ((*o, *chosen) for o in outer for chosen in itertools.combinations(members, subset))

    def size(self, *roles: Role) -> int:
        """The number of instances, once unfolded, of the classes under the top."""
        return sum([self.instance_count(d) for d in self.reached() if d.role in roles])

    def uneven_types(self) -> set[str]:
        """The types whose replicas differ by their own numbers, their wiring or their place."""
        types = set()
        for definition in self.reached() if self.domains else ():
            for _, body in definition.cases:
                if isinstance(body, ByReplica):
                    types |= {self.domains[definition.parameters[at]].name for at in body.positions}
            for item in definition.inputs():
                uneven = [] if isinstance(item.weight, int) else list(item.over)
                for argument in item.atom.arguments:
                    if isinstance(argument, Lookup) or (
                        isinstance(argument, Shift) and not argument.domain.ring
                    ):
                        uneven.append(str(argument.of))
                types |= {self.domains[parameter].name for parameter in uneven}
        return types

    def argument_texts(self, atom: Atom) -> list[str]:
        parameters = self.definitions[atom.name].parameters
        return [
            argument_text(argument, self.domains[parameter])
            for parameter, argument in zip(parameters, atom.arguments, strict=True)
        ]

    def text(self, atom: Atom) -> str:
        return self.definitions[atom.name].text(self.argument_texts(atom), atom.state)
