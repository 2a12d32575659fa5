"""Lifetimes of parts that are never mended.

Each law has two functions of a span of time. `..._hazard` is the cumulative hazard H, so that the
part survives the span with probability exp(-H). `..._rate` is its derivative, the hazard rate.
With an `age`, the span starts when the part has run that long and still works.
"""

import math

from pypft.common.numbers import Number
from pypft.language.moment import Moment

_LOG_ROOT_OF_2_PI = math.log(2 * math.pi) / 2


def exponential_hazard(
    moment: Moment, time: Number, rate: Number, duration: Number = None, age: Number = 0
) -> Number:
    return rate * (time if duration is None else duration)


def exponential_rate(
    moment: Moment, time: Number, rate: Number, duration: Number = None, age: Number = 0
) -> Number:
    return rate if duration is None else moment.zero


def weibull_hazard(
    moment: Moment,
    time: Number,
    shape: Number,
    scale: Number,
    delay: Number = 0,
    age: Number = None,
) -> Number:
    if age is None:
        return (moment.positive(time - delay) / scale) ** shape
    # H(age + time) - H(age), as a share of the first: the difference would lose a short span.
    before, after = moment.positive(age - delay), moment.positive(age + time - delay)
    growth = shape * moment.log1p(moment.share(time, before))
    added = moment.where(before > 0, moment.exposed(growth).failed, moment.one)
    return (after / scale) ** shape * added


def weibull_rate(
    moment: Moment, time: Number, shape: Number, scale: Number, delay: Number = 0, age: Number = 0
) -> Number:
    worn = age + time - delay
    rate = shape / scale * moment.where(worn > 0, worn / scale, moment.one) ** (shape - 1)
    infinite = moment.number(math.inf)
    at_start = moment.where(shape < 1, infinite, moment.where(shape == 1, rate, moment.zero))
    return moment.where(worn > 0, rate, moment.where(worn == 0, at_start, moment.zero))


def erlang_hazard(
    moment: Moment, time: Number, rate: Number, phases: Number, age: Number = None
) -> Number:
    total = moment.erlang_hazard(phases, rate * (time if age is None else age + time))
    if age is None:
        return total
    return moment.positive(total - moment.erlang_hazard(phases, rate * age))


def erlang_rate(
    moment: Moment, time: Number, rate: Number, phases: Number, age: Number = 0
) -> Number:
    """The rate of a phase, times the chance that a working part is in its last one."""
    mean = rate * (age + time)
    log_mean = moment.log(moment.where(mean > 0, mean, moment.one))
    log_last = (phases - 1) * log_mean - mean - moment.log_gamma(phases)
    last = moment.exp(log_last + moment.erlang_hazard(phases, mean))
    return rate * moment.where((mean > 0) | (phases == 1), last, moment.zero)


def _score(moment: Moment, time: Number, median: Number, sigma: Number) -> Number:
    return moment.log(moment.where(time > 0, time / median, moment.one)) / sigma


def lognormal_hazard(
    moment: Moment, time: Number, median: Number, sigma: Number, age: Number = None
) -> Number:
    if age is not None:
        after, before = (lognormal_hazard(moment, t, median, sigma) for t in (age + time, age))
        return moment.positive(after - before)
    hazard = moment.normal_hazard(_score(moment, time, median, sigma))
    return moment.where(time > 0, hazard, moment.zero)


def lognormal_rate(
    moment: Moment, time: Number, median: Number, sigma: Number, age: Number = 0
) -> Number:
    score = _score(moment, age + time, median, sigma)
    log_density = -score * score / 2 - moment.number(_LOG_ROOT_OF_2_PI)
    rate = moment.share(moment.exp(log_density + moment.normal_hazard(score)), sigma * (age + time))
    return moment.where(age + time > 0, rate, moment.zero)
