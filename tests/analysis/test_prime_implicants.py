"""Prime implicants against a search through all terms, and cut sets that have no numbers."""

import itertools
import math
import random

import pytest
from agreement import SEEDS, close, is_descending, listed

import pypft

CHANCES = {"a": 0.1, "b": 0.25, "c": 0.6, "d": 0.03, "e": 0.4, "f": 0.9}
EVENTS = "events:\n" + "".join(f"  {name}: {{probability: {p}}}\n" for name, p in CHANCES.items())
RULES = {
    "and": all,
    "or": any,
    "xor": lambda inputs: sum(inputs) == 1,
    "not": lambda inputs: not inputs[0],
}


def random_formula(rng, depth):
    """Its text, and a function of the set of failed events."""
    if not depth or rng.random() < 0.15:
        name = rng.choice(list(CHANCES))
        return name, lambda failed: name in failed
    kind = rng.choice(list(RULES))
    width = {"not": 1, "xor": 2}.get(kind, rng.randint(2, 3))
    texts, rules = zip(*(random_formula(rng, depth - 1) for _ in range(width)), strict=True)
    return f"{kind}({', '.join(texts)})", lambda failed: RULES[kind]([r(failed) for r in rules])


def primes(holds):
    states = [
        {name for name, bit in zip(CHANCES, bits, strict=True) if bit}
        for bits in itertools.product((0, 1), repeat=len(CHANCES))
    ]
    working = [state for state in states if not holds(state)]
    terms = itertools.product(*([None, (name, True), (name, False)] for name in CHANCES))
    found = []
    for term in sorted((frozenset(filter(None, term)) for term in terms), key=len):
        if not any(shorter <= term for shorter in found) and not any(
            all((name in state) == failed for name, failed in term) for state in working
        ):
            found.append(term)
    return {
        frozenset(name if failed else f"not({name})" for name, failed in term): math.prod(
            CHANCES[name] if failed else 1 - CHANCES[name] for name, failed in term
        )
        for term in found
    }


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_formulas(seed):
    text, holds = random_formula(random.Random(seed), 4)
    model = pypft.loads(f"{EVENTS}gates:\n  Top: {text}\n")
    result = pypft.cut_sets(model, limit=0, count=True, prime_implicants=True)
    expected = primes(holds)
    assert listed(result) == close(expected)
    assert result.count == len(expected)
    assert is_descending(row.probability for row in result.cut_sets)
    for row in result.cut_sets:  # an implicant is enough for the top
        assert row.posterior == close(row.probability / result.top.probability)


def test_the_consensus_of_replicas_is_found():
    model = pypft.loads("""
        types: {Unit: 2}
        parameters: {i: Unit}
        events: {X(i): {probability: 0.1}, S: {probability: 0.2}, Y: {probability: 0.5}}
        gates:
          Top: or(and(S, or(X(i) for i)), and(not(S), Y))
    """)
    result = pypft.cut_sets(model, limit=2, count=True, prime_implicants=True)
    assert (result.count, result.cut_sets[0].events) == (5, ("Y", "not(S)"))
    assert result.coverage == close((0.4 + 0.2 * 0.5 * 0.1) / (0.4 + 0.2 * 0.19))
    assert result.min_cut_upper_bound is None


def test_failure_modes_are_refused_by_name():
    model = pypft.loads("""
        events:
          V: {states: {open: {probability: 0.1}, shut: {probability: 0.2}}}
          A: {probability: 0.1}
        gates:
          Top: and(V=open, not(A))
    """)
    with pytest.raises(pypft.ModelError, match="fail in one way each"):
        pypft.cut_sets(model, prime_implicants=True)


@pytest.mark.parametrize("analysis", [pypft.cut_sets, pypft.analyze])
def test_without_numbers_the_shortest_come_first(analysis):
    names = "".join(f'<define-basic-event name="{name}"/>' for name in "abcd")
    a, b, c, d = (f'<basic-event name="{name}"/>' for name in "abcd")
    model = pypft.loads(
        '<opsa-mef><define-fault-tree name="T"><define-gate name="Top">'
        f"<or><and>{a}{b}{c}</and>{d}<and>{a}{d}</and></or></define-gate>{names}"
        "</define-fault-tree></opsa-mef>",
    )
    result = analysis(model)
    assert [row[:4] for row in result.cut_sets] == [
        (("d",), 1, None, None),
        (("a", "b", "c"), 3, None, None),
    ]
    assert (result.count, result.top, result.rare_event) == (2, None, None)
