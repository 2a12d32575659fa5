"""The shortcuts of the questions, on each folded shape, against plain questions with evidence."""

import numpy
import pytest
from agreement import close, exact

import pypft
from pypft.common.budget import Budget
from pypft.common.numbers import high_precision
from pypft.engines.facade import Engine
from pypft.engines.pha.compiled import CompiledTheory
from pypft.engines.pha.conversions import Conversion
from pypft.engines.pha.search import Search, Theory

VOTES = {
    "plain": "atleast(4, or(X(i), Y(i), and(S1, S2)) for i)",
    "coupled": "or(atleast(4, or(X(i), Y(i)) for i), atleast(3, or(X(i), S1, Z(i)) for i))",
    "fleet": "atleast(4, or(Own(i), and(S1, S3)) for i)",
    "weights": "atleast(9, or(X(i), and(S1, S4)) for i, 2 * Y(i) for i)",
    "neighbours": "or(and(or(X(i), S1), X(i+1)) for i)",
}
SHARED = [f"S{n}" for n in range(1, 9)]


@pytest.fixture(params=VOTES)
def model(request):
    events = {"X(i)": "2e-3", "Y(i)": "1e-3", "Z(i)": "5e-4", "Own(i)": "1e-4 * i"}
    events = {name: {"rate": rate} for name, rate in events.items()}
    events |= {name: {"rate": 1e-3} for name in SHARED}
    events["V"] = {"states": {"open": {"rate": 1e-3}, "shut": {"rate": 2e-3}}}
    others = f"and(V=open, not(S2), atleast(2, {', '.join(SHARED)}))"
    return pypft.from_dict(
        {
            "time": 40,
            "types": {"Unit": 30},
            "parameters": {"i": "Unit"},
            "events": events,
            "gates": {"Top": f"or(and({VOTES[request.param]}, not(V=shut)), {others})"},
            "common_causes": {"G": {"members": SHARED, "beta": 0.1}},
        }
    )


def rows(result):
    return {row.event: row for row in result.events}


def test_forcing_a_state_equals_evidence(model):
    found = rows(pypft.importance(model))
    for event in ("S1", "S7", "V=shut", "V"):
        failed, working = (
            exact(pypft.probability(model, given=g)) for g in (event, f"not({event})")
        )
        assert found[event].birnbaum == close(failed - working, 1e-8)


def test_an_averaged_measure_is_the_mean_of_its_moments(model):
    times, weights = numpy.polynomial.legendre.leggauss(7)
    moments = [rows(pypft.importance(model.replace(time=20 * (1 + t)))) for t in times.tolist()]
    for event, row in rows(pypft.importance(model, average=True)).items():
        mean = sum(w / 2 * at[event].birnbaum for w, at in zip(weights, moments, strict=True))
        assert row.birnbaum == close(mean, 1e-4), event


@high_precision
def test_the_compiled_theory_sums_to_the_probability(model):
    budget, conversion = Budget(), Conversion(model.tree, model.moment(), True, plain_top=False)
    engine = Engine(model.tree, budget)
    theory = Theory(conversion.lines())
    goal = CompiledTheory(conversion, theory).add(engine)
    total = sum(found.probability for found in Search(theory, goal, "possible", budget))
    assert float(total) == close(exact(pypft.probability(model)))


@pytest.mark.parametrize("given", [(), "D(1,1)"])
def test_a_million_replicas_are_explained_vote_by_vote(given):
    paper = pypft.loads(pypft.example("multiprocessor"), constants={"n": 10**6, "k": 693_000})
    result = pypft.explain(paper, given=given)
    assert result.estimate.exact
    assert result.estimate.probability == close(exact(pypft.probability(paper, given=given)))
    assert any("SKN[replicas" in name for name in result.explanations[0].failed)
