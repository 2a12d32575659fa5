"""Counts of cut sets whose very exponent is out of range."""

from agreement import close

import pypft

NESTED = """
types: {A: 1e9, B: 1e9, C: 1e9}
parameters: {a: A, b: B, c: C}
events:
  X(a,b,c): {probability: 1e-3}
  Y(a,b): {probability: 1e-3}
  Z(a): {probability: 1e-3}
gates:
  G(a,b): or(Y(a,b), atleast(5e8, X(a,b,c) for c))
  H(a): or(Z(a), atleast(5e8, G(a,b) for b))
  Top: atleast(5e8, H(a) for a)
common_causes:
  GX(a,b): {members: "X(a,b,c) for c", beta: 0.1}
  GY(a): {members: "Y(a,b) for b", beta: 0.1}
  GZ: {members: "Z(a) for a", beta: 0.1}
"""


def test_the_families_are_listed_and_a_note_stands_for_the_count():
    result = pypft.cut_sets(pypft.loads(NESTED), limit=2, count=True)
    common, vote = result.cut_sets
    assert (common.order, common.probability) == (1, close(1e-4))
    assert (vote.order, vote.instances, result.count) == (5 * 10**8, None, None)
    assert any(note.startswith("the count is left out") for note in result.notes)
