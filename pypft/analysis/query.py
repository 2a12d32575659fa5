"""What a user asks about: a goal, the evidence, and the method."""

from collections.abc import Mapping, Sequence
from typing import Literal, get_args

from pypft.common.limits import LISTED_INSTANCES
from pypft.common.numbers import number_text
from pypft.common.problems import ModelError, listing, mistake
from pypft.model.core import Input, Role, Tree, all_of
from pypft.model.model import Model

Method = Literal["auto", "search", "compiled"]
Evidence = str | Sequence[str]

_MOST_EVENTS_FOR_SEARCH = 20  # beyond, `auto` does not even start Prolog to try


class Query:
    def __init__(self, model: Model, goal: str | None = None, given: Evidence = ()) -> None:
        if isinstance(given, Mapping):  # its keys alone would all count as failed
            raise mistake("evidence is not a mapping", None, 'write given=["A", "not(B)"]')
        self.model = model
        self.given = (given,) if isinstance(given, str) else tuple(given)
        self.goal_text = model.top if goal is None else goal
        formulas = [("--given", text) for text in self.given]
        formulas += [] if goal is None else [("--goal", goal)]
        self.tree, inputs = model.resolve(formulas) if formulas else (model.tree, [])
        self.goal = self.tree.top if goal is None else inputs.pop()
        self.evidence = inputs

    def with_evidence(self, *inputs: Input) -> Tree:
        """The tree whose top is these inputs and the evidence together."""
        return self.tree.with_top(all_of(*self.evidence, *inputs))

    @property
    def measure(self) -> str:
        return self.model.measure if self.goal == self.tree.top else "probability"

    def impossible(self, time: float | None) -> ModelError:
        return impossible(" and ".join(self.given), time)


def impossible(evidence: str, time: float | None) -> ModelError:
    when = "" if time is None else f" at time {number_text(time)}"
    return mistake(
        f"the evidence is impossible: {evidence} has probability 0{when}",
        None,
        "nothing has failed yet at time 0: use a later time"
        if time == 0
        else "check it for a contradiction, or for an event that cannot fail",
    )


def by_class(parametric: bool | None, tree: Tree, notes: list[str]) -> bool:
    """Whether results are for classes and families. Large models choose that by themselves."""
    if parametric is None and tree.is_replicated and tree.size(Role.EVENT) > LISTED_INSTANCES:
        notes.append(
            f"the model has over {LISTED_INSTANCES:,} events, so the result is parametric; "
            "--instances lists single events"
        )
        return True
    return bool(parametric)


def tries_search(method: Method, tree: Tree) -> bool:
    if method not in get_args(Method):
        raise mistake(f"unknown method {method}", None, f"use {listing(get_args(Method))}")
    if method == "auto":
        return tree.size(Role.EVENT, Role.CAUSE) <= _MOST_EVENTS_FOR_SEARCH
    return method == "search"
