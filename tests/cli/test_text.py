"""Users' text stays text: in Prolog, in a spreadsheet and on a terminal."""

import csv
import io
import json
import os

import pytest
from agreement import close, each_method, exact, listed
from in_process import output
from program import run, strict_json, written

import pypft

NAMES = ["halt", "is", "write", "Mg", "MG", "te", "a'). :- halt. %", "x\\", "[]", "Насос", "4160V"]


def any_of(names, label=""):
    quoted = ['"' + name.replace("\\", "\\\\") + '"' for name in names]
    events, top = {name: {"probability": 0.5, "label": label} for name in quoted}, ", ".join(quoted)
    return json.dumps({"events": events, "gates": {"Top": f"or({top})"}}, ensure_ascii=False)


@each_method
def test_any_name_is_an_event_of_its_own(method):
    model = pypft.loads(any_of(NAMES))
    assert exact(pypft.probability(model, method=method)) == close(1 - 0.5 ** len(NAMES))
    assert listed(pypft.cut_sets(model, method=method)).keys() == {frozenset([n]) for n in NAMES}


def test_an_exported_theory_holds_names_and_labels_as_data(tmp_path):
    model = pypft.loads(any_of(NAMES, "a\ntop.\r:- halt(7)."))
    theory = written(tmp_path, pypft.export(model, "pha2"), "theory.pl")
    answer = run("shell", theory, input="prob(top, P).\n").stdout
    assert f"P = {1 - 0.5 ** len(NAMES)}" in answer


@pytest.mark.parametrize(
    "option",
    [
        ["--goal", "a, shell('touch made')"],
        ["--time", "__import__('os').system('touch made')"],
        ["--time", "open('made', 'w')"],
    ],
)
def test_an_option_runs_no_code(option, tmp_path):
    run("probability", written(tmp_path, any_of("a")), *option, status=2, cwd=tmp_path)
    assert not (tmp_path / "made").exists()


def test_no_csv_cell_starts_a_formula(tmp_path):
    model = written(tmp_path, any_of(["=1+1", "+a", "-a", "@a"], '=HYPERLINK("x")'))
    for command in ("importance", "cutsets", "explain", "analyze"):
        table = list(csv.reader(io.StringIO(run(command, model, "--format", "csv").stdout)))
        assert len(table) > 4
        assert not [cell for row in table for cell in row if cell.startswith(tuple("=+-@\t\r"))]


def test_a_label_sends_no_escape_code_or_markup_to_the_terminal(tmp_path):
    output = run("analyze", written(tmp_path, any_of("a", "\x1b[2J[bold]x[/bold]\x07"))).stdout
    assert "[bold]x[/bold]" in output
    assert not {"\x1b", "\x07"} & set(output)


def test_accents_in_a_path_and_an_ascii_terminal(tmp_path):
    model = written(tmp_path, any_of(["Süd"]), "Pumpe Süd 泵.yaml")
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert "S\\xfcd" in run("cutsets", model, env=ascii_only).stdout
    assert strict_json("cutsets", model, env=ascii_only)["cut_sets"][0]["events"] == ["Süd"]


def test_a_wide_vote_gets_lines_that_fit_and_a_summary_that_helps(tmp_path):
    text = """
types: {Pump: 200}
parameters: {i: Pump}
events: {Motor(i): {probability: 0.16}, Seal(i): {probability: 0.08}, Valve(i): {probability: 0.02}}
gates: {Low: "needs(150, or(Motor(i), Seal(i), Valve(i)) for i)"}
"""
    overview, listed = (
        output(name, written(tmp_path, text), "--parametric") for name in ("analyze", "cutsets")
    )
    assert max(map(len, (overview + listed).splitlines())) <= 100
    assert "No cut set matters by itself" in overview
    assert "it fails at  51 of 200" in overview
    assert "members  pattern" in listed  # and no share of a sum that is far above the result


def test_a_name_with_the_separator_is_unambiguous_in_csv(tmp_path):
    events = {"a; b": {"probability": 0.1}, "c": {"probability": 0.1}}
    model = json.dumps({"events": events, "gates": {"T": 'and("a; b", c)'}})
    _, row = csv.reader(output("cutsets", written(tmp_path, model), "--format", "csv").splitlines())
    assert next(csv.reader([row[0]], delimiter=";", skipinitialspace=True)) == ["a; b", "c"]
