"""The classes of interchangeable basic events under a top."""

from collections.abc import Iterator, Mapping, Sequence

from pypft.common.problems import listing
from pypft.engines.circuit import TRUE, VARIABLE, Binder, Leaf, copies
from pypft.engines.cutsets.patterns import ground, replica_values
from pypft.engines.folding.translation import Arguments, Folded, plan_for
from pypft.model.core import Argument, Atom, Definition, Role, Tree, event_of_mode_gate


class AlikeEvents:
    """Instances of one event, in one mode or in any, that a swap of replicas maps to each other."""

    def __init__(self, folded: Folded, general: Atom, where: str) -> None:
        self.folded = folded
        self.definition = folded.tree.definitions[general.name]
        self.state = general.state
        self.name = folded.tree.text(general)
        self.where = where
        self.instances: dict[Arguments, None] = {}  # several if a type is unfolded

    @property
    def size(self) -> int:
        return sum(copies(Leaf("", arguments).binders) for arguments in self.instances)

    @property
    def leaf(self) -> Leaf | None:
        """The circuit's variable, if the event is one. Modes and rewritten events are not."""
        if self.definition.states:
            return None
        literal = self.folded.instances[self.definition.name, next(iter(self.instances))]
        node = self.folded.circuit.nodes[literal >> 1]
        return node.payload if node.kind == VARIABLE else None

    def atoms(self) -> Iterator[Atom]:
        for arguments in self.instances:
            binders = list(dict.fromkeys(a for a in arguments if isinstance(a, Binder)))
            for index in range(copies(binders)):
                values = replica_values(binders, index, {})
                yield ground(Leaf(self.definition.name, arguments, self.state), values)

    def names(self) -> Iterator[str]:
        return map(self.folded.tree.text, self.atoms())


def event_classes(folded: Folded) -> list[AlikeEvents]:
    tree, plan = folded.tree, plan_for(folded.tree)
    domains = {domain.name: domain for domain in tree.domains.values()}
    named = {**plan.named, **{name: range(1, domains[name].size + 1) for name in plan.unfolded}}
    classes: dict[Atom, AlikeEvents] = {}
    for (name, arguments), literal in folded.instances.items():
        definition = tree.definitions[event_of_mode_gate(name) or name]
        if definition.role not in (Role.EVENT, Role.CAUSE) or literal <= TRUE:
            continue
        key, where = _generalised(tree, definition, arguments, named)
        for state in (None, *definition.states):
            atom = Atom(definition.name, key, state)
            if atom not in classes:
                classes[atom] = AlikeEvents(folded, atom, where)
            classes[atom].instances[arguments] = None
    return list(classes.values())


def _generalised(
    tree: Tree, definition: Definition, arguments: Arguments, named: Mapping[str, Sequence[int]]
) -> tuple[tuple[Argument, ...], str]:
    """The arguments with a parameter for each value that the model does not single out."""
    key: list[Argument] = []
    conditions = []
    seen: dict[tuple[str, int | Binder], str] = {}  # Link(1, 1) is not like Link(1, 2)
    for parameter, argument in zip(definition.parameters, arguments, strict=True):
        domain = tree.domains[parameter]
        singled = named.get(domain.name, ())
        if isinstance(argument, int) and (
            argument in singled or 0 < len(singled) == domain.size - 1
        ):
            key.append(argument)
            continue
        if (domain.name, argument) not in seen:
            others = list(map(domain.text, singled))
            if isinstance(argument, int):
                others += [earlier for (of, _), earlier in seen.items() if of == domain.name]
            conditions += [f"{parameter}≠{listing(others, 5, ',')}"] if others else []
        key.append(seen.setdefault((domain.name, argument), parameter))
    return tuple(key), ", ".join(conditions)
