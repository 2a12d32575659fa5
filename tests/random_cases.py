"""The random trees of the property tests. PYPFT_TEST_SEEDS raises their number."""

import functools
import random
from typing import NamedTuple

import pytest
from agreement import SEEDS
from oracle.generator import FEATURES, random_tree
from oracle.queries import random_query
from oracle.table import Table
from oracle.text import formula_text, model_text

import pypft

# Most trees are plain. Each feature then comes alone, and in the mixes where features meet.
MIXES = [(), (), (), *((feature,) for feature in FEATURES), ("modes", "when"), FEATURES]
CASES = [(seed, MIXES[seed % len(MIXES)]) for seed in range(SEEDS)]


class Case(NamedTuple):
    seed: int
    table: Table
    model: object

    def queries(self, count):
        """Goals with evidence: their texts, and the rows in which each side holds."""
        rng = random.Random(self.seed)
        for _ in range(count):
            goal, *given = (random_query(self.table.tree, rng) for _ in range(rng.randint(1, 3)))
            texts = [formula_text(formula) for formula in given]
            print("goal:", formula_text(goal), "given:", texts)
            yield formula_text(goal), texts, self.table.where(goal), self.table.where(*given)


@functools.lru_cache(maxsize=200)
def _built(seed, features):
    tree = random_tree(seed, features)
    return Case(seed, Table(tree), pypft.loads(model_text(tree)))


@pytest.fixture(params=CASES, ids=lambda case: "-".join([str(case[0]), *case[1]]))
def case(request):
    """A random tree. A failing test shows its model among the captured output."""
    built = _built(*request.param)
    print(model_text(built.table.tree))
    return built
