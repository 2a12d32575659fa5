"""Several mistakes at once, warnings, mistakes in options, and how a message reads."""

import pytest
from located import errors, events, gates, head, law, marked_places, model, places, warnings

from pypft.formats.loading import loads

MANY_MISTAKES = """\
time: 100
constants: {n: 3, slow: ‸2 * fsat}
types: {Unit: n, Disk: ‸0}
parameters: {i: Unit, j: Disk, x: ‸Sied}
events:
  A: {rate: ‸-1, repair: ‸-2}
  B: {‸probabilty: 0.1}
  C: {probability: ‸0,5}
  P(i): {rate: slow}
  D(i, j): {rate: 1e-3}
  ‸C: {probability: 0.1}
gates:
  Top: or(A, B, C, ‸Pump, Vote, Loop, Disks(1))
  Vote: needs(‸4, P(i) for i)
  ‸Loop: and(A, Loop)
  Disks(i): atleast(2, D(i, j) for j, P(‸7))
common_causes:
  G: {members: [‸Y, ‸Z], beta: 0.1}
"""

WARNINGS = [
    (gates("Top: atleast(2, A, B, ‸A, P(i) for i)"), "repeats the input A", "counts in a vote"),
    (gates("Top: or(A for ‸x, B, P(i) for i)"), "does not use x", "counts in a vote"),
    (gates("Top: or(A, B, and(P(i), or(P(i) for ‸i)) for i)"), "hides the i", "another parameter"),
    (events("‸Spare: {rate: 1}"), "the top never reaches event Spare", "remove"),
    (head("types: {‸Unit: [3]}"), "one value, whose name is 3", "write Unit: 3"),
    (head("types: {‸Unit: [1..4]}"), "one value, whose name is 1..4", "write Unit: 4"),
    (
        gates("Top: {noisy_or: {A: 1, B: 1, P(i) for i: 0.5, ‸P(1): 0.2}}"),
        "repeats the input P(1)",
        "overrides nothing",
    ),
]


def test_all_mistakes_come_at_once_in_file_order_with_no_follow_ups():
    problems = errors(MANY_MISTAKES)
    assert places(problems) == marked_places(MANY_MISTAKES)
    assert all(problem.help for problem in problems)


def test_a_message_shows_the_line_and_a_caret():
    [problem] = errors(gates("Top: and(P(i))"))
    assert str(problem).splitlines()[:3] == [
        "error: <text>:9:14: gate Top uses parameter i, which nothing declares",
        "    Top: and(P(i))",
        "               ^",
    ]
    assert str(problem).splitlines()[3].startswith("  help: to replicate over Unit")


@pytest.mark.parametrize(("text", "message", "remedy"), WARNINGS, ids=[w[1] for w in WARNINGS])
def test_a_doubtful_model_loads_with_one_warning(text, message, remedy):
    found = warnings(text)
    assert places(found) == marked_places(text), found
    assert found[0].severity == "warning"
    assert message in found[0].message
    assert remedy in found[0].help


@pytest.mark.parametrize(
    "text",
    [
        model(),
        events("P(1): {label: The old pump}"),
        events("P(1): {house: true}"),
        gates("Top: or(A, B, and(P(i) for i), or(P(i) for i))"),
        law("{states: {a: {probability: 0.1}, b: {probability: 0.2}, c: {probability: 0.7}}}"),
        head("types: {Unit: [only]}"),
    ],
)
def test_a_sound_model_draws_no_warning(text):
    assert warnings(text) == ()


@pytest.mark.parametrize(
    ("options", "message", "remedy"),
    [
        ({"constants": {"sise": 4}}, "no constant sise", "did you mean size?"),
        ({"constants": {"size": "2,5"}}, "decimal comma", "decimal point"),
        ({"constants": {"size": 0}}, "type Unit has 0 values", "from 1 to"),
        ({"constants": {"size": float("nan")}}, "size is nan", "finite"),
        ({"time": -1}, "the time must be 0 or more", "-1"),
        ({"top": "top"}, "unknown name top", "did you mean Top?"),
        ({"top": "or(Top, Top)"}, "the top must be a name", "--goal"),
    ],
)
def test_a_mistake_in_an_option(options, message, remedy):
    [problem] = errors(head("constants: {size: 3}\ntypes: {Unit: size}"), **options)
    assert message in problem.message
    assert remedy in problem.help


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("5e-7", 5e-7),
        ("8E-05", 8e-5),
        (".5", 0.5),
        ("'0.25'", 0.25),
        ("010", 10),
        ("n-1", 6),
        ("n // 2", 3),
        ("n % 4", 3),
        ("1 + 2 * n", 15),
        ("12 / 3 / 2", 2),
        ("12 - 3 + 2", 11),
        ("-2 ** 2", -4),
        ("2 ** 3 ** 2", 512),
        ("max(2, ceil(0.6 * n))", 5),
        ("{lognormal: {mean: 8e-5, error_factor: 3}}", 8e-5),
        ("{uniform: {min: 1, max: n}}", 4),
        ("{normal: {mean: 3, sd: 1}}", 3),
        ("{gamma: {shape: 2, scale: 3}}", 6),
        ("{beta: {alpha: 1, beta: 3}}", 0.25),
    ],
)
def test_a_number_reads_as_its_writer_means_it(written, value):
    text = head(f"constants:\n  c: {written}\n  n: 7\ntypes: {{Unit: 3}}")
    assert loads(text).constants["c"] == value
