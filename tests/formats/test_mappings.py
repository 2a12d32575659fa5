"""Models are built from Python's mappings, turned back into them, and changed by them."""

import datetime
import json
import math
from decimal import Decimal
from fractions import Fraction

import numpy
import pytest
import yaml
from answers import ROOT, close
from every_key import EVERY_KEY
from samples import SAMPLES

import pypft
from pypft.common.problems import Place
from pypft.formats.yaml.writer import yaml_text
from pypft.language.draft import Table

TEXTS = SAMPLES | EVERY_KEY
SMALL = {
    "time": 100,
    "types": {"Unit": 2},
    "parameters": {"i": "Unit", "j": "Unit"},
    "events": {
        "A": {"rate": 1e-3, "repair": 0.1, "label": "Bus", "source": "Old data"},
        "P(i)": {"probability": 0.1},
    },
    "gates": {"Top": "or(A, G)", "G": "and(P(i) for i)"},
}


def probability(model):
    return pypft.probability(model).results[0].probability


def meaning(item):
    """A draft without its places, and with the kind of each of its parts."""
    if isinstance(item, Table):
        return item.cells.rows(), item.source
    if hasattr(item, "_asdict"):
        parts = item._asdict().items()
        return type(item), {k: meaning(v) for k, v in parts if "place" not in k and k != "sources"}
    if isinstance(item, dict):
        return {key: meaning(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [meaning(part) for part in item if not isinstance(part, Place)]
    return item, getattr(item, "power", None), isinstance(item, str) and type(item)


@pytest.mark.parametrize("name", EVERY_KEY)
def test_nothing_is_lost_on_the_way_out_and_back(name):
    model = pypft.loads(EVERY_KEY[name])
    for again in (pypft.loads(yaml_text(model)), pypft.from_dict(model.to_dict())):
        assert meaning(again.draft) == meaning(model.draft)


@pytest.mark.parametrize("name", TEXTS)
def test_to_dict_is_the_inverse_and_fits_json(name):
    mapping = pypft.loads(TEXTS[name]).to_dict()
    assert pypft.from_dict(json.loads(json.dumps(mapping))).to_dict() == mapping


def test_what_another_yaml_library_has_read():
    mapping = yaml.safe_load((ROOT / "models/multiprocessor.yaml").read_text())
    for model in (pypft.from_dict(mapping), pypft.loads(mapping)):
        assert probability(model) == close(0.22452833677, 1e-10)


@pytest.mark.parametrize(
    "number", [0.25, "25%", Fraction(1, 4), Decimal("0.25"), numpy.float32(0.25), numpy.array(0.25)]
)
def test_any_kind_of_number(number):
    model = pypft.from_dict({"events": {"A": {"probability": number}}, "top": "A"})
    assert probability(model) == 0.25


def test_other_python_values():
    model = pypft.from_dict(
        SMALL | {"time": datetime.timedelta(days=2), "types": {"Unit": numpy.array(["a", "b"])}}
    )
    assert (model.time, model.to_dict()["types"]) == (48, {"Unit": ["a", "b"]})


@pytest.mark.parametrize("types", [{}, {"Pump": None}, {"Pump": {"table": "no.csv", "sheet": "S"}}])
def test_tables_are_given_as_rows(types):
    mapping = {
        "types": types,
        "parameters": {"i": "Pump"},
        "events": {"P(i)": {"probability": "q(i)"}},
        "gates": {"Top": "and(P(i) for i)"},
    }
    rows = [{"tag": "P1", "q": 0.5}, {"tag": "P2", "q": "10%"}]
    model = pypft.from_dict(mapping, tables={"Pump": rows})
    assert probability(model) == probability(pypft.from_dict(model.to_dict())) == close(0.05)
    with pytest.raises(pypft.ModelError, match=r"(?s)tables\['Pumps'\].*did you mean Pump"):
        pypft.from_dict(mapping, tables={"Pumps": rows})


def test_an_export_holds_the_rows_of_its_table(tmp_path):
    (tmp_path / "p.csv").write_text("Pumps;;\ntag;life (years);share\nP1;1,5;1\nP2;2,5;2\n")
    (tmp_path / "m.yaml").write_text("""
        time: 3 years
        types: {Pump: {table: p.csv}}
        parameters: {i: Pump}
        events: {P(i): {mttf: life(i)}}
        gates: {Top: or(P(i) for i)}
    """)
    model = pypft.load(tmp_path / "m.yaml")
    for again in (pypft.loads(yaml_text(model)), pypft.from_dict(model.to_dict())):
        assert probability(again) == close(-math.expm1(-3.2))


def looped():
    mapping = {}
    mapping["events"] = mapping
    return mapping


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"events": {"A": {"rate": -1}}}, "events['A']['rate']: rate must be 0 or more"),
        ({"events": {"A": {"rat": 1}}}, "events['A']['rat']: unknown key rat"),
        ({"events": {"A": {"rate": math.nan}}}, "events['A']['rate']: nan is neither"),
        ({"events": {"A": {"rate": 10**5000}}}, "events['A']['rate']: 1e999 is out of range"),
        ({"events": {"A": {"rate": True}}}, "events['A']['rate']: true is neither"),
        ({"events": {("P", 1): {}}}, "events[('P', 1)]: a key must be text"),
        ({"types": {"Unit": {"a", "b"}}}, "types['Unit']: a model cannot hold a value of type set"),
        ({"gates": {"Top": "or(A, Z)"}}, "unknown name Z\n    or(A, Z)\n          ^"),
        ({"gates": {"Top": ["A"]}}, "gates['Top']: expected a formula"),
        (looped(), "nests more than"),
    ],
)
def test_a_mistake_names_its_key(change, words):
    with pytest.raises(pypft.ModelError) as caught:
        pypft.from_dict(SMALL | change)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("call", "given"), [("from_dict", "a: 1"), ("loads", 7), ("load", SMALL), ("load", ["a.xml"])]
)
def test_an_argument_of_the_wrong_type(call, given):
    with pytest.raises(pypft.ModelError, match=type(given).__name__):
        getattr(pypft, call)(given)


