"""Which way each part bears on the top, and copies of a tree in which parts are held in a state."""

from pypft.model.core import (
    ALWAYS,
    NEVER,
    Argument,
    Atom,
    Case,
    Definition,
    Input,
    Role,
    Tree,
    Vote,
    all_of,
    any_of,
    generated_name,
)

HARMS, HELPS = 1, 2  # bits: a failure can fail the top, or can save it
EVERY = "\0"  # the failed state of a part whose mode has no name

Instance = tuple[Argument, ...]
# A component's name, a key for some of its instances, and their state: a mode, EVERY, None for
# working, or FREE to exempt them from the later entries.
Forced = tuple[tuple[str, Instance, str | None], ...]
FREE = "\0free"


def polarities(tree: Tree) -> dict[str, int]:
    """HARMS, HELPS or both, for each definition under the top."""
    found = {tree.top.atom.name: HELPS if tree.top.negated else HARMS}
    for definition in reversed(tree.reached()):
        own = found[definition.name]
        flipped = (own & HARMS) << 1 | (own & HELPS) >> 1
        for item in definition.inputs():
            name = item.atom.name
            found[name] = found.get(name, 0) | (flipped if item.negated else own)
    return found


def turning(tree: Tree, before: Forced, after: Forced) -> Tree:
    """A tree whose top is: the old top works under `before`, and has failed under `after`."""
    old, was = _copy(tree, before, "before")
    new, becomes = _copy(tree, after, "after")
    return tree.with_definitions(old | new).with_top(all_of(was.negation(), becomes))


def _copy(tree: Tree, forced: Forced, suffix: str) -> tuple[dict[str, Definition], Input]:
    """Copies of the definitions that depend on the forced parts, and the top among them."""
    held = {name for name, _, _ in forced}
    changed, copies = set(held), {}

    def name_of(name: str, state: str | None = None) -> str:
        return generated_name(name, f"{suffix}={state}" if state else suffix)

    def copied(item: Input) -> Input:
        name, arguments, state = item.atom
        return (
            item._replace(atom=Atom(name_of(name, state), arguments)) if name in changed else item
        )

    def add(definition: Definition, state: str | None, cases: list[Case]) -> None:
        name = name_of(definition.name, state)
        copies[name] = definition._replace(
            name=name, cases=tuple(cases), role=Role.HELPER, states=()
        )

    for definition in tree.reached():
        if definition.name in held:
            own = [(key, state) for name, key, state in forced if name == definition.name]
            for asked in (None, *definition.states):
                entries = [*own, (definition.parameters, FREE)]
                cases = [Case(key, _held(definition, key, state, asked)) for key, state in entries]
                add(definition, asked, cases)
        elif not changed.isdisjoint(definition.uses()):
            changed.add(definition.name)
            votes = [(key, vote) for key, vote in definition.cases if isinstance(vote, Vote)]
            cases = [Case(k, v._replace(inputs=tuple(map(copied, v.inputs)))) for k, v in votes]
            add(definition, None, cases)
    return copies, copied(tree.top)


def _held(definition: Definition, key: Instance, state: str | None, asked: str | None) -> Vote:
    """Whether a part that is held in a state has failed in the asked mode, or in any."""
    if state == FREE:
        return any_of(Input(Atom(definition.name, key, asked)))
    return ALWAYS if state is not None and asked in (None, state) else NEVER
