"""Open-PSA's structure, connectives and names."""

import math
from pathlib import Path

import pytest
from answers import answer, by_table, close, needs_scram, scram
from program import public_data
from snippets import PROBABILITIES, TIME, A, B, C, D, define, document, gate, group, tag

from pypft.common.problems import ModelError
from pypft.formats.loading import load, loads

TRUE, FALSE = '<constant value="true"/>', '<constant value="0"/>'
FORMULAS = [
    (A, lambda a, b, c, d: a),
    ('<event name="b"/>', lambda a, b, c, d: b),
    ('<event name="b" type="basic-event"/>', lambda a, b, c, d: b),
    (TRUE, lambda *_: True),
    (tag("or", FALSE, A), lambda a, b, c, d: a),
    (tag("and", TRUE, A, tag("or", B, tag("not", C))), lambda a, b, c, d: a and (b or not c)),
    (tag("nand", A, B, C), lambda a, b, c, d: not (a and b and c)),
    (tag("nor", A, B, C), lambda a, b, c, d: not (a or b or c)),
    (tag("iff", A, B), lambda a, b, c, d: a == b),
    (tag("iff", A, B, C), lambda a, b, c, d: (a == b) == c),
    (tag("iff", A, B, C, D), lambda a, b, c, d: ((a == b) == c) == d),
    (tag("imply", A, B), lambda a, b, c, d: b or not a),
    (tag("xor", A), lambda a, b, c, d: a),
    (tag("xor", A, B, C), lambda a, b, c, d: a ^ b ^ c),
    (tag("xor", A, B, C, D), lambda a, b, c, d: a ^ b ^ c ^ d),
    (tag("atleast", A, B, C, D, min=2), lambda *row: sum(row) >= 2),
    (tag("atleast", A, B, min=0), lambda *_: True),
    (tag("cardinality", A, B, C, D, min=2, max=3), lambda *row: 2 <= sum(row) <= 3),
    (tag("cardinality", A, B, C, D, min=0, max=1), lambda *row: sum(row) <= 1),
    (tag("cardinality", A, B, C, D, min=3, max=9), lambda *row: sum(row) >= 3),
    (tag("cardinality", A, tag("or", B, C), min=1, max=1), lambda a, b, c, d: a != (b or c)),
]


@pytest.mark.parametrize(("formula", "rule"), FORMULAS)
def test_connective(formula, rule):
    assert answer(loads(gate(formula))) == close(by_table(rule, *PROBABILITIES))


@pytest.mark.parametrize(("value", "expected"), [(TRUE, 0.1), (FALSE, 0), ("", 0)])
def test_house_event(value, expected):
    text = gate(tag("and", A, '<house-event name="h"/>'), define("house-event", "h", value))
    assert answer(loads(text)) == expected


def test_a_constant_is_not_the_event_called_true():
    text = gate(tag("and", TRUE, '<event name="true"/>'), define("basic-event", "true", 0.5))
    assert answer(loads(text)) == 0.5


def test_deep_formulas_stay_small():
    formula = A
    for _ in range(90):
        formula = tag("cardinality", formula, B, min=1, max=1)
    assert len(loads(gate(formula)).tree.definitions) < 1000


def test_labels_attributes_and_the_default_time():
    described = "<label> Pump\n &lt;A&gt; </label>" + tag(
        "attributes", '<attribute name="room" value="B12"/>'
    )
    law = tag("exponential", 1e-4, TIME)
    model = loads(gate('<event name="x"/>', define("basic-event", "x", described, law)))
    pump = model.draft.events[-1]
    assert (pump.label, pump.attributes) == ("Pump <A>", {"room": "B12"})
    assert (model.name, model.time) == ("FT", 8760)
    assert answer(model) == close(1 - math.exp(-0.876))


def refer(name):
    return f'<event name="{name}"/>'


SCOPED = document(
    define(
        "fault-tree",
        "One",
        define("gate", "TOP", tag("and", refer("x"), refer("Part.x"), refer("y")), role="private"),
        define("basic-event", "x", 0.1, role="private"),
        define(
            "component",
            "Part",
            define("basic-event", "x", 0.2),
            define("basic-event", "y", 0.3, role="public"),
            role="private",
        ),
    ),
    define(
        "fault-tree",
        "Two",
        define("gate", "TOP", tag("and", refer("x"), refer("One.Part.y")), role="private"),
    ),
    tag("model-data", define("basic-event", "x", 0.7)),
)


