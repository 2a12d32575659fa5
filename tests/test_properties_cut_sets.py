"""Minimal cut sets and their families in random trees, against the truth table."""

import math
import random
from collections import Counter

from agreement import close, each_method, is_descending, listed
from oracle.text import model_text
from oracle.unfolding import unfold

import pypft


def check_rows(result, table):
    """Whatever is listed is a minimal cut set, with the right numbers, most probable first."""
    possible = table.probability(table.top) > 0
    for row in result.cut_sets:
        assert frozenset(row.events) in table.cut_sets
        assert row.order == len(row.events)
        assert row.probability == close(table.cut_sets[frozenset(row.events)])
        posterior = table.probability(table.all_failed(row.events), table.top) if possible else None
        assert row.posterior == close(posterior)
    assert is_descending(row.probability for row in result.cut_sets)


@each_method
def test_all_minimal_cut_sets(case, method):
    result = pypft.cut_sets(case.model, limit=0, parametric=False, method=method)
    assert result.method == method
    assert listed(result) == close(case.table.cut_sets)
    assert result.complete
    check_rows(result, case.table)


@each_method
def test_the_unfolded_tree_has_the_same_cut_sets(case, method):
    unfolded = pypft.loads(model_text(unfold(case.table.tree)))
    result = pypft.cut_sets(unfolded, limit=0, method=method)
    found = {frozenset(e.replace('"', "") for e in s): p for s, p in listed(result).items()}
    assert found == close(case.table.cut_sets)


@each_method
def test_a_limit_keeps_the_most_probable(case, method):
    truth = sorted(case.table.cut_sets.values(), reverse=True)
    for limit in {1, len(truth) // 2 + 1, len(truth) + 1}:
        result = pypft.cut_sets(case.model, limit=limit, parametric=False, method=method)
        assert [row.probability for row in result.cut_sets] == close(truth[:limit])
        assert limit == len(truth) or result.complete == (limit > len(truth))
        check_rows(result, case.table)


@each_method
def test_cut_offs_drop_exactly_what_they_name(case, method):
    table, rng = case.table, random.Random(case.seed)
    order = max(1, rng.choice([len(failures) for failures in table.cut_sets] or [1]))
    floor = 0.9993 * float(rng.choice([*table.cut_sets.values()] or [1]))
    for most, least in [(order, 0), (None, floor), (order, floor)]:
        result = pypft.cut_sets(
            case.model, limit=0, max_order=most, min_probability=least, method=method
        )
        kept = {
            s: p for s, p in table.cut_sets.items() if len(s) <= (most or len(s)) and p >= least
        }
        assert listed(result) == close(kept)
        assert not result.complete or kept == table.cut_sets
        assert result.top.probability == close(table.probability(table.top))


@each_method
def test_the_totals_cover_the_sets_that_are_not_listed(case, method):
    table = case.table
    result = pypft.cut_sets(case.model, limit=2, count=True, parametric=False, method=method)
    assert result.count == len(table.cut_sets)
    assert result.count_by_order == Counter(map(len, table.cut_sets))
    parts = [part for name, part in table.parts.items() if name in table.reached]
    if any(part.when for part in parts) and result.rare_event is None:
        return  # with dependent faults, the sums may be withheld but never wrong
    assert result.rare_event == close(sum(table.cut_sets.values()))
    if any(part.when or isinstance(part.law, dict) for part in parts):
        assert result.min_cut_upper_bound is None  # it would be no bound
    else:
        bound = 1 - math.prod(1 - p for p in table.cut_sets.values())
        assert result.min_cut_upper_bound == close(bound)


@each_method
def test_coverage_is_the_chance_of_a_listed_set_given_the_top(case, method):
    table = case.table
    result = pypft.cut_sets(case.model, limit=3, count=True, parametric=False, method=method)
    covered = frozenset().union(*map(table.all_failed, listed(result)))
    possible = table.probability(table.top) > 0
    assert result.coverage == close(table.probability(covered, table.top) if possible else None)


def test_families_hold_every_cut_set_once(case):
    table = case.table
    result = pypft.cut_sets(case.model, limit=0, count=True, parametric=True)
    check_rows(result, table)
    assert result.complete
    assert len({row.pattern for row in result.cut_sets}) == len(listed(result))
    assert result.count == len(table.cut_sets)

    def kind(failures):
        """What no swap of replicas changes."""
        return table.cut_sets[failures], tuple(sorted(f.split("(")[0] for f in failures))

    members = Counter()
    for row in result.cut_sets:
        assert row.instances >= 1
        members[kind(frozenset(row.events))] += row.instances
    assert members == Counter(map(kind, table.cut_sets))


def test_a_limit_keeps_the_most_probable_families(case):
    every = pypft.cut_sets(case.model, limit=0, parametric=True).cut_sets
    leading = pypft.cut_sets(case.model, limit=2, parametric=True).cut_sets
    assert [row.probability for row in leading] == close([row.probability for row in every[:2]])
