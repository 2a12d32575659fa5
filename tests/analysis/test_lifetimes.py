"""Ages, phases, mean times and repairs after tests, against SciPy and against small chains."""

import math

import numpy
import pytest
from chains import down_with_tests, generator
from scipy import stats
from scipy.linalg import expm

import pypft


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def part(law, top="A"):
    return pypft.loads(f"time: 1000\nevents:\n  A: {{{law}}}\ngates:\n  Top: or({top})")


def curve(law, times, top="A"):
    """One time at once goes through Decimals, and many through arrays."""
    model = part(law, top)
    many = pypft.probability(model, times=[*times, *range(30)], method="compiled").results
    singly = pypft.probability(model, times=times, method="compiled").results
    assert [row.probability for row in many[: len(times)]] == close([r.probability for r in singly])
    return [row.probability for row in singly]


@pytest.mark.parametrize("age", [0, 700])
@pytest.mark.parametrize(
    ("law", "life"),
    [
        ("mttf: 5000", stats.expon(scale=5000)),
        ("mtbf: 5000", stats.expon(scale=5000)),
        ("weibull: {shape: 1.8, scale: 900}", stats.weibull_min(1.8, scale=900)),
        ("weibull: {shape: 0.6, scale: 900, delay: 750}", stats.weibull_min(0.6, 750, 900)),
        ("rate: 0.004, phases: 5", stats.erlang(5, scale=250)),
        ("lognormal: {median: 800, sigma: 0.7}", stats.lognorm(0.7, scale=800)),
    ],
)
def test_a_life_from_an_age(law, life, age):
    law, times = law + f", age: {age}" * bool(age), numpy.array([0, 20, 1000, 9000])
    assert curve(law, times) == close((life.cdf(age + times) - life.cdf(age)) / life.sf(age))
    assert curve(law, times, "not(A)") == close(life.sf(age + times) / life.sf(age))


def test_a_short_span_of_an_old_part_keeps_its_digits():
    assert curve("weibull: {shape: 2, scale: 1e6}, age: 1e6", [1e-6]) == close([2e-12])


@pytest.mark.parametrize(("rate", "mttr"), [(1e-5, 8), (0.01, 100), (0.02, 300), (1e-12, 1)])
def test_repair_after_a_test(rate, mttr):
    times = [0, 30, 50, 51, 170, 171, 1000, 1234.5]
    law = f"rate: {rate}, mttr: {mttr}, test_interval: 120, first_test: 50"
    assert curve(law, times) == close(
        down_with_tests(rate, mttr, range(50, 1300, 120), times), 1e-7
    )


def test_a_repair_that_takes_no_time():
    assert curve("rate: 1e-3, mttr: 0", [5]) == [0]
    law = "rate: 1e-3, mttr: 0, test_interval: 100"
    assert curve(law, [100, 130]) == close([-math.expm1(-0.1), -math.expm1(-0.03)])


@pytest.mark.parametrize("available", [0, 1])
def test_a_test_that_takes_time(available):
    law = (
        "rate: 1e-3, repair: 0.05, test_interval: 100, first_test: 40, test_duration: 6, "
        "rate_in_test: 4e-3, test_failure: 0.02, test_detection: 0.9, restart_failure: 0.1, "
        f"available_in_test: {available}"
    )
    # Working, failed and in repair; then, during a test, working and failed again.
    service = {(0, 1): 1e-3, (2, 0): 0.045, (2, 1): 0.005}
    moves = generator(5, service | {(3, 4): 4e-3})

    def down(time):
        state, now = numpy.eye(5)[0] @ expm(moves * 40), 40
        while True:
            working, failed, in_repair = state[:3]
            state = numpy.array([0, 0, in_repair, 0.98 * working, failed + 0.02 * working])
            state = state @ expm(moves * min(6, time - now))
            if time <= now + 6:
                return 1 - state[0] - available * state[3]
            state = state[:3] + numpy.array([state[3], 0.1 * state[4], 0.9 * state[4]])
            state = numpy.pad(state, (0, 2)) @ expm(moves * min(94, time - now - 6))
            if (now := now + 100) > time:
                return 1 - state[0]

    times = [43, 90, 745, 1333]
    assert curve(law, times) == close([down(time) for time in times])


def test_splitting_the_rate_keeps_each_member_as_it_was():
    text = """
    time: 50000
    events: {A: {rate: 1e-4}, B: {rate: 1e-4}}
    gates: {Top: "and(A, B)"}
    common_causes: {G: {members: [A, B], beta: 0.1, split: rate}}
    """
    result = pypft.probability(pypft.loads(text), mttf=True)
    assert result.results[0].probability == close(0.986598957832)
    assert result.mttf == close(2 / 1e-4 - 1 / 1.9e-4)
    [warning] = pypft.loads(text.replace(", split: rate", "")).warnings
    assert "split: rate" in warning.help


def test_the_average_finds_the_window_between_two_sharp_lives():
    text = """
    time: 1e6
    events:
      A: {weibull: {shape: 5000, scale: 31000}}
      B: {weibull: {shape: 5000, scale: 31200}}
    gates: {Top: "and(A, not(B))"}
    """
    result = pypft.probability(pypft.loads(text), average=True)
    assert result.average == close(200 * math.gamma(1 + 1 / 5000) / 1e6, 1e-8)
    assert 31000 < result.worst.time < 31200


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        ("max(0, 1 - abs(time - 123.456) * 1000)", 1e-3),
        ("exp(-((time - 777.7771) / 1e-4) ** 2)", 1e-4 * math.sqrt(math.pi)),
        ("ceil(min(1, max(0, 0.002 - abs(time % 300 - 17.31))))", 4 * 0.004),
    ],
)
def test_the_average_finds_a_window_that_falls_between_all_samples(shape, area):
    result = pypft.probability(part(f"probability: '{shape}'"), average=True)
    assert result.average == close(area / 1000, 1e-6)
    assert result.worst.probability == close(1, 1e-3)
