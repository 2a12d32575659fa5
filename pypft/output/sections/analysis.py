"""The overview that `analyze` gives."""

from collections.abc import Iterator

from pypft.analysis.results import (
    Analysis,
    CutSets,
)
from pypft.output.figures import figure
from pypft.output.sections import Section, names_text
from pypft.output.sections.cut_sets import cut_set_table, cut_set_title, extent, is_negligible
from pypft.output.sections.importance import event_table, events_title, legend
from pypft.output.sections.probability import sections as _probability

_EVENTS_IN_OVERVIEW = 15


def sections(result: Analysis) -> Iterator[Section]:
    for section in _probability(result.probability):
        named = result.name != result.probability.goal
        yield section._replace(title=f"{result.name}: {section.title}") if named else section
    if cut_sets := result.cut_sets:
        yield _cut_sets(cut_sets)
    if importance := result.importance:
        shown = importance.events[:_EVENTS_IN_OVERVIEW]
        table = event_table(importance, shown, {"prior": "prior", "posterior": "posterior"})
        yield Section(events_title(importance, len(shown)), (), *table, legend(importance))


def _cut_sets(result: CutSets) -> Section:
    facts = list(extent(result, whole_count=False))
    if not (is_negligible(result) and result.cut_sets):
        return cut_set_table(result, facts, cut_set_title(result))
    first = result.cut_sets[0]
    example = first.pattern or names_text(first.events, first.order, 6)
    facts = [fact for fact in facts if fact[0] == "minimal cut sets"]
    facts.append(
        ("the likeliest", f"{example}: order {first.order:,}, {figure(first.probability)}")
    )
    advice = (
        f"The risk is spread over so many cut sets that the likeliest {len(result.cut_sets):,} "
        f"{'families' if result.parametric else 'of them'} account for under 0.1% of it. The "
        "events below say more. pypft cutsets lists the sets all the same."
    )
    return Section("No cut set matters by itself", facts, legend=advice)
