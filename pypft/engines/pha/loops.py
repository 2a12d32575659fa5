"""A large gate as a recursion that counts along its inputs, whatever their number."""

from collections.abc import Callable, Iterator, Sequence

from pypft.engines.pha.clauses import clause, comment
from pypft.engines.pha.names import FAILED, WORKING, Names, term
from pypft.model.core import Argument, Definition, Input, Vote


class Loop:
    def __init__(
        self,
        names: Names,
        atom: Callable[[Input, bool, Sequence[str]], str],
        gate: Definition,
        key: Sequence[Argument],
    ) -> None:
        self.names = names
        self.atom = atom
        self.count = names.fresh(f"{names.functors[gate.name]}_count")
        self.input = names.fresh(f"{names.functors[gate.name]}_input")
        self.scope = [names.variables[a] for a in key if isinstance(a, str)]

    def _count(self, *arguments: str) -> str:
        return term(self.count, [*self.scope, *arguments])

    def _input(self, *arguments: str) -> str:
        return term(self.input, [*self.scope, *arguments])

    def start(self, need: int, failed: bool) -> str:
        return self._count("1", str(need), *((FAILED, WORKING) if failed else (WORKING, FAILED)))

    def clauses(self, vote: Vote, states: Sequence[bool], exclusive: bool) -> Iterator[str]:
        tree = self.names.tree
        head, onward = self._count("Position", "Need", "State", "Other"), "Next is Position + 1"
        yield comment("Need of the inputs from Position on are in State.")
        yield clause(self._count("_", "0", "_", "_"), [])
        taken = [self._input("Position", "State"), self._count("Next", "Fewer", "State", "Other")]
        yield clause(head, ["Need > 0", onward, "Fewer is Need - 1", *taken])
        room = f"Position + Need =< {tree.width(vote)}"
        passed = [self._input("Position", "Other")] if exclusive else []
        rest = self._count("Next", "Need", "State", "Other")
        yield clause(head, ["Need > 0", room, onward, *passed, rest])
        first = 1
        for item in vote.inputs:
            position, goals, arguments = self._locate(item, first)
            for failed in states:
                head = self._input(position, FAILED if failed else WORKING)
                yield clause(head, [*goals, self.atom(item, failed, arguments)])
            first += tree.copies(item.over)

    def _locate(self, item: Input, first: int) -> tuple[str, list[str], list[str]]:
        """The position of an input, goals that turn it into values, and the input's arguments."""
        tree, names = self.names.tree, self.names
        arguments = names.arguments(tree.definitions[item.atom.name], item.atom.arguments)
        if not item.over:
            return str(first), [], arguments
        goals, lookups = [f"between({first}, {first + tree.copies(item.over) - 1}, Position)"], []
        for at, parameter in enumerate(item.over):
            domain, variable = tree.domains[parameter], names.variables[parameter]
            if variable in self.scope:  # it hides one of the gate's own
                arguments = [f"{a}_inner" if a == variable else a for a in arguments]
                variable += "_inner"
            index = (
                f"(Position - {first}) // {tree.copies(item.over[at + 1 :])} mod {domain.size} + 1"
            )
            if len(item.over) == 1:
                index = f"Position - {first - 1}" if first > 1 else "Position"
            goals.append(f"{variable}{'_at' * bool(domain.names)} is {index}")
            if domain.names:
                table = names.value_table(domain)
                lookups.append(term(table, [f"{variable}_at", variable]))
        return "Position", goals + lookups, arguments
