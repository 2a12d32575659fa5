"""Rewrites common-cause groups, splitting each member's probability as Open-PSA does.

A member becomes a gate: it fails alone, or through any cause that strikes a subset of the
group with it. A beta-factor group has only the whole group's cause, and so stays folded.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pypft.common import limits
from pypft.common.numbers import Chance, Number
from pypft.common.problems import ModelError, mistake
from pypft.language.draft import Event, Group
from pypft.language.formulas import Formula, Reference, Replicator, formula_text
from pypft.language.laws import Law
from pypft.language.moment import FRACTION, Moment
from pypft.model.core import Atom, Case, Definition, Input, Role, any_of, generated_name
from pypft.model.events import EventClass, Key, covers, overlap
from pypft.model.resolver import Resolver, Scope
from pypft.model.rewrites.templates import instance_template

SCHEMES = ("beta", "mgl", "alpha", "phi")
# Published alpha factors are rounded, and the formula normalises them. Phi factors count as given.
_SUM_TOLERANCE = {"alpha": 1e-2, "phi": 1e-4}


class Share(NamedTuple):
    """The law of a cause that strikes one particular subset of a group."""

    total: Law
    group: Group
    size: int  # of the group
    struck: int

    def chances(self, moment: Moment) -> Chance:
        failed, working = self.total.chances(moment)
        fraction = self.fraction(moment)
        return Chance(fraction * failed, working + (1 - fraction) * failed)

    def fraction(self, moment: Moment) -> Number:
        scheme, k = self.group.scheme, self.struck
        factors = [moment.value(f, FRACTION, f"a factor of {scheme}") for f in self.group.factors]
        if scheme == "beta":
            return 1 - factors[0] if k == 1 else factors[0]
        factors += [moment.zero] * (self.size - len(factors))
        if scheme == "phi":
            return factors[k - 1]
        subsets = math.comb(self.size - 1, k - 1)
        if scheme == "mgl":
            return math.prod(factors[: k - 1], start=moment.one) * (1 - factors[k - 1]) / subsets
        weighted = sum(level * alpha for level, alpha in enumerate(factors, 1))
        return moment.share(k * factors[k - 1], weighted) / subsets  # non-staggered testing


class CommonCauses:
    """Applies groups to events that are already defined as components."""

    def __init__(
        self, classes: dict[str, EventClass], resolver: Resolver, moment: Moment | None
    ) -> None:
        self.classes = classes
        self.resolver = resolver
        self.moment = moment
        self.taken: dict[str, list[tuple[Key, Group]]] = {}

    def apply(self, group: Group) -> None:
        key = group.key
        self.resolver.check_parameters(key.arguments, key.place)
        scope = Scope(key, f"group {formula_text(key)}", key.arguments)
        members = []
        for item in group.members:
            with self.resolver.problems:
                members.append(self._member(item, group, scope))
        if len(members) < len(group.members):
            raise ModelError
        size = sum(self.resolver.tree.copies(member.over) for member in members)
        self._check_factors(group, size)
        law = self._shared_law(members, group)

        subsets: list[tuple[str, Sequence[Input]]] = [("common", members)]
        if group.scheme != "beta":
            members = self.resolver.tree.unfolded_inputs(any_of(*members))
            subsets = list(self._subsets(members, group))
        causes: dict[Input, list[Input]] = {member: [] for member in members}
        for name, struck in subsets:
            share = Share(law, group, size, len(struck) if group.scheme != "beta" else size)
            cause = self._cause(group, name, share)
            for member in struck:
                causes[member].append(cause)
        for member, through in causes.items():
            self._split(member.atom, Share(law, group, size, 1), through)

    def _member(self, item: Formula | Replicator, group: Group, scope: Scope) -> Input:
        reference = item.body if isinstance(item, Replicator) else item
        over = item.parameters if isinstance(item, Replicator) else ()
        self.resolver.check_parameters((*scope.parameters, *over), item.place)
        atom = None
        if isinstance(reference, Reference):
            atom = self.resolver.atom(reference, scope._replace(parameters=scope.parameters + over))
        if atom is None or atom.name not in self.classes or atom.state:
            raise mistake(
                f"{formula_text(reference)} cannot be a member of {scope.description}",
                reference.place,
                "members are basic events, as in [V1, V2] or Pump(i) for i",
            )
        used = sorted(argument for argument in atom.arguments if isinstance(argument, str))
        if used != sorted((*scope.parameters, *over)):
            raise mistake(
                f"the member {formula_text(item)} must use each of its parameters once",
                reference.place,
                "otherwise one event would stand twice in a group, or in several groups",
            )
        for key, other in self.taken.setdefault(atom.name, []):
            if overlap(key, atom.arguments):
                raise mistake(
                    f"{formula_text(reference)} is already a member of {other.key.name}",
                    reference.place,
                    "an event can be in one common-cause group, once",
                )
        self.taken[atom.name].append((atom.arguments, group))
        return Input(atom, over=over)

    def _check_factors(self, group: Group, size: int) -> None:
        key, scheme, factors = group.key, group.scheme, group.factors
        if size < 2:
            raise mistake(f"group {key.name} has fewer than 2 members", key.place, "add members")
        if scheme != "beta" and size > limits.GROUP_MEMBERS:
            raise mistake(
                f"group {key.name} has {size:,} members, but {scheme} takes at most "
                f"{limits.GROUP_MEMBERS}",
                key.place,
                "use a beta factor, which takes any number",
            )
        most = {"beta": 1, "mgl": size - 1}.get(scheme, size)
        if not 1 <= len(factors) <= most:
            raise mistake(
                f"group {key.name} has {len(factors)} factors for {size} members",
                key.place,
                f"{scheme} takes {f'from 1 to {most} factors' if most > 1 else 'one factor'} here",
            )
        for factor in factors:
            self.resolver.constants.check(factor)
        if self.moment:
            total = sum(self.moment.value(f, FRACTION, f"a factor of {scheme}") for f in factors)
            if scheme in _SUM_TOLERANCE and abs(total - 1) > _SUM_TOLERANCE[scheme]:
                raise mistake(
                    f"the {scheme} factors of {key.name} sum to {total}, not 1",
                    factors[0].place,
                    "list one factor for each number of failures, from 1 upwards",
                )

    def _shared_law(self, members: Sequence[Input], group: Group) -> Law:
        laws = []
        for member in members:
            for _, event in self.classes[member.atom.name].entries:
                if event.law is None:
                    raise ModelError
                if event.when or not isinstance(event.law, Law):
                    raise mistake(
                        f"{event.key.name} has states, conditions or a house value, "
                        f"so it cannot be in group {group.key.name}",
                        group.key.place,
                        "members need one plain law; model the common cause as an event instead",
                    )
            for event in self._entries_of(member):
                assert isinstance(event.law, Law)
                laws.append((event.key, event.law))
        first, law = laws[0]
        for other, other_law in laws:
            if self._identity(other_law) != self._identity(law):
                raise mistake(
                    f"the members of group {group.key.name} are not alike: "
                    f"{formula_text(first)} and {formula_text(other)} have different laws",
                    group.key.place,
                    "give all members the same law and numbers, or split the group",
                )
        return law

    def _entries_of(self, member: Input) -> Iterator[Event]:
        """The entries that define some replica of a member."""
        unclaimed = self.resolver.tree.copies(
            [a for a in member.atom.arguments if isinstance(a, str)]
        )
        for key, event in self.classes[member.atom.name].entries:
            if unclaimed and overlap(key, member.atom.arguments):
                yield event
                unclaimed -= all(isinstance(argument, int) for argument in key)
                if covers(key, member.atom.arguments):
                    return

    def _identity(self, law: Law) -> object:
        """Equal for laws that agree at all times and in all samples."""
        constants = self.resolver.constants
        changing = constants.timed | constants.uncertain
        return law.kind, {
            key: value.expression
            if constants.check(value) & changing
            else value.evaluate(constants.steady)
            for key, value in law.numbers.items()
        }

    def _subsets(self, members: list[Input], group: Group) -> Iterator[tuple[str, Sequence[Input]]]:
        largest = len(group.factors) + (group.scheme == "mgl")
        for struck in range(2, largest + 1):
            for subset in itertools.combinations(members, struck):
                yield "+".join(self._template(member.atom, group) for member in subset), subset

    def _template(self, member: Atom, group: Group) -> str:
        return instance_template(
            member.name, self.resolver.tree.argument_texts(member), group.key.arguments
        )

    def _cause(self, group: Group, template: str, share: Share) -> Input:
        name, parameters = group.key.name, group.key.arguments
        return self.resolver.define(
            Definition(
                self.resolver.fresh_name(name, "common"),
                parameters,
                (Case(parameters, share),),
                Role.CAUSE,
                label=group.label,
                place=group.key.place,
                template=f"{instance_template(name, parameters, parameters)}[{template}]",
            )
        )

    def _split(self, member: Atom, share: Share, causes: Sequence[Input]) -> None:
        definitions = self.resolver.definitions
        event = definitions[member.name]
        alone = generated_name(event.name, "alone")
        if event.is_component:  # the replicas that no group takes keep their law
            itself = event._replace(name=generated_name(event.name, "itself"), role=Role.HELPER)
            outside = Case(event.parameters, any_of(self.resolver.define(itself)))
            shown = instance_template(event.name, event.parameters, event.parameters)
            definitions[alone] = event._replace(
                name=alone, cases=(), role=Role.CAUSE, template=f"{shown}[alone]"
            )
            event = event._replace(cases=(outside,))
        key = member.arguments
        fails = Case(key, any_of(Input(Atom(alone, key)), *causes))
        others = () if covers(key, event.parameters) else event.cases
        definitions[event.name] = event._replace(cases=(fails, *others))
        definitions[alone] = definitions[alone]._replace(
            cases=(Case(key, share), *definitions[alone].cases)
        )
