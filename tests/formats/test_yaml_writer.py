"""Exported YAML is the same model."""

import math

import pytest
from answers import ROOT, answer, close
from samples import ODD_LABEL, ODD_NAMES, SAMPLES, with_odd_names, with_structure
from snippets import A, B, event, gate, tag
from test_openpsa_numbers import EXPRESSIONS
from test_openpsa_reader import FORMULAS, GROUPS, SCOPED

from pypft.common.problems import ModelError
from pypft.formats.loading import load, loads
from pypft.formats.yaml.writer import yaml_text

TEXTS = [
    *SAMPLES.values(),
    *(gate(formula) for formula, _ in FORMULAS),
    *(event(expression) for expression, _ in EXPRESSIONS),
    *(text for text, _ in GROUPS),
    'toplevel "a (1)"; "a (1)" 2of3 x y "z: 1"; x prob=.1; y prob=.2; "z: 1" prob=.3;',
]


@pytest.mark.parametrize("text", TEXTS, ids=range(len(TEXTS)))
def test_a_round_trip_keeps_the_answer_and_then_the_text(text):
    model = loads(text)
    written = yaml_text(model)
    assert answer(loads(written)) == answer(model)
    assert yaml_text(loads(written)) == written


def test_the_model_stays_folded_and_takes_the_options():
    model = load(ROOT / "models/multiprocessor.yaml", constants={"n": 10**6}, top="SKN", time=50)
    lines = yaml_text(model).splitlines()
    assert lines[:4] == ["pft: 1", "name: Multiprocessor", "time: 50", "top: SKN"]
    assert {
        "  n: 1000000",
        "  Subsystem: n",
        "  D(i, j): {rate: 8e-05, label: Disk}",
        "  SKN: needs(k, S(i) for i)",
    } <= set(lines)


def test_odd_names_and_labels_come_back_as_they_were():
    again = loads(yaml_text(loads(with_odd_names())))
    assert [event.key.name for event in again.draft.events] == ODD_NAMES
    assert {again.name, *(event.label for event in again.draft.events)} == {ODD_LABEL}
    working = math.prod(1 - n / 1000 for n in range(1, len(ODD_NAMES) + 1))
    assert answer(again) == close(1 - working)


def test_a_private_top_and_a_mode_as_the_top():
    assert answer(loads(yaml_text(loads(SCOPED, top="Two.TOP")))) == close(0.21)
    model = loads(with_structure("A"), top="V(2)=shut")
    assert answer(loads(yaml_text(model))) == close(-math.expm1(-0.3) * 2 / 3)


def test_the_deepest_open_psa_file_fits_in_yaml():
    formula, expression = A, 0.5
    for _ in range(96):
        formula, expression = tag("nand", formula, B), tag("sub", 1, expression)
    assert answer(loads(yaml_text(loads(gate(formula))))) == close(0.8 + 0.2 * 0.1)
    assert answer(loads(yaml_text(loads(event(expression))))) == 0.5


PLANT = """<opsa-mef>
  <define-initiating-event name="I" event-tree="T"/>
  <define-event-tree name="T">
    <define-sequence name="S"/>
    <initial-state>
      <collect-formula><gate name="{}"/></collect-formula><sequence name="S"/>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="F">
    <define-gate name="G"><or><basic-event name="A"/><basic-event name="B"/></or></define-gate>
    <define-basic-event name="A"><float value="0.5"/></define-basic-event>
    <define-basic-event name="B"><float value="0.5"/></define-basic-event>
  </define-fault-tree>
</opsa-mef>"""


def test_a_top_that_an_event_tree_collects_stays_the_top():
    again = loads(yaml_text(loads(PLANT.format("G"))))
    assert (again.has_top, again.top, len(again.draft.plant.initiators)) == (True, "G", 1)


def test_event_trees_with_mistakes_are_not_left_out_in_silence():
    model, notes = loads(PLANT.format("Missing")), []
    assert answer(loads(yaml_text(model, notes.append))) == 0.75
    assert notes == ["the event trees are left out, since they cannot be solved"]
    with pytest.raises(ModelError, match="Missing"):
        yaml_text(model)


def test_events_without_numbers_stay_without():
    model = loads(PLANT.format("G").replace('<float value="0.5"/>', ""))
    assert not loads(yaml_text(model)).is_quantified()
