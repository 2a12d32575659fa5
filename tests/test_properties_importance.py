"""Every importance measure in random trees, against the truth table."""

import math
import re
from collections import Counter

import pytest
from agreement import close, each_method, is_descending

import pypft

MEASURES = ("prior", "posterior", "birnbaum", "criticality", "raw", "rrw")


def true_measures(table, event, target):
    failed = table.named(event)
    prior, overall = table.probability(failed), table.probability(target)
    measures = {"prior": prior, "posterior": table.probability(failed, target)}
    if 0 < prior < 1:
        high, low = (
            table.probability(target, rows) for rows in (failed, table.everything - failed)
        )
    elif event in table.part_of and event in table.parts and not table.parts[event].when:
        high, low = (table.probability_if_set(target, event, state) for state in (True, False))
    else:
        return measures  # it takes a convention to condition a mode on the impossible
    return measures | {
        "birnbaum": high - low,
        "criticality": (high - low) * prior / overall,
        "raw": high / overall,
        "rrw": overall / low if low else math.inf,
    }


def check_rows(result, table, target):
    assert result.probability == close(table.probability(target))
    assert is_descending(row.posterior for row in result.events)
    for row in result.events:
        truth = true_measures(table, row.event, target)
        for measure, value in truth.items():
            # A difference that is exactly 0 may keep the rounding of its two sides.
            noise = 1e-15 if value == 0 and measure in ("birnbaum", "criticality") else 0
            expected = pytest.approx(float(value), rel=1e-9, abs=noise)
            assert getattr(row, measure) == expected, (row.event, measure)


def needs_a_possible_top(table):
    if not table.probability(table.top):
        pytest.skip("the top event is impossible")


@each_method
def test_every_measure_of_every_event(case, method):
    table = case.table
    if not table.probability(table.top):
        with pytest.raises(pypft.ModelError, match="impossible"):
            pypft.importance(case.model, method=method)
        return
    result = pypft.importance(case.model, parametric=False, method=method)
    check_rows(result, table, table.top)
    names = [row.event for row in result.events]
    assert len(set(names)) == len(names)
    assert {f for f, part in table.part_of.items() if part in table.reached} <= set(names)
    assert {table.part_of.get(name, name) for name in names} <= table.reached


@each_method
def test_importance_under_other_evidence(case, method):
    for _, given, _, seen in case.queries(3):
        if given and case.table.probability(seen):
            result = pypft.importance(case.model, given=given, parametric=False, method=method)
            check_rows(result, case.table, seen)


@each_method
def test_classes_stand_for_their_instances(case, method):
    needs_a_possible_top(case.table)
    by_class = pypft.importance(case.model, parametric=True, method=method).events
    by_instance = pypft.importance(case.model, parametric=False, method=method).events

    def by_stem(rows):
        stems = {}
        for row in rows:
            stems.setdefault(re.match(r"\w+", row.event)[0], []).extend([row] * row.instances)
        return stems

    classes, instances = by_stem(by_class), by_stem(by_instance)
    assert Counter(map(len, classes.values())) == Counter(map(len, instances.values()))
    for stem, rows in instances.items():
        for measure in MEASURES:
            found, expected = (
                sorted(value for row in side if (value := getattr(row, measure)) is not None)
                for side in (classes[stem], rows)
            )
            assert found == pytest.approx(expected, rel=1e-9, abs=1e-30), (stem, measure)


@each_method
def test_fussell_vesely_by_cut_sets(case, method):
    table = case.table
    needs_a_possible_top(table)
    result = pypft.importance(case.model, parametric=False, fussell_vesely=True, method=method)
    assert "exact" in result.fussell_vesely_method
    for row in result.events:
        if row.event in table.part_of:
            holding = [failures for failures in table.cut_sets if row.event in failures]
            rows = frozenset().union(*map(table.all_failed, holding))
            assert row.fussell_vesely == close(table.probability(rows, table.top)), row.event
