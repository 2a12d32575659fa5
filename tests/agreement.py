"""What the tests of pypft's numbers share: the methods, the seeds and a relative comparison."""

import os
from pathlib import Path

import pytest

MODELS = Path(__file__).parents[1] / "models"
METHODS = ("search", "compiled")
SEEDS = int(os.environ.get("PYPFT_TEST_SEEDS", "27"))

each_method = pytest.mark.parametrize("method", METHODS)


def close(expected, rel=1e-9):
    """Relative error only: pytest's default would take anything below 1e-12 for 0."""
    if isinstance(expected, dict):
        return {key: close(value, rel) for key, value in expected.items()}
    if isinstance(expected, list):
        return [close(value, rel) for value in expected]
    return None if expected is None else pytest.approx(float(expected), rel=rel, abs=0)


def exact(result):
    """The one probability in a result, which must not be a mere bound."""
    [estimate] = result.results
    assert estimate.exact
    assert estimate.lower == estimate.probability == estimate.upper
    return estimate.probability


def listed(result):
    """Each listed cut set, with its probability."""
    rows = {frozenset(row.events): row.probability for row in result.cut_sets}
    assert len(rows) == len(result.cut_sets)
    return rows


def is_descending(numbers):
    numbers = list(numbers)
    return numbers == close(sorted(numbers, reverse=True), 1e-12)
