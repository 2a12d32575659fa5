"""Random trees that mix the shapes of real replicas, against the truth table."""

import functools
import itertools
import random
from collections import Counter
from decimal import localcontext
from typing import NamedTuple

import pytest
from agreement import SEEDS, close, each_method, exact, is_descending, listed
from oracle.description import Op, Ref
from oracle.shapes import EXTRAS, SHAPES, mapping_and_tables, random_shaped, table_of
from oracle.table import Table

import pypft
from pypft.common import limits
from pypft.common.budget import Budget
from pypft.common.numbers import HIGH_PRECISION
from pypft.engines.facade import Engine

PAIRS = [pair for pair in itertools.combinations(SHAPES, 2) if pair != ("line", "ring")]


def recipe(seed):
    """Every other tree has one shape, and the rest have two. Most have a complication."""
    rng = random.Random(seed)
    shapes = rng.choice(PAIRS) if seed % 2 else (SHAPES[seed // 2 % len(SHAPES)],)
    return shapes, () if seed < 2 * len(SHAPES) else tuple(rng.sample(EXTRAS, rng.randint(1, 2)))


class Shaped(NamedTuple):
    seed: int
    table: Table
    model: pypft.Model


def loaded(shaped):
    mapping, tables = mapping_and_tables(shaped)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "WRITTEN_GROUP", 2)  # small groups take the form of large ones
        return pypft.from_dict(mapping, tables=tables)


@functools.cache
def built(seed):
    shaped = random_shaped(seed, *recipe(seed))
    return Shaped(seed, table_of(shaped), loaded(shaped))


@pytest.fixture(
    params=range(SEEDS * 3 // 5), ids=lambda seed: "-".join([str(seed), *sum(recipe(seed), ())])
)
def shaped(request):
    print(*mapping_and_tables(random_shaped(request.param, *recipe(request.param))), sep="\n")
    return built(request.param)


@each_method
def test_the_top_probability(shaped, method):
    result = pypft.probability(shaped.model, method=method)
    assert result.method == method
    assert exact(result) == close(shaped.table.probability(shaped.table.top))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_is_answered_folded(shape):
    """Tiny lines are written out in silence, so the compiled form itself is looked at."""
    folded = 0
    for seed in range(6):
        shaped = random_shaped(seed, (shape,))
        table, model = table_of(shaped), loaded(shaped)
        engine = Engine(model.tree, Budget())
        with localcontext(HIGH_PRECISION):
            assert float(engine.chance(model.moment()).failed) == close(
                table.probability(table.top)
            )
            compiled = engine.compiled(model.moment()).folded
        print(seed, compiled.plan)
        assert not engine.notes
        folded += any(compiled.circuit.free)
    assert folded >= 3


def test_a_curve_and_evidence(shaped):
    table, rng = shaped.table, random.Random(shaped.seed)
    events = sorted(name for name in table.reached if name[0] == "E" and "[" not in name)
    failed, working = rng.choice(events), rng.choice(events)
    seen = table.where(Ref(failed), Op("not", (Ref(working),)))
    for given, rows in (([], table.everything), ([failed, f"not({working})"], seen)):
        if table.probability(rows):
            curve = pypft.probability(shaped.model, times=range(30), given=given, method="compiled")
            truth = table.probability(table.top, rows)
            assert [point.probability for point in curve.results] == close([truth] * 30)


def test_importance(shaped):
    table = shaped.table
    if not table.probability(table.top):
        pytest.skip("the top event is impossible")
    result = pypft.importance(shaped.model, parametric=False, method="compiled")
    assert {row.event for row in result.events} >= table.parts.keys() & table.reached - unweighed(
        shaped
    )
    for row in result.events:
        failed = table.named(row.event)
        assert row.prior == close(table.probability(failed)), row.event
        assert row.posterior == close(table.probability(failed, table.top)), row.event
        if 0 < table.probability(failed) < 1:
            high, low = (
                table.probability(table.top, r) for r in (failed, table.everything - failed)
            )
            assert row.birnbaum == pytest.approx(float(high - low), rel=1e-9, abs=1e-15), row.event


def unweighed(shaped):
    """The parts that make no difference, such as those of weight 0, may go unlisted."""
    table = shaped.table
    return {
        part
        for part in table.parts
        if table.probability(table.top, table.named(part)) == table.probability(table.top)
    }


@each_method
def test_all_minimal_cut_sets(shaped, method):
    result = pypft.cut_sets(shaped.model, limit=0, parametric=False, method=method)
    assert listed(result) == close(shaped.table.cut_sets)
    assert result.complete
    assert is_descending(row.probability for row in result.cut_sets)


def test_families_hold_every_cut_set_once(shaped):
    truth = shaped.table.cut_sets
    result = pypft.cut_sets(shaped.model, limit=0, count=True, parametric=True)
    assert result.count == len(truth)
    orders = Counter()
    for row in result.cut_sets:
        assert row.probability == close(truth[frozenset(row.events)])
        orders[row.order] += row.instances
    assert orders == Counter(map(len, truth))
