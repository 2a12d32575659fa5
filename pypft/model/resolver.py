"""Checks formulas and rewrites them into core gates, one vote to a gate."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pypft.common.problems import ModelError, Place, Problems, listing, mistake, suggestion, warning
from pypft.language.formulas import (
    CONNECTIVES,
    Connective,
    Formula,
    Reference,
    Replicator,
    formula_text,
)
from pypft.model.constants import Constants
from pypft.model.core import (
    NEVER,
    Argument,
    Atom,
    Case,
    Definition,
    Domain,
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
from pypft.model.domains import UNKNOWN, position_in, values_wording

_MOST_SUGGESTIONS = 100
_FEW_CASES = 8


class Signature(NamedTuple):
    """How a name may be used."""

    parameters: tuple[str, ...] | None  # None if its definition is mistaken
    states: tuple[str, ...] = ()
    modes_are_gates: bool = False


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
        signatures: Mapping[str, Signature],
        problems: Problems,
        definitions: Mapping[str, Definition],
    ) -> None:
        self.domains = domains
        self.constants = constants
        self.signatures = signatures
        self.problems = problems
        self.definitions = dict(definitions)
        self.tree = Tree(self.definitions, domains, Input(Atom("")))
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
            if name not in self.definitions:
                return name

    def helper(self, vote: Vote, scope: Scope) -> Input:
        """A gate for a nested formula. It takes only the parameters that it uses."""
        free = (a for item in vote.inputs for a in item.atom.arguments if a not in item.over)
        parameters = tuple(dict.fromkeys(a for a in free if isinstance(a, str)))
        name, cases = self.fresh_name(scope.owner.name), (Case(parameters, vote),)
        return self.define(
            Definition(name, parameters, cases, Role.HELPER, place=scope.owner.place)
        )

    def vote(self, formula: Formula, scope: Scope) -> Vote:
        if isinstance(formula, Reference):
            return any_of(self.input(formula, scope))
        inputs = tuple(self.input(item, scope) for item in formula.inputs)
        self._warn_of_repeats(formula, scope)
        with self.problems:
            return self._connective(formula, inputs, scope)
        return any_of(*inputs)

    def input(self, item: Formula | Replicator, scope: Scope) -> Input:
        with self.problems:
            if isinstance(item, Replicator):
                return self._replicator(item, scope)
            if isinstance(item, Reference):
                return Input(self.atom(item, scope))
            vote = self.vote(item, scope)
            if item.kind == "not":
                return vote.inputs[0]
            return self.helper(vote, scope)
        # Its mistake is on record. It stays an input, so that the gate's width is still right.
        return self.helper(NEVER, scope)

    def _connective(self, formula: Connective, inputs: tuple[Input, ...], scope: Scope) -> Vote:
        kind = formula.kind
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
        if formula.k is None:
            return self.extreme(kind == "and", inputs, scope)
        width = self.tree.width(Vote(0, inputs))
        k = self.constants.whole_number(formula.k, "k")
        over = [
            p for item in formula.inputs if isinstance(item, Replicator) for p in item.parameters
        ]
        sized = all(self.domains.get(p, UNKNOWN) is not UNKNOWN for p in over)
        if sized and not 1 <= k <= width:
            raise mistake(
                f"k is {k} in {scope.description}, out of range for its {width:,} inputs",
                formula.k.place,
                f"use a k from 1 to {width}",
            )
        threshold = k if kind == "atleast" else width - k + 1
        if threshold in (1, width):
            return self.extreme(threshold == width, inputs, scope)
        return Vote(threshold, inputs)

    def extreme(self, conjunction: bool, inputs: Sequence[Input], scope: Scope) -> Vote:
        """`and` or `or`. Several parameters in one replicator nest, which folds more often."""
        nested = []
        for item in inputs:
            while len(item.over) > 1:
                inner = self.extreme(conjunction, [item._replace(over=item.over[-1:])], scope)
                item = self.helper(inner, scope)._replace(over=item.over[:-1])
            nested.append(item)
        vote = any_of(*nested)
        return Vote(self.tree.width(vote), vote.inputs) if conjunction else vote

    def _replicator(self, replicator: Replicator, scope: Scope) -> Input:
        body, parameters, place = replicator
        self.check_parameters(parameters, place)
        item = self.input(body, scope._replace(parameters=(*scope.parameters, *parameters)))
        for parameter in parameters:
            if parameter in scope.parameters:
                message = f"this replicator's {parameter} hides the {parameter} around it"
                self.problems.append(warning(message, place, "use another parameter of the type"))
            if parameter not in item.atom.arguments:
                message = f"this replicator does not use {parameter}: its copies are one event"
                self.problems.append(warning(message, place, "each copy counts in a vote"))
        return item._replace(over=parameters)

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
        for item in formula.inputs:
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
        parameters, states, modes_are_gates = self.signatures[name]
        if parameters is None:
            raise ModelError
        arguments = self.arguments(reference, parameters, scope)
        if state and state not in states:
            two_states = f"{name} alone means that it has failed, and not({name}) that it works"
            known_states = f"its states are {listing(states)}" if states else two_states
            remedy = suggestion(state, states, known_states)
            raise mistake(f"{name} has no state {state}", place, remedy)
        if state and modes_are_gates:
            return Atom(mode_gate_name(name, state), arguments)
        return Atom(name, arguments, state)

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
                self._argument(reference, at, self.domains[p], scope)
                for at, p in enumerate(parameters)
            ]
        )

    def _argument(self, reference: Reference, at: int, domain: Domain, scope: Scope) -> Argument:
        text = reference.arguments[at]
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
        if position := position_in(domain, text):
            return position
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
