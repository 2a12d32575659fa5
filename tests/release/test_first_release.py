"""Programs and files made for the first release keep working. New keys and options may be added."""

import csv
import io
import json
import shlex

import pytest
from agreement import close
from in_process import output
from promises import FILES, QUERIES, RECORD, flags, shape, toplevel_answers

import pypft

RECORDED = json.loads(RECORD.read_text(encoding="utf-8"))
FREE = {"notes", "method", "treatment", "problem"}  # their wording is for people


@pytest.fixture(autouse=True)
def _beside_the_files(monkeypatch):
    monkeypatch.chdir(FILES)


def assert_holds(old, new, where="the result"):
    if isinstance(old, dict):
        assert set(old) <= set(new), where
        for key in old.keys() - FREE:
            if old[key] is not None:  # what was not computed then may be now
                assert_holds(old[key], new[key], f"{where}.{key}")
    elif isinstance(old, list):
        assert len(old) == len(new), where
        for number, pair in enumerate(zip(untied(old), untied(new), strict=True)):
            assert_holds(*pair, f"{where}[{number}]")
    else:
        assert new == (close(old, 1e-8) if isinstance(old, float) else old), where


def untied(rows):
    """Events of equal importance may come in any order."""
    is_ranking = rows and isinstance(rows[0], dict) and "event" in rows[0]
    return sorted(rows, key=lambda row: (row["event"], row.get("where"))) if is_ranking else rows


def table(text):
    def cell(value):
        try:
            return float(value)
        except ValueError:
            return value

    return [{k: cell(v) for k, v in row.items()} for row in csv.DictReader(io.StringIO(text))]


@pytest.mark.parametrize("command", RECORDED["json"])
def test_json_keeps_its_keys_and_values(command):
    document = json.loads(output(*shlex.split(command), "--format", "json"))
    assert_holds(RECORDED["json"][command], document)


@pytest.mark.parametrize("command", RECORDED["csv"])
def test_csv_keeps_its_columns_in_their_places(command):
    old, new = table(RECORDED["csv"][command]), output(*shlex.split(command), "--format", "csv")
    assert new.startswith(",".join(old[0]))
    assert_holds(old, table(new))


@pytest.mark.parametrize("command", RECORDED["flags"])
def test_a_command_keeps_its_flags(command):
    assert set(RECORDED["flags"][command]) <= set(flags(output(command, "--help")))


@pytest.mark.parametrize("file", QUERIES)
def test_the_toplevel_keeps_its_answers(file):
    assert len(RECORDED["toplevel"][file]) == len(QUERIES[file])
    assert toplevel_answers(file) == close(RECORDED["toplevel"][file])


@pytest.mark.parametrize("name", RECORDED["api"])
def test_a_public_name_keeps_its_shape(name):
    old, new = RECORDED["api"][name], shape(name)
    assert name in pypft.__all__
    assert new.get("tuple") == old.get("tuple")
    for kind in ("fields", "bases"):
        assert set(old.get(kind, ())) <= set(new.get(kind, ()))
    if "parameters" in old:
        before, now = old["parameters"], new["parameters"]
        assert {key: now[key][0] for key in before} == {k: v[0] for k, v in before.items()}
        required = {key for key, (kind, needed) in now.items() if needed and "VAR" not in kind}
        assert all(before[key][1] for key in required)
        positional = [key for key, (kind, _) in before.items() if kind != "KEYWORD_ONLY"]
        assert list(now)[: len(positional)] == positional


def test_the_examples_are_still_there():
    assert all(pypft.example(name) for name in RECORDED["examples"])


def test_the_calls_of_the_python_page():
    model = pypft.load("multiprocessor.yaml", constants={"n": 100, "k": 66})
    time, probability, lower, upper, exact = pypft.probability(model, given="P(7)").results[0]
    assert (time, round(probability, 6), lower == upper, exact) == (10000, 0.24492, True, True)
    families = pypft.cut_sets(model, parametric=True, limit=2).cut_sets
    assert [(f.pattern, f.order) for f in families] == [
        ("B", 1),
        ("{D(i,j) for all j} for 35 i", 70),
    ]
    assert pypft.importance(model, parametric=True).records()[0]["event"] == "D(i,j)"
    small = model.replace(constants={"n": 3, "k": 2}, top="SKN", time=100)
    assert (small.name, small.top, small.time) == ("Multiprocessor", "SKN", 100)
    assert (small.constants, model.warnings) == ({"n": 3, "m": 2, "k": 2}, ())
    sweep = pypft.sweep(small, {"n": range(3, 5)}, limits=pypft.Limits(100, None, None, 1.0))
    assert sweep.designs[1].constants == sweep.records()[1]["constants"] == {"n": 4}
    assert pypft.plot(sweep, "png").startswith(b"\x89PNG")
    assert pypft.draw(small, to="dot", depth=1, probabilities=False).startswith("digraph")
    with pytest.raises(pypft.ModelError) as raised:
        pypft.loads("gates: {T: or(A)}")
    [problem] = raised.value.problems
    assert (problem.place.line, problem.place.column, "A" in problem.message) == (1, 15, True)
