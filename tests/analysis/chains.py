"""Small Markov chains, solved with SciPy's matrix exponential. They share no code with pypft."""

import functools
import itertools

import numpy
from scipy.linalg import expm
from scipy.sparse import csr_array
from scipy.sparse.linalg import expm_multiply


def generator(size, moves):
    matrix = numpy.zeros((size, size))
    for (source, target), rate in moves.items():
        matrix[source, target] += rate
        matrix[source, source] -= rate
    return matrix


def whole_system(parts, top, time):
    """P(top), its frequency and its expected count, from the chain over all the parts' states.

    A part is its moves {(from, to): rate} and its probabilities at time 0. State 0 is working.
    """
    states = list(itertools.product(*(range(len(start)) for _, start in parts)))
    index = {state: number for number, state in enumerate(states)}
    moves, failing = {}, numpy.zeros(len(states))
    for state in states:
        for at, (own, _) in enumerate(parts):
            for (source, target), rate in own.items():
                if state[at] == source:
                    after = (*state[:at], target, *state[at + 1 :])
                    moves[index[state], index[after]] = rate
                    failing[index[state]] += rate * (top(after) and not top(state))
    counting = numpy.pad(generator(len(states), moves), (0, 1))
    counting[:-1, -1] = failing
    start = [numpy.prod([p[s] for (_, p), s in zip(parts, x, strict=True)]) for x in states]
    *chances, count = expm_multiply(csr_array(counting.T * time), numpy.array([*start, 0.0]))
    return numpy.dot(chances, [top(state) for state in states]), numpy.dot(chances, failing), count


def down_with_tests(rate, mttr, tests, times):
    """P(down) at rising times, for a fault that stays hidden until one of the tests."""
    matrix = generator(3, {(0, 1): rate, (2, 0): 1 / mttr})  # working, hidden, under repair
    step = functools.cache(lambda span: expm(matrix * span))
    state, last, tests, found = numpy.array([1.0, 0, 0]), 0, sorted(tests), []
    for time in times:
        while tests and tests[0] < time:
            working, hidden, in_repair = state @ step(tests[0] - last)
            state, last = numpy.array([working, 0, hidden + in_repair]), tests.pop(0)
        found.append((state @ step(round(time - last, 8)))[1:].sum())
    return numpy.array(found)


def gauss_rule(tests, end):
    """Times and weights for a mean, with short panels after each test."""
    edges = {min(test + wait, end) for test in [0, *tests] for wait in (0, 20, 100, 600)} | {end}
    nodes, weights = numpy.polynomial.legendre.leggauss(14)
    panels = list(itertools.pairwise(sorted(edges)))
    times = [a + (b - a) * (nodes + 1) / 2 for a, b in panels]
    return numpy.hstack(times), numpy.hstack([weights * (b - a) / 2 / end for a, b in panels])


def subsystem(k, starts, dangerous, coverage, beta, beta_detected, mttr, times, found_share=1):
    """P(k or more of some yearly tested channels are down), and the rate of undetected last steps.

    `starts` has each channel's first test.
    """

    @functools.cache
    def undetected(rate, *firsts):
        tests = sorted({first + 8760 * n for first in firsts for n in range(40)})
        hidden = down_with_tests(rate * found_share, mttr, tests, times)
        return 1 - (1 - hidden) * numpy.exp(-rate * (1 - found_share) * times)

    def detected(rate):
        return rate / (rate + 1 / mttr) * -numpy.expm1(-(rate + 1 / mttr) * times)

    du, dd = dangerous * (1 - coverage), dangerous * coverage
    no_cause = (1 - undetected(du * beta, *starts)) * (1 - detected(dd * beta_detected))
    works = [
        (1 - undetected(du * (1 - beta), start)) * (1 - detected(dd * (1 - beta_detected)))
        for start in starts
    ]
    up = rate = 0
    for down in itertools.product([0, 1], repeat=len(starts)):
        if sum(down) < k:
            sides = [1 - w if is_down else w for w, is_down in zip(works, down, strict=True)]
            chance = no_cause * numpy.prod(sides, axis=0)
            critical = (len(starts) - sum(down)) * (sum(down) == k - 1)
            up, rate = up + chance, rate + chance * du * (beta + critical * (1 - beta))
    return 1 - up, rate
