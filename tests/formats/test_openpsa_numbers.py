"""Open-PSA's expressions: arithmetic, laws, parameters and random deviates."""

import math
from statistics import NormalDist

import numpy
import pytest
from answers import answer, close, needs_scram, scram
from snippets import TIME, define, event, gate, parameter, tag

import pypft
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


BINS = [(170, 7e-5), (200, 1.1e-4), (210, 1.3e-4), (230, 1e-4), (280, 5e-5)]
HISTOGRAM = event(tag("exponential", tag("histogram", 100, *(tag("bin", *b) for b in BINS)), TIME))


def test_a_histogram_holds_values_and_says_what_scram_reads():
    model = loads(HISTOGRAM)
    assert answer(model) == close(0.494058, 1e-6)
    assert "7.77778e-05" in model.warnings[0].message
    assert "gets 198.261" in model.warnings[0].message
    assert answer(loads(HISTOGRAM, histogram_weights=True)) == 1


def test_a_histogram_is_sampled_by_the_widths_of_its_bins():
    widths = numpy.diff([100, *(upper for upper, _ in BINS)]) / 180
    expected = sum(
        width * fails(rate * 8760) for width, (_, rate) in zip(widths, BINS, strict=True)
    )
    assert pypft.uncertainty(loads(HISTOGRAM), samples=4000).mean == close(expected, 2e-3)


def test_weights_spread_evenly_within_each_bin():
    density = tag("histogram", 0, tag("bin", 0.2, 3), tag("bin", 0.6, 1))
    assert [quantile(density, level) for level in (0.375, 0.875)] == [close(0.1), close(0.4)]


GUARDED = tag("ite", tag("eq", parameter("n"), 0), 0.25, tag("div", 1, parameter("n")))
TESTED = tag("periodic-test", 1e-5, 0.125, 720, 720, TIME)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (tag("lognormal-deviate", tag("exponential", 1e-6, TIME), 3, 0.95), 0.00872174),
        (tag("normal-deviate", tag("uniform-deviate", 0.1, 0.2), 0.001), 0.15),
        (tag("lognormal-deviate", 0.01, 3, tag("sub", 1, 0.05)), 0.01),
        (tag("Weibull", 1, 100, 0, 8760), 1),
        (tag("exponential", 0.3, 1e-5, 9e-5, TIME), glm(8760)),
        (tag("sin", tag("div", "<pi/>", 6)), 0.5),
        (GUARDED, 0.25),
        (tag("ite", parameter("n"), tag("gt", tag("div", 1, parameter("n")), 2), 0.5), 0.5),
    ],
)
def test_nested_and_guarded_expressions(expression, expected):
    assert answer(loads(event(expression, define("parameter", "n", 0)))) == close(expected, 1e-6)


@pytest.mark.parametrize("operation", ["not", "neg", "mod", "eq"])
def test_deep_expressions_stay_small_and_can_be_written(operation):
    expression = tag("float", value=0)
    for _ in range(90):
        expression = tag(operation, expression, *{"mod": [7], "eq": [1]}.get(operation, []))
    assert answer(loads(pypft.export(loads(event(expression)), "yaml"))) == 0


def test_a_deviate_of_a_deviate_has_the_spread_of_both():
    model = loads(event(tag("normal-deviate", tag("uniform-deviate", 0.3, 0.5), 0.04)))
    expected = math.sqrt(0.2**2 / 12 + 0.04**2)
    assert pypft.uncertainty(model, samples=4000).standard_deviation == close(expected, 0.03)


def test_a_periodic_test_with_repair():
    either = tag("or", '<event name="x"/>', '<event name="y"/>')
    text = gate(either, define("basic-event", "x", TESTED), define("basic-event", "y", 0.001))
    assert answer(loads(text), time=1000) == close(0.00379272, 1e-5)


@needs_scram
@pytest.mark.parametrize("time", [TIME, 1000, 745])
@pytest.mark.parametrize(
    "numbers",
    [(1e-4, 0.125, 720, 740), (7e-4, 6e-4, 4e-3, 720, 740, 0.01, 20, 1, 0.9, 0.02)],
)
def test_scram_reads_the_longer_periodic_tests_alike(numbers, time, tmp_path):
    text = event(tag("periodic-test", *numbers, time))
    (tmp_path / "m.xml").write_text(text)
    assert answer(loads(text)) == close(scram(tmp_path / "m.xml")["top"], 1e-4)


@pytest.mark.parametrize(
    ("rate", "unit", "time", "hazard"),
    [(500, "fit", TIME, 500e-9 * 8760), (0.1, "years-1", parameter("t"), 0.2)],
)
def test_years_and_fit_become_hours(rate, unit, time, hazard):
    parameters = [
        define("parameter", "r", rate, unit=unit),
        define("parameter", "t", tag("mul", 4, parameter("half")), unit="years"),
        define("parameter", "half", 0.5, unit="years"),
    ]
    model = loads(event(tag("exponential", parameter("r"), time), *parameters))
    assert answer(model) == close(fails(hazard))
    assert "converted to hours" in model.warnings[0].message


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (define("parameter", "p", tag("div", 1, 0)), "in a parameter that nothing uses"),
        (define("parameter", "p", parameter("p")), "cycle: p -> p"),
        (define("basic-event", "y", tag("div", 1, f'<int value="{10**20}"/>')), "32 bits"),
        (define("component", "C") * 2, "FT.C is defined twice"),
        (define("basic-event", "x", 0.5), "x is defined twice in one file"),
    ],
)
def test_what_changes_no_answer_gets_a_warning(more, message):
    model = loads(event(0.5, more))
    assert answer(model) == 0.5
    assert any(message in warning.message for warning in model.warnings)
