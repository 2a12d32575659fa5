"""Open-PSA's expressions: arithmetic, laws, parameters and random deviates."""

import math
from statistics import NormalDist

import numpy
import pytest
from answers import answer, close, needs_scram, scram
from snippets import TIME, define, event, gate, parameter, tag

from pypft.formats.loading import loads


def fails(hazard):
    return -math.expm1(-hazard)


def glm(time):
    return 0.1 + (0.3 - 0.1) * math.exp(-1e-4 * time)


LAWS = [
    (tag("exponential", 1e-5, TIME), fails(0.0876)),
    (tag("exponential", 1e-5, 24), fails(24e-5)),
    (tag("exponential", 1e-5, tag("div", TIME, 2)), fails(0.0438)),
    (tag("GLM", 0.3, 1e-5, 9e-5, TIME), glm(8760)),
    (tag("GLM", 0.3, 1e-5, 9e-5, 100), glm(100)),
    (tag("Weibull", 9000, 2, 760, TIME), fails((8 / 9) ** 2)),
    (tag("Weibull", 9000, 2, 9000, TIME), 0),
    (tag("periodic-test", 1e-4, 1000, 300, TIME), fails(460e-4)),
    (tag("periodic-test", 1e-4, 1000, 760, TIME), fails(0.1)),
    (tag("periodic-test", 1e-4, 1000, 9000, TIME), fails(0.876)),
]
EXPRESSIONS = [
    *LAWS,
    *((tag("mul", 0.5, law), expected / 2) for law, expected in LAWS),
    ('<int value="1"/>', 1),
    ('<bool value="false"/>', 0),
    (tag("sub", tag("add", 0.5, 0.25, 0.125), 0.25, 0.125), 0.5),
    (tag("div", "<pi/>", 2, 5), math.pi / 10),
    (tag("exp", tag("neg", tag("abs", tag("log", 0.25)))), 0.25),
    (tag("pow", tag("sqrt", tag("log10", 10000)), -3), 0.125),
    (tag("div", tag("floor", 2.5), tag("ceil", 4.5)), 0.4),
    (tag("mean", tag("min", 0.3, 0.1), tag("max", 0.2, 0.6), 0.2), 0.3),
    (tag("div", tag("mod", -17.5, 5.5), -10), 0.2),
    (tag("ite", tag("and", tag("lt", 1, 2), tag("geq", 2, 2), tag("df", 1, 3)), 0.1, 0.2), 0.1),
    (tag("ite", tag("or", tag("gt", 2, 2), tag("leq", 3, 2), tag("eq", 1, 3)), 0.1, 0.2), 0.2),
    (
        tag("switch", tag("case", tag("not", 5), 0.1), tag("case", 1, 0.2), tag("case", 1, 0), 1),
        0.2,
    ),
    (tag("uniform-deviate", 0.1, 0.3), 0.2),
    (tag("normal-deviate", 0.3, 0.01), 0.3),
    (tag("lognormal-deviate", 0.01, 3, 0.9), 0.01),
    (tag("lognormal-deviate", -5, 0.5), math.exp(-5 + 0.125)),
    (tag("exponential", tag("gamma-deviate", 2, 1e-5), TIME), fails(0.1752)),
    (tag("exponential", tag("beta-deviate", 1, 9), 2), fails(0.2)),
    (tag("histogram", 0, tag("bin", 0.2, 3), tag("bin", 0.6, 1)), 0.175),
]


@pytest.mark.parametrize(("expression", "expected"), EXPRESSIONS)
def test_expression(expression, expected):
    assert answer(loads(event(expression))) == close(expected)


@needs_scram
@pytest.mark.parametrize(("expression", "expected"), EXPRESSIONS)
def test_scram_reads_the_expression_alike(expression, expected, tmp_path):
    (tmp_path / "m.xml").write_text(event(expression))
    assert scram(tmp_path / "m.xml") == {"top": close(expected, 1e-5)}


def test_a_nested_law_keeps_its_digits_and_follows_the_time():
    model = loads(event(tag("mul", 0.5, tag("exponential", 1e-30, TIME))))
    assert answer(model, time=10) == close(5e-30)


def test_a_law_behind_parameters_is_still_that_law():
    law = define("parameter", "q", tag("GLM", 0, 1e-5, 1e-2, parameter("t")))
    model = loads(event(parameter("q"), law, define("parameter", "t", TIME, unit="hours")))
    assert model.measure == "unavailability"


def test_parameters_become_constants_with_valid_and_distinct_names():
    names = ["a-b", "a_b", "time", "4160V"]
    parameters = [define("parameter", name, 0.1 * n) for n, name in enumerate(names, 1)]
    text = event(tag("mul", *map(parameter, names)), *parameters)
    assert loads(text).constants == pytest.approx(
        {"a_b_2": 0.1, "a_b": 0.2, "time_2": 0.3, "_4160V": 0.4}
    )
    assert answer(loads(text, constants={"a_b": 1})) == close(0.012)


def test_an_unused_parameter_cannot_stop_the_model():
    unused = define("parameter", "p", tag("cos", 1), unit="years")
    assert answer(loads(event(0.5, unused))) == 0.5


def test_a_long_chain_of_parameters():
    chain = [define("parameter", f"p{n}", parameter(f"p{n + 1}")) for n in range(3000)]
    assert answer(loads(event(parameter("p0"), *chain, define("parameter", "p3000", 0.5)))) == 0.5


def test_one_draw_for_each_deviate_or_parameter():
    deviate = tag("uniform-deviate", 0.1, 0.2)
    laws = {"w": deviate, "x": deviate, "y": parameter("p"), "z": parameter("p")}
    events = [define("basic-event", name, law) for name, law in laws.items()]
    model = loads(gate('<event name="w"/>', *events, define("parameter", "p", deviate)))
    assert model.built.constants.uncertain == {"w_uniform", "x_uniform", "p"}


def quantile(deviate, level):
    [constant] = loads(event(deviate)).draft.constants
    return constant.value.quantiles(numpy.array([level]), {})[0]


@pytest.mark.parametrize("level", [0.9, 0.95, 0.99])
def test_an_error_factor_holds_at_its_own_level(level):
    deviate = tag("lognormal-deviate", 0.01, 3, level)
    assert quantile(deviate, level) / quantile(deviate, 0.5) == close(3)


def test_a_lognormal_by_its_logarithm():
    expected = math.exp(NormalDist(-5, 0.5).inv_cdf(0.8))
    assert quantile(tag("lognormal-deviate", -5, 0.5), 0.8) == close(expected)


def test_a_histogram_says_that_it_is_not_sampled():
    model = loads(event(tag("histogram", 0, tag("bin", 0.2, 1))))
    assert "counts as its mean" in model.warnings[0].message
