"""The chance that at least k of many independent replicas fail, at one moment and to 30 digits.

The odds of every replica are first multiplied by one factor, chosen so that k failures become
the typical outcome (exponential tilting). Then only terms near the peak matter, about 25
standard deviations of them, however far out the tail lies. The factor is divided out exactly.
"""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from pypft.common.numbers import ONE, ZERO, Chance, high_precision
from pypft.common.problems import out_of_reach

Batch = tuple[int, Chance]  # so many alike replicas, and the chance of each

_NEGLIGIBLE = Decimal("1e-36")  # a term, relative to the peak
_MOST_TERMS = 1_000_000
_MOST_DECIMAL_PRODUCTS = 100_000


@high_precision
def at_least(k: int, batches: Sequence[Batch]) -> Chance:
    k -= sum(n for n, (_, q) in batches if not q)
    pooled: Counter[Chance] = Counter()
    for n, (p, q) in batches:
        if n and p and q:
            pooled[Chance(p / (p + q), q / (p + q))] += n
    batches = [(n, chance) for chance, n in pooled.items()]
    total = sum(n for n, _ in batches)
    if k <= 0 or k > total:
        return Chance(ONE, ZERO) if k <= 0 else Chance(ZERO, ONE)
    # Sum the tail that lies away from the mean. It is below 2/3, so its complement is safe.
    if k - Decimal("0.5") >= sum(n * p for n, (p, _) in batches):
        failed = _upper_tail(k, batches)
        return Chance(failed, 1 - failed)
    working = _upper_tail(total - k + 1, [(n, chance.negated()) for n, chance in batches])
    return Chance(1 - working, working)


def may_use_doubles(batches: Sequence[Batch]) -> bool:
    """Long windows of different replicas are convolved in them, and keep only their digits."""
    sizes: Counter[Chance] = Counter()
    for n, chance in batches:
        sizes[chance] += n
    return len(sizes) > 1 and math.prod(n + 1 for n in sizes.values()) > _MOST_DECIMAL_PRODUCTS


def _upper_tail(k: int, batches: Sequence[Batch]) -> Decimal:
    tilt = _tilt(k, batches)
    scale, first, terms = tilt**-k, 0, [ONE]
    for n, (p, q) in batches:
        start, window = _window(n, p * tilt / q)
        scale *= (q + p * tilt) ** n / sum(window)
        first, terms = first + start, _convolve(terms, window)
    tail = ZERO
    for term in reversed(terms[k - first :]):
        tail = tail / tilt + term
    return scale * tail


def _tilt(k: int, batches: Sequence[Batch]) -> Decimal:
    """A factor on the odds that moves the mean to about k - 1/2."""
    if len(batches) == 1:
        [(n, (p, q))] = batches
        return Decimal(2 * k - 1) / (2 * (n - k) + 1) * Decimal(q / p)
    log_odds = [(n, float((p / q).ln())) for n, (p, q) in batches]
    low, high = 0.0, max(50 - odds for _, odds in log_odds)
    while high - low > 1e-9 * (1 + 1e-6 * high):
        middle = (low + high) / 2
        mean = sum(n * (1 + math.tanh((odds + middle) / 2)) / 2 for n, odds in log_odds)
        low, high = (middle, high) if mean < k - 0.5 else (low, middle)
    return Decimal(low).exp()


def _window(n: int, odds: Decimal) -> tuple[int, list[Decimal]]:
    """The first count that matters, and from it the binomial terms, relative to their peak."""
    peak = min(int((n + 1) * (odds / (1 + odds))), n)
    if n * odds / (1 + odds) ** 2 > (_MOST_TERMS / 13) ** 2:
        raise out_of_reach(f"a vote over {n:,} replicas is too wide to sum", "use fewer replicas")
    above, below = [ONE], [ONE]
    for count in range(peak, n):
        above.append(above[-1] * (n - count) * odds / (count + 1))
        if above[-1] < _NEGLIGIBLE:
            break
    for count in range(peak, 0, -1):
        below.append(below[-1] * count / ((n - count + 1) * odds))
        if below[-1] < _NEGLIGIBLE:
            break
    return peak - len(below) + 1, below[:0:-1] + above


def _convolve(first: list[Decimal], second: list[Decimal]) -> list[Decimal]:
    if len(first) == 1:
        return [first[0] * term for term in second]
    if len(first) * len(second) > _MOST_DECIMAL_PRODUCTS:
        import numpy

        sums = numpy.convolve(numpy.array(first, float), numpy.array(second, float))
        return list(map(Decimal, sums.tolist()))
    terms = [ZERO] * (len(first) + len(second) - 1)
    for i, left in enumerate(first):
        for j, right in enumerate(second, i):
            terms[j] += left * right
    return terms
