"""The SWI-Prolog toplevel, with a model's theory loaded and its compiled form at hand."""

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pypft.common.budget import Budget
from pypft.common.numbers import Extended, high_precision, reported
from pypft.common.problems import PypftError, mistake, out_of_reach
from pypft.engines.cutsets import patterns
from pypft.engines.cutsets.listing import family_size
from pypft.engines.cutsets.ranking import Ranked, Ranking
from pypft.engines.facade import Engine, Occasion
from pypft.engines.folding.evaluation import chance_of
from pypft.engines.pha import runtime
from pypft.engines.pha.clauses import clause
from pypft.engines.pha.conversions import Conversion
from pypft.engines.pha.names import term
from pypft.engines.pha.search import Term, Theory
from pypft.model.core import Atom, Input, Role, all_of
from pypft.model.model import Model

Reply = list[Any]


def _load_toplevel() -> None:
    runtime.adopt_this_thread()
    runtime.query("user:use_module(File)", File=runtime.library_file("pha"))
    runtime.query("use_module(File, [])", File=runtime.library_file("pha/shell"))


def open_theory(paths: Sequence[str]) -> list[str]:
    """Load a theory's files. Returns queries to try."""
    _load_toplevel()
    reply = runtime.query(
        "pha_shell:use_files(Files, Goal, Complaint)", Files=list(map(os.path.abspath, paths))
    )
    if reply["Complaint"]:
        message, _, remedy = reply["Complaint"].strip().partition("\n  help: ")
        raise mistake(" ".join(message.split()), None, remedy or "check the file's path")
    goal = reply["Goal"]
    return [f"prob({goal}, P).", f"explanation({goal}, Hypotheses, P).", f"explain({goal})."]


@high_precision
def open_model(model: Model) -> list[str]:
    """Load a model's second conversion. Returns queries to try."""
    _load_toplevel()
    host = _Host(model)
    runtime.query("pha_shell:use_model(Theory, Host)", Theory=host.theory.number, Host=host)
    events = [d for d in model.tree.reached() if d.role is Role.EVENT]
    event = host.conversion.atom(Input(Atom(events[-1].name, (1,) * len(events[-1].parameters))))
    second = "family(Pattern, Members, P)." if model.tree.is_replicated else f"explain({host.top})."
    return ["cut_set(Set, P).", second, f"prob({event}, {host.top}, P)."]


def interact() -> None:
    runtime.query("pha_shell:interact")


@high_precision
def _reply(produce: Callable[[], Any]) -> Reply:
    try:
        return ["ok", produce()]
    except PypftError as error:
        return ["error", error.problems[0].message, error.problems[0].help]


def _replies(values: Iterator[Any]) -> Iterator[Reply]:
    """After the last value comes None."""
    while True:
        yield _reply(functools.partial(next, values, None))


def _float(probability: Any) -> float | str:
    """Prolog has only doubles, so a smaller probability goes over as its text."""
    number = reported(probability)
    return repr(number) if isinstance(number, Extended) else number


class _Host:
    """Answers the toplevel's questions that the search over Conversion 2 cannot."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.conversion = Conversion(model.tree, model.moment(), True, plain_top=False, whole=True)
        self.names = self.conversion.names
        top = model.tree.top
        # The top also goes by its name without a state, and by `te` as in the paper.
        aliases = [] if top.atom.arguments else [self.names.functors[top.atom.name]]
        self.aliases = [*aliases, *(["te"] if self.names.is_free("te") else [])]
        self.top = term(self.aliases[0]) if self.aliases else self.conversion.atom(top)
        self.theory = Theory(self.conversion.lines())
        self.theory.extend([clause(term(a), [self.conversion.atom(top)]) for a in self.aliases])

    def _ranked(self) -> Iterator[Ranked]:
        engine = Engine(self.model.tree, Budget())
        yield from Ranking(engine, Occasion(self.model.moment())).by_diagram(None)

    def cut_sets(self) -> Iterator[Reply]:
        def failure(atom: Atom) -> Term:
            name = self.model.tree.stands_for.get(atom.name, atom.name)
            return self.names.encode(atom._replace(name=name))

        return _replies(
            [list(map(failure, events)), _float(probability)]
            for pattern, probability in self._ranked()
            for events in patterns.members(pattern, {})
        )

    def families(self) -> Iterator[Reply]:
        tree = self.model.tree.structure()
        return _replies(
            [patterns.pattern_text(pattern, tree, {}), family_size(pattern), _float(probability)]
            for pattern, probability in self._ranked()
        )

    def probability(self, goals: Sequence[Term]) -> Reply:
        return _reply(lambda: self._probability(goals))

    def _probability(self, goals: Sequence[Term]) -> float:
        tree = self.model.tree
        asked = tree.with_top(all_of(*map(self._input, goals)))
        number = reported(chance_of(asked, self.model.moment(), Budget()).failed)
        if isinstance(number, Extended):
            raise out_of_reach(f"the probability is {number}", "that is too small for a float")
        return number

    def _input(self, goal: Term) -> Input:
        if len(goal) == 1 and goal[0] in self.aliases:
            return self.model.tree.top
        if not (decoded := self.names.decode(goal)):
            text = f"{goal[0]}({','.join(map(str, goal[1:]))})"
            raise mistake(f"{text} is no state of an event or gate", None, "check its arguments")
        atom, failed = decoded
        return self.model.tree.failure(atom)._replace(negated=not failed)
