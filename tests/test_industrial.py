"""The Aralia trees and a nuclear plant's model, against their published figures and SCRAM's."""

import json

import pytest
from agreement import close, exact, is_descending, listed
from program import ROOT, public_data

import pypft

TREES = sorted(path.stem for path in (ROOT.parent / "shared/data/aralia").glob("*.xml"))
UNSOLVED = "nus9601"
SLOW_TO_COUNT = ("cea9601", "das9701")  # a minute together; scripts/bench prints their counts


def aralia(name):
    published = json.loads(public_data("reference/aralia.json").read_text())
    return pypft.load(public_data(f"data/aralia/{name}.xml")), published.get(name)


@pytest.mark.parametrize("name", [name for name in TREES if name != UNSOLVED])
def test_aralia(name):
    model, published = aralia(name)
    assert exact(pypft.probability(model)) == close(published["probability"], 1e-5)
    if name not in SLOW_TO_COUNT:
        result = pypft.cut_sets(model, limit=100, count=True)
        assert result.count == sum(result.count_by_order.values()) == int(published["cut_sets"])
        assert len(listed(result)) == 100
        assert is_descending(row.probability for row in result.cut_sets)


def test_the_unsolved_tree_gets_bounds():
    [estimate] = pypft.probability(aralia(UNSOLVED)[0], limits=pypft.Limits(timeout=8)).results
    assert not estimate.exact
    assert 0 < estimate.lower < estimate.upper < 1


@pytest.mark.parametrize(
    ("file", "top", "by_scram"),
    [
        ("LLOCA", "FT42.TOP", 0.0049738),
        ("LLOCA", "FT44.G31", 0.0508952),
        ("ISL-RHR-HL", "FT71.TOP", 0.19),
    ],
)
def test_the_plant_model(file, top, by_scram):
    model = pypft.load(public_data(f"data/generic-pwr/{file}.xml"), top=top)
    assert exact(pypft.probability(model)) == close(by_scram, 1e-5)
