"""A result beside its target."""

from collections.abc import Iterator

from pypft.analysis.headline import Headline, Verdict
from pypft.output.figures import bounds, figure
from pypft.output.sections import Section, estimated, sentence
from pypft.output.yearly import a_year

VERDICTS = {True: "met", False: "missed", None: "not shown to be met"}


def sections(verdict: Verdict) -> Iterator[Section]:
    facts = [
        (verdict.judged.name, headline_text(verdict.judged)),
        ("target", f"at most {target_text(verdict)}"),
    ]
    legend = sentence(verdict.caveat)
    yield Section(f"The target is {VERDICTS[verdict.meets_target]}", facts, legend=legend)


def target_text(verdict: Verdict) -> str:
    return headline_text(verdict.judged._replace(value=verdict.target, status="exact"))


def headline_text(shown: Headline) -> str:
    if shown.is_hourly:
        value, lower, upper = map(a_year, (shown.value, shown.lower, shown.upper))
        return headline_text(Headline(shown.name, value, lower, upper, shown.status)) + " a year"
    if shown.status == "estimate":
        return estimated(shown.value, (shown.lower, shown.upper))
    if shown.status == "bounds":
        return "between {} and {}".format(*bounds(shown.lower, shown.upper))
    return figure(shown.value)