@pytest.mark.parametrize(
    ("events", "gates", "expected"),
    [
        ({"A": {"rate": 1e-3}}, {}, 1 - 0.99 * math.exp(-0.1)),
        ({"A": {"house": False}, "P(j)": {"probability": 0.2}}, {}, 0.04),
        ({"A": {"house": False}, "P": {"probability": 0.2}}, {}, 0.04),
        ({"A": {"house": False}, "P(2)": {"probability": 0.5}}, {}, 0.05),
        ({}, {"Top": "P(1)"}, 0.1),
        ({"A": None}, {"Top": "G"}, 0.01),
        ({"X": {"probability": 0.5}}, {"A": "and(X, P(1))"}, 0.055),
        ({"A": {"house": False}, "G": {"probability": 0.3}}, {}, 0.3),
        ({"A": {"house": False}}, {"Works": "not(Top)"}, 0.99),
    ],
)
def test_replace_changes_laws_and_formulas(events, gates, expected):
    model = pypft.from_dict(SMALL)
    assert probability(model.replace(events=events, gates=gates)) == close(expected)
    assert model.to_dict() == {"pft": 1, **SMALL}


def test_replace_keeps_the_label_and_not_the_source():
    model = pypft.from_dict(SMALL)
    changed = model.replace(events={"A": {"mttf": "1 year"}})
    assert changed.to_dict()["events"]["A"] == {"mttf": "1 year", "label": "Bus"}
    renamed = model.replace(events={"A": {"label": "Line"}})
    assert renamed.to_dict()["events"]["A"] == SMALL["events"]["A"] | {"label": "Line"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"events": {"a": {"rate": 1}}}, "events['a']: the model has no event or gate a"),
        ({"events": {"Z": None}}, "no event or gate Z"),
        ({"events": {"A": 0.1}}, "events['A']: expected keys with values"),
        ({"events": {"A": {"rate": "8 h"}}}, "events['A']['rate']: rate must be a rate"),
        ({"gates": {"Tpo": "G"}}, "did you mean Top?"),
        ({"gates": ["Top"]}, "gates must be a mapping"),
    ],
)
def test_replace_refuses_what_would_change_nothing(change, words):
    with pytest.raises(pypft.ModelError) as caught:
        pypft.from_dict(SMALL).replace(**change)
    assert words in str(caught.value)
