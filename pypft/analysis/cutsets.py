"""Minimal cut sets, with the figures that safety reports quote beside them."""

from pypft.analysis.cutset_figures import Figures
from pypft.analysis.listing import Listing, Request
from pypft.analysis.query import Method
from pypft.analysis.results import CutSets
from pypft.common.budget import NO_LIMITS, Budget, Interrupted, Limits
from pypft.common.numbers import as_decimal, high_precision
from pypft.common.problems import mistake
from pypft.language.moment import FRACTION
from pypft.model.model import Model


@high_precision
def cut_sets(
    model: Model,
    *,
    limit: int = 50,
    min_probability: float = 0,
    max_order: int | None = None,
    count: bool = False,
    parametric: bool | None = None,
    method: Method = "auto",
    limits: Limits = NO_LIMITS,
) -> CutSets:
    """The minimal cut sets or, if `parametric`, their families, the most probable first.

    A limit of 0 lists all. `count` asks for their exact number, however long that takes.
    """
    for option, number in (("--limit", limit), ("--max-order", max_order or 0)):
        if number < 0:
            raise mistake(f"{option} is {number}", None, "give 0 or more")
    if not FRACTION.low <= min_probability <= FRACTION.high:
        raise mistake(f"--min-probability is {min_probability}", None, "give a number from 0 to 1")
    request = Request(limit, as_decimal(min_probability), max_order, count, parametric, method)
    return cut_sets_within(model, request, Budget(limits))


def cut_sets_within(model: Model, request: Request, budget: Budget) -> CutSets:
    listing = Listing(model, request, budget)
    try:
        listing.find()
        return Figures(listing, budget).added_to(listing.result())
    except KeyboardInterrupt:
        listing.notes.append("interrupted: these are the leading cut sets found so far")
        raise Interrupted(listing.result()) from None
