"""Turns "the goal holds now" into "the goal has held at least once"."""

from pypft.common.stackless import bottom_up
from pypft.model.core import Atom, Case, Definition, Input, Role, Tree, Vote, generated_name
from pypft.model.dynamic.elements import Ever, dynamics_of, element_of
from pypft.model.dynamic.modules import recovering
from pypft.model.dynamic.writing import Writer


def can_recover(tree: Tree, goal: Input) -> bool:
    return goal.negated or goal.atom.name in _recovering(tree, goal)


def _recovering(tree: Tree, goal: Input) -> set[str]:
    return recovering(tree.under([goal.atom.name]), Writer(tree, dynamics_of(tree), {}))


def ever(tree: Tree, goal: Input) -> tuple[Tree, Input]:
    """The written tree with gates for the first failure of the goal.

    An `or` has failed once if any input has, so 5,000 vaults need the history of only one.
    """
    definitions, recovers = tree.definitions, _recovering(tree, goal)
    added: dict[str, Definition] = {}

    def is_or(name: str) -> bool:
        definition = definitions[name]
        return element_of(definition) is None and all(
            isinstance(body, Vote) and body.threshold == 1 for _, body in definition.cases
        )

    def once(item: Input) -> Input:
        name, arguments, state = item.atom
        if not item.negated and name not in recovers:
            return item
        definition = definitions[name]
        suffix = f"ever{'_not' * item.negated}{f'_{state}' if state else ''}"
        latched = generated_name(name, suffix)
        if latched not in added:
            parameters = definition.parameters
            vote = Ever(1, (Input(Atom(name, parameters, state), item.negated),))
            added[latched] = _like(definition, latched, (Case(parameters, vote),))
        return item.with_body(Input(Atom(latched, arguments)))

    def passed_down(name: str) -> list[str]:
        inputs = definitions[name].inputs()
        return [
            x.atom.name
            for x in inputs
            if not x.negated and x.atom.name in recovers and is_or(x.atom.name)
        ]

    top = goal.atom.name
    for name in bottom_up(
        [top] if not goal.negated and top in recovers and is_or(top) else [], passed_down
    ):
        cases = tuple(
            Case(key, vote._replace(inputs=tuple(map(once, vote.inputs))))
            for key, vote in definitions[name].cases
            if isinstance(vote, Vote)
        )
        latched = generated_name(name, "ever")
        added[latched] = _like(definitions[name], latched, cases)
    goal = once(goal)
    return tree.with_definitions(added), goal


def _like(definition: Definition, name: str, cases: tuple[Case, ...]) -> Definition:
    return definition._replace(name=name, cases=cases, role=Role.HELPER, states=(), template="")
