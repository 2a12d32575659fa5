"""What `check` says of a valid model: its size, and how its replicas will be treated."""

from collections.abc import Iterator, Sequence

from pypft.analysis.results import Summary
from pypft.common.budget import Budget, OutOfBudget
from pypft.common.problems import LimitError, listing
from pypft.engines.circuit import FALSE, Binder
from pypft.engines.cutsets.compiler import check_negations
from pypft.engines.folding.compiler import Compiler
from pypft.engines.folding.translation import Folded, Plan, as_folded_as_possible, plan_for
from pypft.model.core import Role, Tree
from pypft.model.model import Model
from pypft.model.rewrites import rewrite


class _ReplicasOnly(Compiler):
    """Finds the replicas' contexts, and leaves the top, which may be hard, uncompiled."""

    def roots(self, root: int, binders: Sequence[Binder]) -> list[int]:
        return [root if binders else FALSE]


def check(model: Model) -> Summary:
    """Loading has found any mistake. This sizes the model up, without analysing it."""
    tree = model.written
    reached = tree.reached()
    notes = list(_tables(tree))
    if model.is_dynamic:
        notes += rewrite("dynamic").notes(model.tree)
    return Summary(
        name=model.name,
        top=model.top,
        event_classes=sum(definition.role is Role.EVENT for definition in reached),
        gate_classes=sum(definition.role is Role.GATE for definition in reached),
        events=tree.size(Role.EVENT),
        gates=tree.size(Role.GATE),
        treatment=_treatment(model.tree, notes) if model.tree.is_replicated else {},
        notes=tuple(notes),
    )


def _tables(tree: Tree) -> Iterator[str]:
    """Which rows were taken, since a title or a footnote could pass for a replica."""
    for domain in dict.fromkeys(tree.domains.values()):
        if domain.table:
            first, last = (
                f"{domain.names[row]} in row {domain.table.lines[row]}" for row in (0, -1)
            )
            source = domain.table.source.name
            yield f"type {domain.name} has {domain.size:,} rows of {source}, from {first} to {last}"


def _treatment(tree: Tree, notes: list[str]) -> dict[str, str]:
    budget = Budget().at_a_glance()
    plans = {"probability": plan_for(tree)}

    def for_probability(plan: Plan) -> None:
        plans["probability"] = plans["cut sets"] = plan
        folded = Folded(tree, plan, budget)
        _ReplicasOnly(folded.circuit, folded.root, budget)

    def for_cut_sets(plan: Plan) -> None:
        plans["cut sets"] = plan
        folded = Folded(tree.structure(), plan, budget, free_modes=True)
        check_negations(folded.circuit, folded.root)

    for what, attempt in (("analyses", for_probability), ("lists of cut sets", for_cut_sets)):
        try:
            as_folded_as_possible(plans["probability"], attempt)
        except OutOfBudget:
            notes.append(f"the model is large: {what} may have to unfold more than is said here")
        except LimitError as error:
            notes.append(f"warning: {what} will be refused: {error.problems[0].message}")
            break

    treatment = {}
    replicated = (p for d in tree.reached() for item in d.inputs() for p in item.over)
    for domain in dict.fromkeys(tree.domains[parameter] for parameter in replicated):
        named = plans["probability"].named.get(domain.name, ())
        text = f"folded, apart from {listing(map(domain.text, named), 8)}" if named else "folded"
        if reason := plans["probability"].unfolded.get(domain.name):
            text = f"unfolded: {reason}"
        elif reason := plans["cut sets"].unfolded.get(domain.name):
            text += f"; unfolded for cut sets: {reason}"
        treatment[domain.name] = text
    return treatment
