"""Textbook formulas, and the shipped models' answers worked out from them."""

import math


def exponential(rate, time):
    return -math.expm1(-rate * time)


def repaired(rate, repair, time):
    return rate / (rate + repair) * exponential(rate + repair, time)


def either(*probabilities):
    """P(any of some independent events), accurate for small ones."""
    total = 0
    for probability in probabilities:
        total += (1 - total) * probability
    return total


def at_least(k, n, p):
    """P(k or more of n alike, independent events)."""
    return sum(math.comb(n, r) * p**r * (1 - p) ** (n - r) for r in range(max(k, 0), n + 1))


def integral(function, start, end, steps=2000):
    """Simpson's rule, for a function that is smooth between the ends."""
    width = (end - start) / steps
    weights = [1, *([4, 2] * (steps // 2))[:-1], 1]
    return width / 3 * sum(w * function(start + at * width) for at, w in enumerate(weights))


def erasure_storage(pools=200, parity=4, hosts_down=0):
    drive, host = repaired(2e-6, 1 / 72, 8760), repaired(1e-4, 1 / 24, 8760)
    shard = either((1 - 1e-4) * drive, host)

    def pool(down):
        return either(1e-4 * drive, at_least(parity + 1 - down, 10 + parity - down, shard))

    other_pools = -math.expm1((pools - 1) * math.log1p(-pool(0)))
    return either(repaired(5e-5, 1 / 4, 8760) ** 2, pool(hosts_down), other_pools)


def multiprocessor(n=3, k=2, processor_rate=5e-7, disk_rate=8e-5):
    memory = exponential(3e-8, 10000)
    own = either(exponential(processor_rate, 10000), exponential(disk_rate, 10000) ** 2)
    without_shared, with_shared = (at_least(n - k + 1, n, p) for p in (either(own, memory), own))
    return either(exponential(2e-9, 10000), memory * without_shared + (1 - memory) * with_shared)


def degrading_supply(n=3, k=2):
    """P(top), P(top | degraded) and P(degraded | top), by cases on the supply."""
    faulty = exponential(1e-5 + 5e-7, 10000)
    degraded, dead = faulty * 20 / 21, faulty / 21
    stressed = multiprocessor(n, k, 5e-6, 1.2e-4)
    top = dead + degraded * stressed + (1 - faulty) * multiprocessor(n, k)
    return top, stressed, degraded * stressed / top
