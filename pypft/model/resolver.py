"""Checks formulas and rewrites them into core gates, one vote to a gate."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pypft.common.problems import ModelError, Place, Problems, listing, mistake, suggestion, warning
from pypft.common.records import quick
from pypft.language import arguments as written
from pypft.language.expressions import Value, names_in
from pypft.language.formulas import (
    CONNECTIVES,
    DYNAMIC_CONNECTIVES,
    Connective,
    Formula,
    Reference,
    Replicator,
    formula_text,
)
from pypft.model.arguments import UNKNOWN, Argument, Domain, Lookup, Shift
from pypft.model.constants import Constants
from pypft.model.core import (
    NEVER,
    Atom,
    Case,
    Definition,
    IndexedCases,
    Input,
    Role,
    Tree,
    Vote,
    all_of,
    any_of,
    generated_name,
    mode_gate_name,
)
from pypft.model.domains import values_wording
from pypft.model.neighbours import Extents
from pypft.model.readings import ReplicaNumbers
from pypft.model.rewrites import rewrite

_MOST_SUGGESTIONS = 100
_FEW_CASES = 8
_BARE = Input(Atom(""))[1:]  # the other fields of an input that is just a name


class Signature(NamedTuple):
    """How a name may be used."""

    parameters: tuple[str, ...] | None  # None if its definition is mistaken
    states: tuple[str, ...] = ()
    modes_are_gates: bool = False


PLAIN = Signature(())


class Scope(NamedTuple):
    """Where a formula stands: in which definition, and under which parameters."""

    owner: Reference
    description: str  # for messages: "gate DM(i)"
    parameters: tuple[str, ...] = ()


class Resolver:
    """Adds definitions to a tree. It records mistakes and carries on past them."""

    def __init__(
        self,
        domains: Mapping[str, Domain],
        constants: Constants,
        signatures: dict[str, Signature],
        problems: Problems,
        definitions: Mapping[str, Definition],
    ) -> None:
        """`definitions` are those of the tree so far. The attribute holds only the new ones."""
        self.domains = dict(domains)
        self.constants = constants
        self.signatures = signatures
        self.problems = problems
        self.definitions: dict[str, Definition] = {}
        self.tree = Tree(self.definitions, self.domains, Input(Atom("")))
        self.numbers = ReplicaNumbers(self.domains, constants)
        self.extents = Extents()
        self.used: set[str] = set()  # the names that formulas have referred to
        self.is_dynamic = False  # whether a formula has had a dynamic connective
        self.unquantified = 0  # events reported to have no law
        self._existing = definitions
        self._generated: Counter[str] = Counter()

    def define(self, definition: Definition) -> Input:
        if len(definition.cases) > _FEW_CASES:
            definition = definition._replace(cases=IndexedCases(definition.cases))
        self.definitions[definition.name] = definition
        return Input(Atom(definition.name, definition.parameters))

    def fresh_name(self, owner: str, kind: str = "") -> str:
        """A name for something generated, which reads well in a theory: `te_1`, `g_via_2`."""
        stem = generated_name(owner, kind) if kind else owner
        while True:
            self._generated[stem] += 1
            name = generated_name(stem, self._generated[stem])
            if name not in self.definitions and name not in self._existing:
                return name

    def fresh_parameter(self, like: str) -> str:
        """One more parameter of the same type: i2 beside i."""
        name = next(n for at in itertools.count(2) if (n := f"{like}{at}") not in self.domains)
        self.domains[name] = self.domains[like]
        return name

    def helper(self, vote: Vote, scope: Scope) -> Input:
        """A gate for a nested formula. It takes only the parameters that it uses."""
        parameters: tuple[str, ...] = ()
        name = self.fresh_name(scope.owner.name)
        if scope.parameters or self.domains:
            free = (p for item in vote.inputs for p in item.atom.parameters if p not in item.over)
            parameters = tuple(dict.fromkeys(free))
            self.extents.record(name, parameters, self.extents.spans(vote.inputs, self.domains))
        cases = (Case(parameters, vote),)
        return self.define(
            Definition(name, parameters, cases, Role.HELPER, place=scope.owner.place)
        )

    def vote(self, formula: Formula, scope: Scope) -> Vote:
        if isinstance(formula, Reference):
            return any_of(self.input(formula, scope))
        inputs = tuple([self.input(item, scope) for item in formula.inputs])
        if (
            self.domains
            or len(set(inputs)) < len(inputs)
            or Connective in map(type, formula.inputs)
        ):
            self._warn_of_repeats(formula, scope)
        try:
            return self._connective(formula, inputs, scope)
        except ModelError as error:
            self.problems += error.problems
            return any_of(*inputs)

    def input(self, item: Formula | Replicator, scope: Scope) -> Input:
        try:
            if isinstance(item, Reference):
                name = item.name
                if item.arguments or item.state or self.signatures.get(name) is not PLAIN:
                    return Input(self.atom(item, scope))
                self.used.add(name)
                return quick(Input, (quick(Atom, (name, (), None)), *_BARE))
            if isinstance(item, Replicator):
                return self._replicator(item, scope)
            vote = self.vote(item, scope)
            return vote.inputs[0] if item.kind == "not" else self.helper(vote, scope)
        except ModelError as error:
            self.problems += error.problems
            return self.helper(NEVER, scope)  # it stays an input, so that k is judged rightly

    def _connective(self, formula: Connective, inputs: tuple[Input, ...], scope: Scope) -> Vote:
        kind = formula.kind
        if kind in ("and", "or"):
            return self.extreme(kind == "and", inputs, scope)
        if kind in DYNAMIC_CONNECTIVES:
            self.is_dynamic = True
            vote: Vote = rewrite("dynamic").connective(formula, inputs, scope, self)
            return vote
        if kind in ("not", "xor"):
            if len(inputs) != (1 if kind == "not" else 2) or any(item.over for item in inputs):
                wanted = "one input" if kind == "not" else "two inputs"
                raise mistake(
                    f"{kind} takes exactly {wanted}, and no replicator",
                    formula.place,
                    "combine the others with and(...) or or(...) first",
                )
            if kind == "not":
                return any_of(inputs[0].negation())
            left, right = inputs
            return any_of(
                self.helper(all_of(left, right.negation()), scope),
                self.helper(all_of(left.negation(), right), scope),
            )
        assert formula.k
        over = [
            p for item in formula.inputs if isinstance(item, Replicator) for p in item.parameters
        ]
        sized = all(self.domains.get(p, UNKNOWN) is not UNKNOWN for p in over)
        if formula.weights or (self.domains and self._reads_replicas(formula.k)):
            from pypft.model.weights import weighted_vote

            if any(problem.severity == "error" for problem in self.problems):
                raise ModelError  # a mistaken input has lost its replicator
            return weighted_vote(formula, inputs, scope, self)
        width = self.tree.width(Vote(0, inputs))
        k = self.constants.whole_number(formula.k, "k")
        if sized and not 1 <= k <= width:
            raise mistake(
                f"k is {k} in {scope.description}, out of range for its {width:,} inputs",
                formula.k.place,
                f"use a k from 1 to {width}",
            )
        threshold = k if kind == "atleast" else width - k + 1
        if threshold in (1, width):
            return self.extreme(threshold == width, inputs, scope)
        return Vote(threshold, tuple([x for x in inputs if all(x.spans)]))

    def _reads_replicas(self, value: Value) -> bool:
        names = set(names_in(value.expression)) - self.constants.declared.keys()
        return any(name in self.domains or isinstance(name, written.Column) for name in names)

    def extreme(self, conjunction: bool, inputs: Sequence[Input], scope: Scope) -> Vote:
        """`and` or `or`. Several parameters in one replicator nest, which folds more often."""
        if not self.domains:
            return Vote(len(inputs) if conjunction else 1, tuple(inputs))
        nested = []
        for item in (item for item in inputs if all(item.spans)):
            while len(item.over) > 1:
                over, spans = item.over, item.spans
                last = item._replace(over=over[-1:], spans=spans[-1:])
                inner = self.helper(self.extreme(conjunction, [last], scope), scope)
                item = inner._replace(over=over[:-1], spans=spans[:-1])
            nested.append(item)
        vote = any_of(*nested)
        return Vote(self.tree.width(vote), vote.inputs) if conjunction else vote

    def _replicator(self, replicator: Replicator, scope: Scope) -> Input:
        parameters, place = replicator.parameters, replicator.place
        self.check_parameters(parameters, place)
        inner = scope._replace(parameters=(*scope.parameters, *parameters))
        item = self.input(replicator.body, inner)
        for parameter in parameters:
            if parameter in scope.parameters:
                message = f"this replicator's {parameter} hides the {parameter} around it"
                self.problems.append(warning(message, place, "use another parameter of the type"))
            if parameter not in item.atom.parameters:
                message = f"this replicator does not use {parameter}: its copies are one event"
                self.problems.append(warning(message, place, "each copy counts in a vote"))
        limited = self.extents.spans([item], self.domains)
        if limited.keys().isdisjoint(parameters):
            return item._replace(over=parameters)
        spans = tuple(limited.get(p, self.domains[p].values) for p in parameters)
        if not all(spans):
            message = "this replicator makes no copy: a neighbour always falls off an end"
            self.problems.append(warning(message, place, "lengthen the type, or make it a ring"))
        return item._replace(over=parameters, spans=spans)

    def check_parameters(self, parameters: Sequence[str], place: Place | None) -> None:
        for parameter in parameters:
            if parameter not in self.domains:
                declare = f"declare it with its type: parameters: {{{parameter}: SomeType}}"
                remedy = suggestion(parameter, self.domains, declare)
                raise mistake(f"{parameter} is not a declared parameter", place, remedy)
        if len(set(parameters)) < len(parameters):
            raise mistake("a parameter stands twice here", place, "use two of the same type")

    def _warn_of_repeats(self, formula: Connective, scope: Scope) -> None:
        seen = set()
        nested = sum(not isinstance(item, Reference) for item in formula.inputs)
        for item in formula.inputs:
            if not isinstance(item, Reference) and nested == 1:
                continue
            identity = item[:3] if isinstance(item, Reference) else formula_text(item)
            if identity in seen:
                message = f"{scope.description} repeats the input {formula_text(item)}"
                self.problems.append(warning(message, item.place, "each copy counts in a vote"))
            seen.add(identity)

    def atom(self, reference: Reference, scope: Scope) -> Atom:
        name, state, place = reference.name, reference.state, reference.place
        if name not in self.signatures:
            remedy = self._remedy_for_unknown(reference)
            raise mistake(f"{scope.description} uses the unknown name {name}", place, remedy)
        self.used.add(name)
        parameters, states, modes_are_gates = self.signatures[name]
        if parameters is None:
            raise ModelError
        arguments: tuple[Argument, ...] = ()
        if parameters or reference.arguments:
            arguments = self.arguments(reference, parameters, scope)
            self._check_extent(reference, arguments, parameters)
        if state and state not in states:
            two_states = f"{name} alone means that it has failed, and not({name}) that it works"
            known_states = f"its states are {listing(states)}" if states else two_states
            remedy = suggestion(state, states, known_states)
            raise mistake(f"{name} has no state {state}", place, remedy)
        if state and modes_are_gates:
            return Atom(mode_gate_name(name, state), arguments)
        return Atom(name, arguments, state)

    def _check_extent(
        self, reference: Reference, arguments: Sequence[Argument], parameters: Sequence[str]
    ) -> None:
        """A replicator leaves out the gates that do not exist. A value or a column cannot."""
        for position, extent in self.extents.get(reference.name, {}).items():
            argument = arguments[position]
            values = argument.column.entries if isinstance(argument, Lookup) else [argument]
            for value in values:
                if isinstance(value, int) and value not in extent:
                    domain = self.domains[parameters[position]]
                    raise mistake(
                        f"{reference.name} does not exist for {domain.text(value)}: "
                        f"a neighbour in it falls off an end of {domain.name}",
                        reference.place,
                        "choose another value, or make the type a ring",
                    )

    def _remedy_for_unknown(self, reference: Reference) -> str:
        name, remedy = reference.name, "define it as an event or a gate"
        connectives = CONNECTIVES if reference.arguments else ()
        if connectives:
            if name.lower() in ("nand", "nor"):  # the nearest connective means the opposite
                return f"write not({name.lower()[1:]}(...))"
            if name.lower() in connectives:
                return "only a name can stand here: give the formula a gate of its own"
            remedy += f"; the connectives are {listing(connectives)}"
        if len(self.problems) >= _MOST_SUGGESTIONS:
            return remedy
        return suggestion(name, [*self.signatures, *connectives], remedy)

    def arguments(
        self, reference: Reference, parameters: tuple[str, ...], scope: Scope
    ) -> tuple[Argument, ...]:
        if len(reference.arguments) != len(parameters):
            raise mistake(
                f"{reference.name} takes {len(parameters)} argument(s), "
                f"but {scope.description} gives it {len(reference.arguments)}",
                reference.place,
                f"it is defined as {formula_text(Reference(reference.name, parameters))}",
            )
        return tuple(
            [
                self._argument(reference.arguments[at], reference, at, self.domains[p], scope)
                for at, p in enumerate(parameters)
            ]
        )

    def _argument(
        self, text: str, reference: Reference, at: int, domain: Domain, scope: Scope
    ) -> Argument:
        place = reference.argument_places[at] if reference.argument_places else reference.place
        if text in scope.parameters:
            given = self.domains[text]
            if given.name != domain.name and UNKNOWN not in (given, domain):
                raise mistake(
                    f"parameter {text} has type {given.name}, "
                    f"but {reference.name} takes type {domain.name} here",
                    place,
                    f"use a parameter of type {domain.name}, or check the order of the arguments",
                )
            return text
        if position := domain.position(text):
            return position
        if isinstance(text, written.Column):
            root, column = self.numbers.column(text, scope.parameters, place, domain)
            column.require([root] if isinstance(root, int) else column.domain.values)
            return int(column.at(root)) if isinstance(root, int) else Lookup(root, column, domain)
        neighbour = text if isinstance(text, written.Neighbour) else self._as_neighbour(text)
        if neighbour:
            of = self._argument(neighbour.of, reference, at, domain, scope)
            steps = self.constants.whole_number(Value(neighbour.steps, place), "a step")
            return _shifted(of, neighbour.sign * steps, domain, neighbour, place)
        if text in self.domains:
            raise mistake(
                f"{scope.description} uses parameter {text}, which nothing declares",
                place,
                f"to replicate over {self.domains[text].name}, write "
                f"{formula_text(reference)} for {text} inside a connective; or give a value",
            )
        if domain is UNKNOWN:
            raise ModelError
        raise mistake(
            f"{text} is neither a declared parameter in scope nor a value of type {domain.name}",
            place,
            suggestion(text, [*domain.names, *scope.parameters], values_wording(domain)),
        )

    def _as_neighbour(self, name: str) -> written.Neighbour | None:
        """`p-1` reads as a name. It is a neighbour if it starts with a parameter."""
        neighbour = written.as_neighbour(name)
        if neighbour and (neighbour.of in self.domains or self._as_neighbour(neighbour.of)):
            return neighbour
        return None


def _shifted(of: Argument, by: int, domain: Domain, text: str, place: Place | None) -> Argument:
    if isinstance(of, Shift):
        by, of = of.by + by, of.of
    if domain.ring:  # the shorter way round
        by = (by + (domain.size - 1) // 2) % domain.size - (domain.size - 1) // 2
    shift = Shift(of, by, domain)
    if by == 0 or isinstance(of, str):
        return shift if by else of
    reached = [shift.at(v) for v in (of.column.entries if isinstance(of, Lookup) else [of])]
    if not all(value in domain.values for value in reached):
        remedy = "choose another value, or make the type a ring"
        raise mistake(f"{text} falls off an end of {domain.name}", place, remedy)
    if isinstance(of, Lookup):
        return of._replace(column=of.column.with_entries(f"{of.column.name}{by:+}", reached))
    return int(reached[0])
