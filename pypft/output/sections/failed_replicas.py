"""How many replicas of each vote have failed."""

from collections.abc import Iterator

from pypft.analysis.failed_replicas import CountRange, FailedReplicas, VoteCounts
from pypft.output.figures import figure
from pypft.output.sections import Column, Section, asked, at_time, by_columns

_BAR = 30  # characters for the likeliest range


def subject(vote: VoteCounts) -> str:
    return "failed weight" if vote.weighted else "failed inputs"


def range_text(row: CountRange) -> str:
    return f"{row.low:,}" if row.low == row.high else f"{row.low:,} to {row.high:,}"


def sections(result: FailedReplicas) -> Iterator[Section]:
    for vote in result.votes:
        rows, what = vote.ranges, subject(vote)
        most = max(row.probability for row in rows)
        cells = {
            Column(what): [range_text(row) for row in rows],
            Column("probability"): [figure(row.probability) for row in rows],
            Column("this or more"): [figure(row.at_least) for row in rows],
            Column("vote", False): ["fails" if row.fails else "holds" for row in rows],
            Column("", False): ["#" * round(_BAR * row.probability / most) for row in rows],
        }
        title = f"{what.capitalize()} of {asked(vote.gate, result.given)}"
        facts = [("it fails at", f"{vote.threshold:,} of {vote.total:,}")]
        yield by_columns(title + at_time(result.time, result.unit), facts, cells)
