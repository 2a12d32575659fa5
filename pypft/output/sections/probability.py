"""A probability, at one time or many."""

from collections.abc import Iterator

from pypft.analysis.probability import Probability
from pypft.output.figures import bounds, estimate_text, figure
from pypft.output.sections import (
    METHODS,
    Column,
    Fact,
    Section,
    asked,
    at_time,
    by_columns,
    estimated,
    status,
    time_text,
    with_unit,
)


def question(result: Probability) -> str:
    return f"{result.measure.capitalize()} of {asked(result.goal, result.given)}"


def sections(result: Probability) -> Iterator[Section]:
    rows, heading = result.results, with_unit(result.measure, result.unit)
    values = [estimate_text(row) for row in rows]
    if result.confidence:
        values = list(map(estimated, (row.probability for row in rows), result.confidence))
    facts = [*_whole_mission(result), ("method", method_text(result))]
    if len(rows) > 1:
        times = [time_text(row.time or 0) for row in rows]
        cells = {Column(with_unit("time", result.unit)): times, Column(heading): values}
        yield by_columns(question(result), facts, cells)
    elif result.average is None:
        title = question(result) + at_time(rows[0].time, result.unit)
        yield Section(title, [(heading, values[0]), *facts])
    else:  # the average leads, since one moment may be the best of the mission
        facts.insert(-1, (at_time(rows[0].time, result.unit).strip() or heading, values[0]))
        yield Section(question(result), facts)


def method_text(result: Probability) -> str:
    if result.confidence:
        return f"simulation, an estimate from {result.samples or 0:,} runs with seed {result.seed}"
    return f"{METHODS[result.method]}, {status(min(result.results, key=lambda row: row.exact))}"


def _whole_mission(result: Probability) -> Iterator[Fact]:
    if result.average is not None:
        yield "average over the mission", f"{figure(result.average)} (integrated)"
    if worst := result.worst:
        yield "worst moment", estimate_text(worst) + at_time(worst.time, result.unit)
    mttf = "mean time to failure" + (f" ({result.unit})" if result.unit else "")
    if result.mttf is not None and result.mttf_confidence:
        yield mttf, estimated(result.mttf, result.mttf_confidence)
    elif result.mttf is not None:
        yield mttf, f"{figure(result.mttf)} (integrated)"
    elif result.mttf_range:
        yield mttf, "between {} and {}".format(*bounds(*result.mttf_range))
