"""The core that every engine reads: components, threshold gates, negation and replicators.

Nested formulas, noisy gates, dependent faults and common causes have all been rewritten into
these. The tree stays folded: its size is that of the drawing.
"""

import enum
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pypft.common.problems import Place
from pypft.common.stackless import bottom_up
from pypft.language.laws import StateLaw

Argument = str | int  # a parameter's name, or the position of a value in its type, from 1


class Domain(NamedTuple):
    """A type: the values 1..size, which may have names."""

    name: str
    size: int
    names: tuple[str, ...] = ()

    def text(self, position: int) -> str:
        return self.names[position - 1] if self.names else str(position)


class Atom(NamedTuple):
    """True when the event has failed: in the given mode, or with no state in any mode."""

    name: str
    arguments: tuple[Argument, ...] = ()
    state: str | None = None

    def bound(self, scope: Mapping[str, Any]) -> tuple[Any, ...]:
        """The arguments, with each parameter replaced by what the scope gives it."""
        return tuple([scope[a] if isinstance(a, str) else a for a in self.arguments])


class Input(NamedTuple):
    atom: Atom
    negated: bool = False
    over: tuple[str, ...] = ()  # the parameters that its replicator declares

    def negation(self) -> "Input":
        return self._replace(negated=not self.negated)

    def bound(self, values: Mapping[Argument, Argument]) -> "Input":
        """With values for some parameters. Those that its replicator declares are its own."""
        arguments = tuple(a if a in self.over else values.get(a, a) for a in self.atom.arguments)
        return self._replace(atom=self.atom._replace(arguments=arguments))


class Vote(NamedTuple):
    """Fails when at least `threshold` inputs fail. `and` and `or` are its two extremes."""

    threshold: int
    inputs: tuple[Input, ...]

    def bound(self, values: Mapping[Argument, Argument]) -> "Vote":
        return Vote(self.threshold, tuple(item.bound(values) for item in self.inputs))


ALWAYS, NEVER = Vote(0, ()), Vote(1, ())


def any_of(*inputs: Input) -> Vote:
    return Vote(1, inputs)


def all_of(*inputs: Input) -> Vote:
    """The conjunction of inputs that are not replicated."""
    return Vote(len(inputs), inputs)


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


class Role(enum.Enum):
    EVENT = enum.auto()  # the user's basic event, which may have become a gate
    GATE = enum.auto()  # the user's gate
    CAUSE = enum.auto()  # a generated event that results name, such as a common cause
    HELPER = enum.auto()  # generated, and with no row of its own in results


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

    @property
    def is_component(self) -> bool:
        return not isinstance(self.cases[0].body, Vote)

    @property
    def owner(self) -> str:
        """The user's name that this is, or was generated for."""
        return self.name.partition(_GENERATED)[0]

    def text(self, arguments: Sequence[str], state: str | None = None) -> str:
        """An instance as results write it: `D(1,2)`, `V(3)=open`."""
        if self.template:
            text = self.template.format(*arguments)
        else:
            text = self.owner + (f"({','.join(arguments)})" if arguments else "")
        return f"{text}={state}" if state else text

    def case_for(self, arguments: Sequence[Any]) -> tuple[Case, dict[str, Any]]:
        for case in self.cases:
            if (scope := case.match(arguments)) is not None:
                return case, scope
        raise AssertionError(f"no case of {self.name!r} covers {arguments}")

    def inputs(self) -> Iterator[Input]:
        for case in self.cases:
            if isinstance(case.body, Vote):
                yield from case.body.inputs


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


class Tree(NamedTuple):
    definitions: Mapping[str, Definition]
    domains: Mapping[str, Domain]  # of each parameter
    top: Input
    # Definitions that turn dependent events back into components, and the event for each.
    independent: Mapping[str, Definition] = {}
    stands_for: Mapping[str, str] = {}

    def with_gates(self, votes: Sequence[Vote]) -> tuple["Tree", list[Input]]:
        """The same tree with more gates, and a reference to each."""
        definitions, inputs = dict(self.definitions), []
        for vote in votes:
            name = generated_name("", f"query{len(definitions)}")
            definitions[name] = Definition(name, (), (Case((), vote),), Role.HELPER)
            inputs.append(Input(Atom(name)))
        return self._replace(definitions=definitions), inputs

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
        if not self.independent:
            return self
        return self._replace(definitions={**self.definitions, **self.independent}, independent={})

    def failure(self, atom: Atom) -> Input:
        """The input that is true when an event, or a component of the structure, has failed."""
        name = self.stands_for.get(atom.name, atom.name)
        event = self.definitions.get(name)
        if atom.state and event and not event.is_component:
            return Input(Atom(mode_gate_name(name, atom.state), atom.arguments))
        return Input(atom._replace(name=name))

    def reached(self) -> list[Definition]:
        """The definitions under the top, each after those that it uses."""
        names = bottom_up(
            [self.top.atom.name],
            lambda name: [item.atom.name for item in self.definitions[name].inputs()],
        )
        return [self.definitions[name] for name in names]

    def copies(self, parameters: Sequence[str]) -> int:
        return math.prod(self.domains[parameter].size for parameter in parameters)

    def width(self, vote: Vote) -> int:
        """The number of inputs once the replicators are unfolded."""
        return sum(self.copies(item.over) for item in vote.inputs)

    def values(self, parameters: Sequence[str]) -> Iterator[tuple[int, ...]]:
        """Every combination of values. This unfolds: check `copies` first."""
        return itertools.product(*(range(1, self.domains[p].size + 1) for p in parameters))

    def unfolded_inputs(self, vote: Vote) -> list[Input]:
        """A vote's inputs with its replicators written out. Other parameters stay."""
        return [
            item._replace(over=()).bound(dict(zip(item.over, values, strict=True)))
            for item in vote.inputs
            for values in self.values(item.over)
        ]

    def size(self, *roles: Role) -> int:
        """The number of instances, once unfolded, of the classes under the top."""
        return sum(self.copies(d.parameters) for d in self.reached() if d.role in roles)

    def argument_texts(self, atom: Atom) -> list[str]:
        parameters = self.definitions[atom.name].parameters
        return [
            argument if isinstance(argument, str) else self.domains[parameter].text(argument)
            for parameter, argument in zip(parameters, atom.arguments, strict=True)
        ]

    def text(self, atom: Atom) -> str:
        return self.definitions[atom.name].text(self.argument_texts(atom), atom.state)