def test_private_names_go_by_their_path():
    assert answer(loads(SCOPED, top="One.TOP")) == close(0.1 * 0.2 * 0.3)
    assert answer(loads(SCOPED, top="Two.TOP")) == close(0.7 * 0.3)


def test_several_tops_are_listed():
    with pytest.raises(ModelError, match=r"several top events: One.TOP, Two.TOP(?s:.*)--top"):
        loads(SCOPED)


@needs_scram
def test_scram_looks_names_up_alike(tmp_path):
    (tmp_path / "m.xml").write_text(SCOPED)
    expected = scram(tmp_path / "m.xml")
    assert len(expected) == 2
    for top, probability in expected.items():
        assert answer(loads(SCOPED, top=top)) == close(probability, 1e-5)


def test_several_files(tmp_path):
    tree, data = tmp_path / "tree.xml", tmp_path / "data.xml"
    tree.write_text(document(define("fault-tree", "FT", define("gate", "top", tag("or", A, B)))))
    events = define("basic-event", "a", 0.5), define("basic-event", "b", 0.2)
    data.write_text(document(tag("model-data", *events)))
    assert answer(load(tree, data)) == answer(load(data, tree)) == close(0.6)
    assert answer(load(tree, data, data)) == close(0.6)
    (other := tmp_path / "other.xml").write_text(data.read_text().replace("0.5", "0.4"))
    with pytest.raises(ModelError, match=r"other.xml:2:13: a is defined twice(?s:.*)data.xml:2:13"):
        load(tree, data, other)


def test_a_broken_event_tree_does_not_stop_the_fault_tree():
    text = gate(tag("or", A, B, C, D)).replace(
        "</opsa-mef>", define("event-tree", "E", tag("initial-state")) + "</opsa-mef>"
    )
    [notice] = loads(text).warnings
    assert "event trees cannot be solved" in notice.message
    assert notice.place.line == 8


def factor(value, **level):
    return tag("factor", value, **level)


GROUPS = [  # each with the shares of one member, of a pair and of all three
    (group("beta-factor", factor(0.2, level=3)), (0.8, 0, 0.2)),
    (group("MGL", factor(0.3, level=3), factor(0.2, level=2)), (0.8, 0.07, 0.06)),
    (group("alpha-factor", *map(factor, (0.7, 0.2, 0.1))), (0.5, 1 / 7, 3 / 14)),
    (group("phi-factor", *map(factor, (0.7, 0.2, 0.1))), (0.7, 0.2, 0.1)),
]


@pytest.mark.parametrize(("text", "shares"), GROUPS)
def test_common_cause_group(text, shares):
    one, two, three = (0.1 * share for share in shares)

    def rule(x, y, z, *common):
        return any(common) or x + y + z >= 2

    assert answer(loads(text)) == close(by_table(rule, *[one] * 3, *[two] * 3, three))


def test_a_member_may_be_declared_for_its_label():
    text = group("beta-factor", factor(0.2), more=define("basic-event", "x", "<label>X</label>"))
    model = loads(text)
    assert model.tree.definitions["x"].label == "X"
    assert answer(model) == close(answer(loads(GROUPS[0][0])))


@needs_scram
@pytest.mark.parametrize("name", ["BSCU/BSCU", "HIPPS/HIPPS", "Lift/lift", "TwoTrain/common_cause"])
def test_scrams_own_examples(name):
    path = Path(f"/usr/share/scram/input/{name}.xml")
    if not path.exists():
        pytest.skip("SCRAM's examples are not installed")
    [expected] = scram(path).values()
    assert answer(load(path)) == close(expected, 1e-5)


def test_a_plant_model():
    path = public_data("data/generic-pwr/LLOCA.xml")
    model, text = load(path, top="FT42.TOP"), path.read_text()
    assert len(model.draft.gates) == text.count("<define-gate")
    assert len(model.draft.events) == text.count("<define-basic-event")
    assert model.tree.definitions["BE45"].label == "EPS-SEQ-CF-DGAB"


def test_rounded_alpha_factors_are_taken_with_a_warning():
    text = group("alpha-factor", *map(factor, (0.9, 0.05, 0.02))).replace('min="2"', 'min="3"')
    model = loads(text)
    assert answer(model) == close(0.00751004, 1e-6)
    assert any("sum to 0.97" in warning.message for warning in model.warnings)
