"""Each folded shape against values from programs that share nothing with pypft."""

import pytest
from agreement import close, exact
from replica_models import coupled, crossed, fleet, generators, group, in_a_row, weighted, wired

import pypft

ANSWERS = [
    (coupled, (10, 2, 3), 0.212876147763),
    (coupled, (1000, 67, 147), 0.270849508982),
    (coupled, (1000, 119, 222), 8.95950918779e-13),
    (coupled, (10**9, 59207463, 136010840), 0.262162872052),
    (coupled, (1000, 67, 147, 97), 0.347746795595),
    (coupled, (10**9, 59207463, 136010840, 88008959), 0.333971121876),
    (crossed, (10, 4, 2), 0.104851640196),
    (crossed, (1000, 24, 58), 0.138918946311),
    (crossed, (1000, 24, 105), 1.63867626541e-12),
    (crossed, (10**9, 1000, 50007000), 0.154911496143),
    (fleet, (1000, 63), 0.14779809656),
    (fleet, (1000, 112), 1.21534039564e-12),
    (fleet, (100_000, 5572), 0.159071424820),
    (fleet, (1_000_000, 55227), 0.15864980564),
    (wired, (20_000, 5900), 7.4611669325e-4),
    (in_a_row, (10, 0.3), 0.15511554),
    (in_a_row, (10, 0.3, True), 0.1836477549),
    (in_a_row, (1000, 0.08), 0.375569073216),
    (in_a_row, (1000, 0.08, True), 0.376133263729),
    (in_a_row, (10**9, 0.0008), 0.400458690256),
    (in_a_row, (10**9, 0.0008, True), 0.40045869087),
    (weighted, (1000, 565), 0.162723450356),
    (weighted, (1000, 864), 1.85695589459e-12),
    (weighted, (10**9, 520044829), 0.161039939275),
    (generators, (2850,), 0.0845780608260),
    (generators, (2000,), 9.05034109780e-5),
    (group, (12, 4), 0.00641698971727),
    (group, (100, 10), 0.0372003695414),
]


@pytest.mark.parametrize(("shape", "sizes", "answer"), ANSWERS)
def test_the_probability_is_right_without_unfolding(shape, sizes, answer):
    result = pypft.probability(shape(*sizes), method="compiled")
    assert exact(result) == close(answer)
    assert not result.notes
