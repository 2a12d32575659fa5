"""Cut sets and importance over a mission, against closed forms and the midpoint rule."""

import math

import numpy
import pytest
from agreement import close, listed

import pypft

# At the mission's end the tested parts are as good as new, and only C can have failed.
TESTED = """
time: 2000
events:
  A: {rate: 1e-4, test_interval: 1000}
  B: {rate: 3e-4, test_interval: 500}
  C: {probability: 0.0041}
  V: {states: {open: {rate: 1e-5}, shut: {rate: 2e-5}}}
  D: {probability: 0.2}
gates:
  Top: or(and(A, B), C, and(V=open, D))
"""
TIMES = (numpy.arange(400_000) + 0.5) / 200
PRIORS = {
    "A": -numpy.expm1(-1e-4 * (TIMES % 1000)),
    "B": -numpy.expm1(-3e-4 * (TIMES % 500)),
    "C": 0.0041,
    "V=open": -numpy.expm1(-3e-5 * TIMES) / 3,
    "D": 0.2,
}


def top(**forced):
    a, b, c, v, d = (forced.get(name, prior) for name, prior in PRIORS.items())
    return 1 - (1 - a * b) * (1 - c) * (1 - v * d)


def mean(values):
    return float(numpy.mean(values))


def test_cut_sets_are_ranked_by_their_means_and_not_their_peaks():
    result = pypft.cut_sets(pypft.loads(TESTED), average=True)
    sets = [("A", "B"), ("C",), ("D", "V=open")]
    means = {frozenset(s): mean(math.prod(PRIORS[name] for name in s)) for s in sets}
    assert listed(result) == close(means, 1e-8)
    assert [row.events for row in result.cut_sets] == [("C",), ("A", "B"), ("D", "V=open")]
    assert result.averaged
    assert result.top.probability == close(mean(top()), 1e-8)
    assert result.worst.probability == close(top().max(), 1e-4)


@pytest.mark.parametrize("name", PRIORS)
def test_importance_is_made_of_means(name):
    rows = {row.event: row for row in pypft.importance(pypft.loads(TESTED), average=True).events}
    prior, total = PRIORS[name], mean(top())
    failed, working = top(**{name: 1}), top(**{name: 0})
    expected = [
        mean(prior),
        mean(prior * failed) / total,
        mean(failed - working),
        mean(prior * (failed - working)) / total,
        mean(failed) / total,
        total / mean(working),
    ]
    assert list(rows[name][1:7]) == close(expected, 1e-8)


def test_an_overview_of_tested_parts_adds_the_averages():
    analysis = pypft.analyze(pypft.loads(TESTED))
    assert listed(analysis.cut_sets)[frozenset("AB")] == 0
    assert listed(analysis.average_cut_sets)[frozenset("AB")] > 0.003
    assert analysis.average_importance.probability == close(analysis.probability.average)


def test_the_rare_event_sum_beside_a_short_list():
    result = pypft.cut_sets(pypft.loads(TESTED), average=True, limit=1)
    a, b, c, v, d = PRIORS.values()
    assert result.rare_event == close(mean(a * b + c + v * d), 1e-8)


def test_a_family_of_many_replicas():
    """The mean of (1 - exp(-rt))^200 is far below a double's range."""
    model = pypft.loads("""
        time: 1000
        types: {Unit: 200}
        parameters: {i: Unit}
        events: {X(i): {rate: 1e-9, test_interval: 1000}, Y: {rate: 1e-6}}
        gates:
          Top: or(Y, and(X(i) for i))
    """)
    _, family = pypft.cut_sets(model, average=True, parametric=True).cut_sets
    assert float(family.probability.decimal.log10()) == close(-1200 - math.log10(201), 1e-6)


def test_an_averaged_importance_that_is_a_difference_says_so():
    """A matters only beside B, which is 1e13 times rarer than C."""
    events = {"A": {"rate": 0.1}, "B": {"probability": 1e-14}, "C": {"rate": 0.2}}
    events["D"] = {"probability": 0.5}
    gates = {"Top": "or(and(A, B), and(B, C), and(C, D))"}
    model = pypft.from_dict({"time": 1, "events": events, "gates": gates})
    result = pypft.importance(model, average=True)
    [slope] = [row.birnbaum for row in result.events if row.event == "A"]
    truth = 1e-14 * -math.expm1(-0.2) / 0.2
    assert slope == close(truth, 5e-7) or any("of A are approximate" in n for n in result.notes)
