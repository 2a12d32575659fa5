"""Drawings of dynamic gates, units, tested parts and initiators. The figures are closed forms."""

import math
from xml.etree import ElementTree

import pytest
from agreement import MODELS
from program import written

import pypft

DYNAMIC = """
time: 1
events:
  A: {rate: 1}
  B: {rate: 1, dormancy: 0}
  C: {rate: 1}
  D: {rate: 1}
  E: {rate: 0}
  K: {rate: 1}
gates:
  T: or(Cold, Late, E)
  Cold: spare(A, B)
  Late: pand(C, D)
dependencies:
  Surge: {trigger: K, fails: [E], probability: 0.5}
"""


def boxes(model):
    """What each box says, by its name."""
    titles = ElementTree.fromstring(pypft.draw(model)).iter("{http://www.w3.org/2000/svg}title")
    return {title.text.split("\n")[0]: title.text.split("\n")[1:] for title in titles}


def test_dynamic_gates_have_their_symbols_and_the_figures_of_their_chains():
    model = pypft.loads(DYNAMIC)
    found, fails = boxes(model), 1 - math.exp(-1)
    expected = {"Cold": 1 - 2 / math.e, "B": 1 - 2 / math.e, "Late": fails**2 / 2, "E": fails / 2}
    assert {name: float(found[name][-1]) for name in expected} == pytest.approx(expected, rel=1e-5)
    assert "fails with K (p = 0.5)" in found["E"]
    assert "dormancy 0" in found["B"]
    for to in ("svg", "dot"):
        assert all(word in pypft.draw(model, to=to) for word in ("PAND", "SPARE", "primary"))


def test_a_spare_gate_without_a_name_is_not_asked_a_second_time():
    model = pypft.loads(DYNAMIC.replace("or(Cold,", "or(spare(A, B),").replace("  Cold:", "#"))
    assert boxes(model)["No spare is left"] == []


def test_tested_parts_show_their_units_and_their_averages():
    text = "time: 1 year\nevents: {V: {rate: 2e-5 * (1 - 0.99), test_interval: 1 year}}"
    model = pypft.loads(text + "\ngates: {T: V}")
    assert boxes(model)["V"] == ["rate 2e-07/h", "test interval 1 year", "0.000875489"]
    assert "averaged from time 0 to 8760 h" in pypft.draw(model)


def test_above_an_initiator_the_figure_is_a_frequency(tmp_path):
    text = "TOP * START G\nG + A B\nENDTREE\nPROCESS TOP\nIMPORT\n3 START I\n0.5 A\n0.5 B\n"
    found = boxes(pypft.load(written(tmp_path, text, "plant.ftp")))
    assert [found[name][-1] for name in ("TOP", "G", "START")] == ["2.25", "0.75", "3"]


def test_a_plant_is_drawn_as_its_event_trees():
    assert "Event tree of Trip" in pypft.draw(pypft.load(MODELS / "station-blackout.yaml"))
