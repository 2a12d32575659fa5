"""A number with a unit means what it says, and a unit of the wrong kind is an error."""

import json
import math
import pickle

import pytest

import pypft
from pypft.language.syntax import option_text, parse_value
from pypft.language.units import parse_quantity


def value(text):
    return parse_value(option_text("x", text))


def model(law, constants="", **options):
    law = ", ".join(f"{key}: {json.dumps(text)}" for key, text in law.items())
    text = f"constants: {{{constants}}}\nevents:\n  A: {{{law}}}\ngates: {{Top: A}}"
    return pypft.loads(text, **{"time": 1000, **options})


def answer(*arguments, **options):
    return pypft.probability(model(*arguments, **options)).results[0].probability


ALONE = {
    "10 years": 87600,
    "1year": 8760,
    "2 Months": 1460,
    "1.5 weeks": 252,
    "3d": 72,
    "8 hrs": 8,
    "90 min": 1.5,
    "1800 s": 0.5,
    "500 FIT": 5e-7,
    "3 fpmh": 3e-6,
    "2.5e-6/h": 2.5e-6,
    "2.5e-6 / hour": 2.5e-6,
    "2.5e-6 1/h": 2.5e-6,
    "2.5e-6 h^-1": 2.5e-6,
    "2.5e-6 h**-1": 2.5e-6,
    "2.5e-6 h⁻¹": 2.5e-6,
    "8.76 per year": 1e-3,
    "60%": 0.6,
    "0.7 %": 0.007,
    "1e\N{MINUS SIGN}6": 1e-6,
    "1e\N{EN DASH}6/h": 1e-6,
    "-2 h": -2,
}
IN_ARITHMETIC = {
    "1 year + 6 months": 13140,
    "1 / 8 h": 0.125,
    "1/8/day": 1 / 8 / 24,
    "5 / 1e6 h": 5e-6,
    "(1 + 1) years": 17520,
    "(1 + 2) * 4 / day": 0.5,
    "100% - 60%": 0.4,
    "100%-60%": 0.4,
    "50% * 4": 2,
    "87.6% per year": 1e-4,
    "min(5 min, 1 h)": 5 / 60,
    "12 / min(3, 4)": 4,
    "12 / min (3, 4)": 4,
    "48 / 1 / d": 2,
    "7 % 4": 3,
    "7%4": 3,
    "7 % -4": -1,
    "7%-4": -1,
    "30 h % 1 day": 6,
    "if(0, 1 / 0, 2 h)": 2,
}


@pytest.mark.parametrize(("text", "expected"), (ALONE | IN_ARITHMETIC).items())
def test_a_number_is_held_in_hours_and_reads_back(text, expected):
    for read in (value(text), value(str(value(text))), pickle.loads(pickle.dumps(value(text)[:1]))):
        assert type(value(text))(*read).evaluate({}) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(("text", "expected"), ALONE.items())
def test_a_cell_is_rounded_once(text, expected):
    assert parse_quantity(text) == expected


@pytest.mark.parametrize("text", ["", "h", "5 kg", "1 + 1", "5 per FIT", "1e308 years", "5 hß"])
def test_what_is_no_quantity(text):
    assert parse_quantity(text) is None


@pytest.mark.parametrize(
    ("law", "constants"),
    [
        ({"rate": "1e5 FIT"}, ""),
        ({"mttf": "10000 h"}, ""),
        ({"rate": "1 / life"}, "life: 2 * half, half: 5000 h"),
        ({"rate": "bare * 50%"}, "bare: 2e-4"),
        ({"rate": "2e-4 * (1 - 50%)"}, ""),
        ({"rate": "n * 5e-5/h"}, "n: 2"),
        ({"rate": "sqrt(1e-4/h * 1e-4/h)"}, ""),
        ({"rate": "r"}, "r: {uniform: {min: 0, max: 2e5 FIT}}"),
        ({"rate": "1e-4/h * (time / 1000 h) ** n"}, "n: 2"),
        ({"probability": "1 - exp(-r * time)"}, "r: 1e-4/h"),
        ({"probability": "1 - exp(-r * T)"}, "r: 1e-4/h, T: 1000"),
        ({"rate": "2e-4/h"}, "h: 2"),
        ({"rate": "0.876/year"}, "year: 8760"),
        ({"rate": "1e-4", "duration": "h h"}, "h: 1000"),
    ],
)
def test_ways_to_write_one_law(law, constants):
    assert answer(law, constants) == pytest.approx(-math.expm1(-0.1), rel=1e-12)


