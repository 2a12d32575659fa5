"""The overview that `analyze` gives."""

from collections.abc import Iterator

from pypft.analysis.results import (
    Analysis,
)
from pypft.output.sections import Section
from pypft.output.sections.cut_sets import cut_set_table, cut_set_title, extent
from pypft.output.sections.importance import event_table, events_title
from pypft.output.sections.probability import sections as _probability

_EVENTS_IN_OVERVIEW = 15


def sections(result: Analysis) -> Iterator[Section]:
    for section in _probability(result.probability):
        named = result.name != result.probability.goal
        yield section._replace(title=f"{result.name}: {section.title}") if named else section
    if cut_sets := result.cut_sets:
        yield cut_set_table(cut_sets, list(extent(cut_sets, False)), cut_set_title(cut_sets))
    if importance := result.importance:
        shown = importance.events[:_EVENTS_IN_OVERVIEW]
        table = event_table(importance, shown, {"prior": "prior", "posterior": "posterior"})
        yield Section(events_title(importance, len(shown)), (), *table)
