"""A model as it is written, before any check. Every reader makes one; writers start from it.

Where a reader has recorded a mistake, it leaves None in the entry's place, so that the name
still counts as defined and the other entries can be checked.
"""

from collections.abc import Mapping
from typing import NamedTuple

from pypft.common.problems import Place, Problem, Source
from pypft.language.distributions import Distribution
from pypft.language.expressions import Value
from pypft.language.formulas import Formula, Reference, Replicator
from pypft.language.laws import EventLaw

FORMAT_VERSION = 1


class Constant(NamedTuple):
    name: str
    value: Value | Distribution | None
    place: Place | None = None


class Type(NamedTuple):
    name: str
    values: Value | list[str] | None  # a size, or the values' names
    place: Place | None = None


class Parameter(NamedTuple):
    name: str
    type: str
    place: Place | None = None


class Event(NamedTuple):
    """A class of basic events or, if its key has values, an override of some of them."""

    key: Reference
    law: EventLaw | None  # an override without one keeps the law that it would have had
    label: str = ""
    when: tuple[tuple[Formula, EventLaw], ...] = ()
    attributes: Mapping[str, str] = {}
    mistaken: bool = False  # the reader has reported why it has no law


class NoisyOr(NamedTuple):
    links: tuple[tuple[Formula | Replicator, Value], ...]
    leak: Value | None = None


class Gate(NamedTuple):
    key: Reference
    formula: Formula | NoisyOr | None
    label: str = ""
    attributes: Mapping[str, str] = {}


class Group(NamedTuple):
    """A common-cause group. With parameters in its key, one group for each of their values."""

    key: Reference
    members: tuple[Formula | Replicator, ...]
    scheme: str  # beta, mgl, alpha or phi
    factors: tuple[Value, ...]
    label: str = ""


class Draft(NamedTuple):
    sources: tuple[Source, ...]
    name: str = ""
    time: Value | None = None
    top: Reference | None = None
    constants: tuple[Constant, ...] = ()
    types: tuple[Type, ...] = ()
    parameters: tuple[Parameter, ...] = ()
    events: tuple[Event, ...] = ()
    gates: tuple[Gate, ...] = ()
    groups: tuple[Group, ...] = ()
    problems: tuple[Problem, ...] = ()  # the reader's errors and warnings

    @property
    def keys(self) -> list[Reference]:
        """The keys of the events, then of the gates."""
        return [event.key for event in self.events] + [gate.key for gate in self.gates]