@pytest.mark.parametrize(
    ("law", "constants", "message", "remedy"),
    [
        ({"rate": "8 h"}, "", "rate must be a rate, but 8 h is a time", "mttf"),
        ({"rate": "5%"}, "", "rate must be a rate", "500 FIT"),
        ({"rate": "1e-4", "repair": "r"}, "r: 8 h", "but r is a time", "mttr"),
        ({"rate": "1e-4", "mttr": "2 * r"}, "r: 1/h", "mttr must be a time", "unit"),
        ({"probability": "2 * 500 FIT"}, "", "is a rate", "rate in place of probability"),
        ({"mttf": "1 year + 5 FIT"}, "", "1 year is a time, but 5 FIT is a rate", "one kind"),
        ({"mttf": "1/2 year"}, "", "mttf must be a time", "1 / (8 h)"),
        ({"probability": "exp(-8 h)"}, "", "the argument of exp", "0.05"),
        ({"rate": "r"}, "r: {normal: {mean: 1/h, sd: 2 h}}", "is a time", "one kind"),
        ({"rate": "r"}, "r: {gamma: {shape: 1 h, scale: 1}}", "shape must be", "0.05"),
        ({"rate": "5 kg"}, "", "found 'kg'", "FIT"),
        ({"rate": "1e-6 h**2"}, "", "not clear what this power", "brackets"),
        ({"mttf": "1,5 years"}, "", "decimal comma", "point"),
        ({"mttf": "8.760 h"}, "", "may separate thousands", "8760 or 8.76"),
        ({"mttf": "10 000 h"}, "", "found", "no spaces"),
        ({"rate": "3 per 1e6 h"}, "", "found", "3 FPMH for"),
        ({"mttf": "1e308 years"}, "", "out of range", "1e308"),
        ({"mttf": "2 * d"}, "", "d is neither a number", "constants"),
    ],
)
def test_a_wrong_unit_has_a_place_and_a_remedy(law, constants, message, remedy):
    with pytest.raises(pypft.ModelError) as caught:
        model(law, constants)
    [problem] = caught.value.problems
    assert message in problem.message and remedy in problem.help
    assert problem.place.line in (1, 3)


def test_options_take_units_of_the_right_kind():
    given = model({"rate": "r"}, "r: 1", time="2 years").replace(constants={"r": "10 FIT"})
    assert (given.time, given.constants) == (17520, {"r": 1e-8})
    with pytest.raises(pypft.ModelError, match="the time must be a time, but 5 FIT is a rate"):
        given.replace(time="5 FIT")
    with pytest.raises(pypft.ModelError, match="rate must be a rate, but r is a time"):
        given.replace(constants={"r": "1 year"})


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"types": {"T": "3 h"}}, "the size of T must be"),
        ({"gates": {"Top": "atleast(t, A, B)"}}, "k must be"),
        ({"gates": {"Top": "atleast(1 h, A, B)"}}, "no unit of time"),
        ({"gates": {"Top": "needs(80%, 2 * A, 3 * B)"}}, "not a share of the total"),
        ({"gates": {"Top": {"noisy_or": {"A": "t"}}}}, "strength must be"),
        ({"common_causes": {"G": {"members": ["A", "B"], "beta": "1 FIT"}}}, "beta must be"),
        ({"event_trees": {"I": {"frequency": "t", "sequence": "S"}}}, "frequency must be a rate"),
    ],
)
def test_every_place_has_its_kind(entries, message):
    events = {"A": {"probability": 0.1}, "B": {"probability": 0.1}}
    base = {"constants": {"t": "1 h"}, "events": events, "gates": {"Top": "or(A, B)"}}
    with pytest.raises(pypft.ModelError, match=message):
        pypft.from_dict(base | entries)


def test_output_can_tell_the_units():
    constants = "r: 2 * base, base: 5 FIT, T: 8760, c: 60%, n: 3"
    units = model({"rate": "r * c * n", "test_interval": "T"}, constants).units
    assert units.used
    assert [units.power_of(name) for name in ("r", "T", "c", "n")] == [-1, 1, 0, None]
    assert not model({"probability": "5%"}).units.used
