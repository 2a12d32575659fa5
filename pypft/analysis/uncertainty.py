"""The spread of the top's probability over the uncertain constants, by Latin-hypercube sampling."""

import numpy

from pypft.analysis.results import Uncertainty
from pypft.common.budget import NO_LIMITS, Budget, Limits
from pypft.common.limits import SAMPLES
from pypft.common.numbers import Number, high_precision, reported
from pypft.common.problems import mistake, out_of_reach
from pypft.engines.folding.evaluation import Evaluator
from pypft.language.distributions import LEAST_LEVEL, Distribution
from pypft.language.moment import Moments
from pypft.model.model import Model

_PERCENTILES = (5, 25, 50, 75, 95)
# One hypercube cannot tell its own error. The spread between independent ones can.
_HYPERCUBES = 20
_SMALLEST_TRUSTED = 1e-280


@high_precision
def uncertainty(
    model: Model, *, samples: int = 10_000, seed: int = 0, limits: Limits = NO_LIMITS
) -> Uncertainty:
    """Sample each uncertain constant. One draw serves every replica that uses the constant."""
    if not 2 <= samples <= SAMPLES or seed < 0:
        raise mistake(
            f"cannot take {samples:,} samples with seed {seed}",
            None,
            f"use 2 to {SAMPLES:,} samples, and a seed of 0 or more",
        )
    constants, budget = model.built.constants, Budget(limits)
    distributions = {n: d for n, d in constants.definitions.items() if isinstance(d, Distribution)}
    if not distributions:
        raise mistake(
            "the model has no uncertain constant",
            None,
            "under constants, write for example r: {lognormal: {mean: 8e-5, error_factor: 3}}",
        )
    budget.many_passes = True
    evaluator, generator = Evaluator(model.tree, budget), numpy.random.default_rng(seed)
    point = evaluator.chance(model.moment()).failed
    count = min(_HYPERCUBES, samples)
    sizes = [(samples + n) // count for n in range(count)]
    cubes, clipped = [], 0
    together = count if samples * len(distributions) < 5_000_000 else 1  # to bound the memory
    for first in range(0, count, together):
        budget.report(f"{sum(sizes[:first]):,} of {samples:,} samples")
        batch = sizes[first : first + together]
        draws = {
            name: distribution.quantiles(_levels(generator, batch), constants.steady)
            for name, distribution in distributions.items()
        }
        with numpy.errstate(all="ignore"):
            moments = Moments(constants.at(model.time or 0, draws), sampled=True)
            results = numpy.broadcast_to(evaluator.chance(moments).failed, sum(batch))
        cubes += numpy.split(results, numpy.cumsum(batch)[:-1])
        clipped += int(numpy.sum(moments.clipped))

    values = numpy.concatenate(cubes)
    percentiles = numpy.percentile(values, _PERCENTILES)
    notes = evaluator.notes
    if 0 < point < _SMALLEST_TRUSTED:
        raise out_of_reach("the probability is too small to sample", "use pypft probability")
    if point and not clipped and percentiles[0] < _SMALLEST_TRUSTED:
        notes.append(f"samples below {_SMALLEST_TRUSTED} may show as 0")
    if clipped:
        notes.append(f"{clipped:,} samples put a number out of its range, and took its nearest end")
    scale = values.max() or 1  # squares of tiny numbers would underflow
    error = numpy.std([cube.mean() / scale for cube in cubes], ddof=1) * scale / count**0.5
    return Uncertainty(
        time=model.time,
        measure=model.measure,
        samples=samples,
        seed=seed,
        point=reported(point),
        mean=float(values.mean()),
        standard_error=float(error),
        standard_deviation=float((values / scale).std(ddof=1) * scale),
        percentiles=dict(zip(_PERCENTILES, percentiles.tolist(), strict=True)),
        values=tuple(values.tolist()),
        notes=tuple(notes),
    )


def _levels(generator: numpy.random.Generator, sizes: list[int]) -> Number:
    """For each hypercube, one level in each of its equal strata, in random order."""
    levels = [(generator.permutation(size) + generator.random(size)) / size for size in sizes]
    return numpy.concatenate(levels).clip(LEAST_LEVEL, 1 - LEAST_LEVEL)
