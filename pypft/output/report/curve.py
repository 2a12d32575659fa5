"""The times at which a report's curve is computed."""

import math

from pypft.model.model import Model

_STEPS, _MOST_TESTS = 100, 1000
_INSTANT = 1e-9  # relative to the time of a test


def curve_times(model: Model, mission: float) -> tuple[list[float], bool]:
    """An even grid and both sides of each periodic test, and whether all tests are among them.

    A grid alone would cut the peaks off a sawtooth.
    """
    grid = [mission * step / _STEPS for step in range(_STEPS)] + [mission]
    moment = model.moment()
    tested = (law.evaluated(moment) for law in model.laws() if law.kind == "tested")
    schedules = {
        (
            float(law["first_test" if "first_test" in law else "test_interval"]),
            float(law["test_interval"]),
        )
        for law in tested
    }
    if sum(max(mission - first, 0) / interval for first, interval in schedules) > _MOST_TESTS:
        return grid, False
    tests = [
        first + number * interval
        for first, interval in schedules
        for number in range(math.floor((mission - first) / interval) + 1)
    ]
    sides = (test * (1 + side) for test in tests for side in (-_INSTANT, _INSTANT))
    return sorted({*grid, *(time for time in sides if time < mission)}), True
