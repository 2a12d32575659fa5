"""Probabilities and explanations of random trees, against the truth table."""

import itertools

import pytest
from agreement import close, each_method, exact, is_descending
from oracle.text import model_text
from oracle.unfolding import unfold

import pypft

SLACK = 1 + 1e-12  # for a bound's rounding to a double


def encloses(bounds, truth):
    return 0 <= bounds.lower <= truth * SLACK and truth <= bounds.upper * SLACK <= SLACK


@each_method
def test_the_top_probability(case, method):
    result = pypft.probability(case.model, method=method)
    assert result.method == method
    assert exact(result) == close(case.table.probability(case.table.top))


@each_method
def test_the_unfolded_tree_has_the_same_probability(case, method):
    unfolded = pypft.loads(model_text(unfold(case.table.tree)))
    result = pypft.probability(unfolded, method=method)
    assert exact(result) == close(case.table.probability(case.table.top))


def test_a_curve_of_fixed_probabilities_is_flat(case):
    curve = pypft.probability(case.model, times=range(30), method="compiled").results
    truth = case.table.probability(case.table.top)
    assert [point.probability for point in curve] == close([truth] * 30)


@each_method
def test_any_goal_given_any_evidence(case, method):
    table = case.table
    for goal, given, holds, seen in case.queries(4):
        for asked, rows in ((goal, holds), (None, table.top)):
            if table.probability(seen):
                result = pypft.probability(case.model, goal=asked, given=given, method=method)
                assert exact(result) == close(table.probability(rows, seen))
            else:
                with pytest.raises(pypft.ModelError, match="impossible"):
                    pypft.probability(case.model, goal=asked, given=given, method=method)


def test_explanations_split_the_top_event_best_first(case):
    table, result = case.table, pypft.explain(case.model)
    truth = table.probability(table.top)
    assert is_descending(found.probability for found in result.explanations)
    assert sum(found.probability for found in result.explanations) == close(truth)
    assert result.estimate.exact
    assert result.estimate.probability == close(truth)
    if any(part.when for part in table.parts.values()):
        return  # hypotheses about a dependent fault are not outcomes of the table
    covered = set()
    for found in result.explanations:
        rows = table.all_failed(found.failed) - table.any_failed(found.working)
        assert found.probability == close(table.probability(rows))
        assert table.probability(rows - table.top) == 0
        assert covered.isdisjoint(rows)
        covered |= rows


def test_the_bounds_close_in_on_the_truth(case):
    streamed = []
    result = pypft.explain(case.model, on_found=streamed.append)
    assert tuple(streamed) == result.explanations
    truth = case.table.probability(case.table.top)
    assert all(encloses(found, truth) for found in streamed)
    for before, after in itertools.pairwise(streamed):
        assert before.lower <= after.lower * SLACK
        assert after.upper <= before.upper * SLACK


def test_the_bounds_hold_at_every_step_of_a_conditional_query(case):
    for goal, given, holds, seen in case.queries(2):
        if case.table.probability(seen):
            truth = case.table.probability(holds, seen)
            result = pypft.explain(case.model, goal=goal, given=given)
            assert all(encloses(found, truth) for found in result.explanations)
            assert result.estimate.probability == close(truth)


@pytest.mark.parametrize("most", [1, 3])
def test_a_search_cut_short_gives_true_bounds(case, most):
    table, limits = case.table, pypft.Limits(max_explanations=most)
    explained = pypft.explain(case.model, limits=limits)
    assert len(explained.explanations) <= most
    assert encloses(explained.estimate, table.probability(table.top))
    for goal, given, holds, seen in [(None, (), table.top, table.everything), *case.queries(2)]:
        if table.probability(seen):
            truth = table.probability(holds, seen)
            [estimate] = pypft.probability(
                case.model, goal=goal, given=given, method="search", limits=limits
            ).results
            assert encloses(estimate, truth)
            assert not estimate.exact or estimate.probability == close(truth)


@pytest.mark.parametrize("tolerance", [0.5, 0.01])
def test_a_tolerance_is_met_by_true_bounds(case, tolerance):
    table, limits = case.table, pypft.Limits(tolerance=tolerance)
    for goal, given, holds, seen in [(None, (), table.top, table.everything), *case.queries(2)]:
        if table.probability(seen):
            [estimate] = pypft.probability(
                case.model, goal=goal, given=given, method="search", limits=limits
            ).results
            assert encloses(estimate, table.probability(holds, seen))
            assert estimate.upper - estimate.lower <= tolerance * estimate.lower * SLACK
