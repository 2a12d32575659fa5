"""The Python API as a whole: its surface, threads, and its memory over many analyses."""

import decimal
import json
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from agreement import close, exact
from program import PAPER

import pypft

VOTE = """
constants: {p: 0.5}
types: {Unit: 3}
parameters: {i: Unit}
events: {X(i): {probability: p}}
gates: {Top: "atleast(2, X(i) for i)"}
"""

# Prints the resident memory in pages, after a warm-up and after 1,000 more analyses.
MANY_ANALYSES = f"""
import pypft
for count in (200, 1000):
    for n in range(count):
        pypft.analyze(pypft.loads({VOTE!r}, constants={{"p": (n + 1) / 2000}}))
    print(open("/proc/self/statm").read().split()[1])
"""


def in_a_new_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout


def test_importing_starts_nothing():
    modules = in_a_new_python("import sys, pypft; print(*sys.modules)").decode().split()
    assert not {"janus_swi", "pypft.engines", "numpy", "yaml", "typer"} & set(modules)


def test_every_public_name_is_there_and_documented():
    manual = (PAPER.parents[1] / "docs/python.md").read_text()
    for name in pypft.__all__:
        assert getattr(pypft, name)
        assert name in manual


def test_evidence_as_a_mapping_is_refused():
    with pytest.raises(pypft.ModelError, match="not a mapping"):
        pypft.probability(pypft.load(PAPER), given={"B": False})


@pytest.mark.parametrize("times", [100, 100.0, [100], iter([100]), ["100 h"], "100"])
def test_one_time_needs_no_list(times):
    model = pypft.loads("events: {A: {rate: 0.01}}\ngates: {Top: A}", time=1)
    assert exact(pypft.probability(model, times=times)) == close(-math.expm1(-1))


@pytest.mark.parametrize(
    ("analysis", "options", "message"),
    [
        ("probability", {"times": "5 FIT"}, "times"),
        ("probability", {"times": [None]}, "is no time"),
        ("probability", {"goal": ["B"]}, "is no formula"),
        ("importance", {"given": [1]}, "is no formula"),
        ("cut_sets", {"limit": "3"}, "--limit"),
        ("cut_sets", {"limits": 5}, "no Limits"),
        ("analyze", {"method": "fast"}, "unknown method"),
    ],
)
def test_an_argument_of_the_wrong_kind(analysis, options, message):
    with pytest.raises(pypft.ModelError, match=message):
        getattr(pypft, analysis)(pypft.load(PAPER), **options)


def test_a_path_is_no_model():
    with pytest.raises(pypft.ModelError, match="no model"):
        pypft.analyze(str(PAPER))


FORKED = f"""
import multiprocessing, pypft
def ask(n):
    analysis = pypft.analyze(pypft.load({str(PAPER)!r}))
    return analysis.probability.results[0].probability
ask(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(*pool.map_async(ask, range(4)).get(100), ask(0))
"""


def test_a_forked_child_can_use_prolog():
    assert list(map(float, in_a_new_python(FORKED).split())) == close([0.22452833677] * 5)


def test_records_are_plain_data():
    records = pypft.analyze(pypft.load(PAPER)).records()
    assert json.loads(json.dumps(records)) == records
    assert len(records) == 1 + 7 + 5


def test_the_callers_decimal_context_changes_nothing():
    with decimal.localcontext(prec=3):
        assert exact(pypft.probability(pypft.load(PAPER), method="compiled")) == close(
            0.22452833677
        )


def test_many_models_from_several_threads():
    def ask(number):
        model = pypft.loads(VOTE, constants={"p": number / 100})
        analysis = pypft.analyze(model, method=("search", "compiled")[number % 2])
        return [exact(analysis.probability), analysis.cut_sets.cut_sets[0].probability]

    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(ask, range(1, 100)))
    chances = [number / 100 for number in range(1, 100)]
    assert found == close([[3 * p**2 - 2 * p**3, math.pow(p, 2)] for p in chances])


def test_memory_stays_flat_over_1000_analyses():
    before, after = map(int, in_a_new_python(MANY_ANALYSES).split())
    assert after < 1.1 * before
