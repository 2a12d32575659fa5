"""A result beside its target."""

from collections.abc import Iterator

from pypft.analysis.headline import Headline, Verdict
from pypft.output.figures import bounds, figure
from pypft.output.sections import Section, estimated

VERDICTS = {True: "met", False: "missed", None: "not shown to be met"}


def sections(verdict: Verdict) -> Iterator[Section]:
    facts = [
        (verdict.judged.name, headline_text(verdict.judged)),
        ("target", f"at most {figure(verdict.target)}"),
    ]
    yield Section(f"The target is {VERDICTS[verdict.meets_target]}", facts)


def headline_text(shown: Headline) -> str:
    if shown.status == "estimate":
        return estimated(shown.value, (shown.lower, shown.upper))
    if shown.status == "bounds":
        return "between {} and {}".format(*bounds(shown.lower, shown.upper))
    return figure(shown.value)
