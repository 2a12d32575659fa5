"""The columns of an event tree: one for each heading, in an order that every path keeps."""

from collections.abc import Iterator

from pypft.common.stackless import bottom_up
from pypft.language.event_trees import FAILS, WORKS, Branch, Collect, Ending, Fork, Question
from pypft.language.formulas import Connective, Formula, Replicator, formula_text

Route = tuple[str, ...]  # the state taken at each fork so far


def as_fork(end: Question | Fork) -> Fork:
    """A question, with what its two branches collect written out."""
    if isinstance(end, Fork):
        return end
    works = Connective("not", (end.ask,), None, end.ask.place)
    sides = (WORKS, works, end.works), (FAILS, end.ask, end.fails)
    return Fork(
        end.heading or formula_text(end.ask),
        tuple((state, Branch(to.end, (Collect(x), *to.steps))) for state, x, to in sides),
    )


def affirmed(formula: Formula) -> Formula:
    """What a negation negates, and any other formula as it is."""
    inner = formula.inputs[0] if isinstance(formula, Connective) and formula.kind == "not" else None
    return formula if inner is None or isinstance(inner, Replicator) else inner


def forks(tree: Branch) -> Iterator[tuple[Route, Fork]]:
    """Each fork, before those that follow it."""
    pending: list[tuple[Route, Branch]] = [((), tree)]
    while pending:
        route, branch = pending.pop()
        if not isinstance(branch.end, Ending):
            fork = as_fork(branch.end)
            yield route, fork
            pending += [((*route, state), path) for state, path in reversed(fork.paths)]


def columns(tree: Branch) -> tuple[list[str], dict[Route, int]]:
    """The headings, and each fork's column. One comes twice if paths disagree on its place."""
    heading_at = {route: fork.heading for route, fork in forks(tree)}
    earlier: dict[str, list[str]] = {heading: [] for heading in heading_at.values()}
    for route, heading in heading_at.items():
        if route:
            earlier[heading].append(heading_at[route[:-1]])
    first, *others = list(earlier) or [""]
    earlier[first] = []
    headings = bottom_up([first, *others], earlier.__getitem__) if heading_at else []
    column_at: dict[Route, int] = {}
    for route, heading in heading_at.items():
        start = column_at[route[:-1]] + 1 if route else 0
        if heading not in headings[start:]:
            headings.append(heading)
        column_at[route] = headings.index(heading, start)
    used = sorted(set(column_at.values()))
    return [headings[at] for at in used], {r: used.index(at) for r, at in column_at.items()}
