"""What the Open-PSA writer words in other terms, checked by SCRAM, and what it refuses."""

import pytest
from answers import close, needs_scram, scram

import pypft

MODEL = """
time: 5000 h
types: {{Unit: 3, Pole: {{ring: 4}}}}
parameters: {{i: Unit, p: Pole}}
events: {{"A(i)": {{{law}}}, "L(p)": {{probability: 0.1 * p}}}}
gates: {{Top: "{top}"}}
{more}
"""
VOTE = "atleast(2, A(i) for i)"
IEC = "dangerous: 2e-5/h, coverage: 60%, test_interval: 1400 h, mttr: 8 h"
TESTED = "rate: 1e-4, test_interval: 700"


def grouped(settings):
    return f'common_causes: {{G: {{members: "A(i) for i", {settings}}}}}'


CASES = [
    ("probability: 0.1 * i", "needs(3.5, i * A(i) for i, 0.5 * L(1))", ""),
    ("probability: 0.1", "or(and(L(p), L(p+1)) for p)", ""),
    ("mttf: 2 years, mttr: 100 h", VOTE, ""),
    ("rate: 500 FIT, age: 1 year", VOTE, ""),
    ("weibull: {shape: 2, scale: 9000 * i, delay: 100}, age: 3000", VOTE, ""),
    (f"{TESTED}, mttr: 50", VOTE, ""),
    (f"{TESTED}, mttr: 50, test_duration: 20, available_in_test: 1", VOTE, ""),
    (IEC, VOTE, grouped("beta: 10%, beta_detected: 5%")),
    ("rate: 1e-4", VOTE, grouped("mgl: [0.1, 0.3], split: rate")),
    ("weibull: {shape: 2, scale: 9000}", VOTE, grouped("beta: 0.2, split: rate")),
    ("probability: 'weibull_law(9000, 2, 0, time / 2)'", VOTE, ""),
]


def exported(law, top, more):
    model = pypft.loads(MODEL.format(law=law, top=top, more=more))
    return pypft.export(model, "openpsa"), pypft.probability(model).results[0].probability


@pytest.mark.parametrize("case", CASES, ids=[law for law, _, _ in CASES])
def test_the_file_reads_back_to_the_same_probability(case):
    text, expected = exported(*case)
    assert pypft.probability(pypft.loads(text)).results[0].probability == close(expected, 1e-9)


@needs_scram
@pytest.mark.parametrize("case", CASES, ids=[law for law, _, _ in CASES])
def test_scram_gets_it_too(case, tmp_path):
    text, expected = exported(*case)
    (tmp_path / "m.xml").write_text(text)
    assert scram(tmp_path / "m.xml", time=5000) == {"Top": close(expected, 1e-3)}


@pytest.mark.parametrize(
    ("law", "top", "named"),
    [
        ("rate: 1e-4, phases: 3", VOTE, "phases"),
        ("lognormal: {median: 9000, sigma: 1}", VOTE, "lognormal life"),
        (f"{TESTED}, test_coverage: 0.9", VOTE, "test_coverage"),
        ("rate: 1e-4", "standby(2, A(i) for i)", "no dynamic elements"),
    ],
)
def test_what_it_cannot_hold_is_refused_by_name(law, top, named):
    with pytest.raises(pypft.PypftError, match=named):
        exported(law, top, "")
