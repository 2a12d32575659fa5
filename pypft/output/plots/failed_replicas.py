"""A bar for each range of failed replicas, in red where the vote fails. It shows the first vote."""

from typing import Any

from matplotlib.axes import Axes

from pypft.analysis.failed_replicas import FailedReplicas
from pypft.output.figures import figure
from pypft.output.plots.axes import PALE, RED, title
from pypft.output.sections import asked, at_time
from pypft.output.sections.failed_replicas import range_text, subject


def draw(axes: Axes, result: FailedReplicas) -> None:
    vote = result.votes[0]
    rows = vote.ranges
    failing = next(row for row in rows if row.fails)
    labels = {False: "the vote holds", True: f"the vote fails: {figure(failing.at_least)} in all"}
    for fails, colour in ((False, PALE), (True, RED)):
        places = [at for at, row in enumerate(rows) if row.fails == fails]
        heights = [rows[at].probability for at in places]
        axes.bar(places, heights, width=0.9, color=colour, label=labels[fails])
    axes.axvline(rows.index(failing) - 0.5, color=RED, linestyle="--", linewidth=1.2)
    is_wide = any(row.low != row.high for row in rows)
    turned: dict[str, Any] = (
        {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_wide else {}
    )
    axes.set_xticks(range(len(rows)), [range_text(row) for row in rows], fontsize=9, **turned)
    axes.set_xlabel(f"{subject(vote)}, of {vote.total:,}")
    axes.set_ylabel("probability")
    axes.grid(False, axis="x")
    axes.legend()
    name = asked(vote.gate, result.given)
    title(axes, f"{subject(vote).capitalize()} of {name}{at_time(result.time, result.unit)}")
