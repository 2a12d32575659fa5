"""`pypft report`."""

from functools import partial

import pypft
from pypft.cli import console
from pypft.cli import options as o
from pypft.cli.files import Destination
from pypft.cli.running import load, with_progress
from pypft.common.problems import mistake

EXAMPLE = "plant.yaml -o report.html"


def run(
    source: o.ModelOptions,
    budget: o.LimitOptions,
    output: o.Output = None,
    limit: o.Limit = 50,
    depth: o.Depth = None,
) -> None:
    """One self-contained HTML file with the whole analysis."""
    if output is None and console.is_terminal():
        raise mistake("a report needs a file", None, "add -o report.html")
    destination, model = Destination(output, source.files), load(source)
    destination.refuse_suffixes(["pdf", "docx", "png", "svg"], "html")
    work = partial(pypft.report, model, limit=limit, depth=depth)
    destination.write(with_progress(work, budget.limits()))
