"""The property tests are only as good as their trees, so these must be varied."""

from collections import Counter

from oracle.description import Each, Op, Ref, free_parameters
from oracle.generator import PARAMETERS, random_tree
from oracle.text import model_text

import pypft

TREES = 100


def walk(formula, scope):
    """Every part of a formula, with the parameters in scope there."""
    yield formula, scope
    if isinstance(formula, Each):
        yield from walk(formula.body, (*scope, *formula.parameters))
    elif isinstance(formula, Op):
        for item in formula.inputs:
            yield from walk(item, scope)


def traits(tree):
    parts = [part for g in tree.gates for part in walk(g.formula, g.key.arguments)]
    references = [(f, scope) for f, scope in parts if isinstance(f, Ref)]
    replicators = [(f, scope) for f, scope in parts if isinstance(f, Each)]
    connectives = [f for f, _ in parts if isinstance(f, Op)]
    votes = [[isinstance(item, Each) for item in f.inputs] for f in connectives if f.k]
    shared = [f for f, scope in references if set(scope) - set(f.arguments)]
    uses = Counter(f.name for f in {f for f, _ in references} if set(f.arguments) & set(PARAMETERS))
    laws = [event.law for event in tree.events]
    return {
        "nested replicators": any(scope for _, scope in replicators),
        "several parameters": any(len(f.parameters) > 1 for f, _ in replicators),
        "an unused parameter": any(
            free_parameters(f.body, f.parameters) != set(f.parameters) for f, _ in replicators
        ),
        "a vote with plain and replicated inputs": any(any(v) and not all(v) for v in votes),
        "a vote with several replicators": any(sum(vote) > 1 for vote in votes),
        "a shared event": any(f.name.startswith("E") for f in shared),
        "a shared gate": any(f.name.startswith("G") for f in shared),
        "sharing at an inner level": any(set(f.arguments) & set(PARAMETERS) for f in shared),
        "a class under two sets of indices": any(count > 1 for count in uses.values()),
        "a diagonal": any(len(set(f.arguments)) < len(f.arguments) for f, _ in references),
        "a named replica": any(set(f.arguments) - set(PARAMETERS) for f, _ in references),
        "an override": any(set(e.key.arguments) - set(PARAMETERS) for e in tree.events),
        "a repeated input": any(len(set(f.inputs)) < len(f.inputs) for f in connectives),
        "not": any(f.kind == "not" for f in connectives),
        "xor": any(f.kind == "xor" for f in connectives),
        "a house event": any(isinstance(law, bool) for law in laws),
        "probability 0 or 1": any(law in (0, 1) and not isinstance(law, bool) for law in laws),
    }


def test_every_trait_comes_up():
    seen = [traits(random_tree(seed)) for seed in range(TREES)]
    counts = {trait: sum(tree[trait] for tree in seen) for trait in seen[0]}
    assert min(counts.values()) >= 3, counts


def test_a_seed_gives_one_tree():
    assert random_tree(3, ("when",)) == random_tree(3, ("when",)) != random_tree(4, ("when",))


def test_many_trees_stay_folded_and_many_do_not():
    summaries = [pypft.check(pypft.loads(model_text(random_tree(seed)))) for seed in range(TREES)]
    unfolded = sum(any("unfolded" in how for how in s.treatment.values()) for s in summaries)
    assert TREES // 5 <= unfolded <= TREES * 3 // 5
