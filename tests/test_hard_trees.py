"""The fall-backs for trees that do not fit, forced upon random trees that the oracle can check."""

import itertools

from agreement import close, exact, listed
from oracle.text import model_text
from oracle.unfolding import unfold

import pypft
from pypft.common.budget import Budget, OutOfBudget
from pypft.common.numbers import high_precision
from pypft.engines.cutsets.listing import Listing
from pypft.engines.diagrams import bounds, extraction, netlist
from pypft.engines.folding.evaluation import Laws


class InThisProcess:
    """Stands in for the worker processes, whose start would take most of the time."""

    def __init__(self, budget):
        pass

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    map = staticmethod(itertools.starmap)


@high_precision
def test_thinned_diagrams_enclose_the_truth(case, monkeypatch):
    for name, value in {"_EXACT_UP_TO": 0, "_FIRST_SIZE": 2, "Workers": InThisProcess}.items():
        monkeypatch.setattr(bounds, name, value)
    tree, truth = case.model.tree, case.table.probability(case.table.top)
    rounds = bounds.tightening_bounds(tree, Laws(tree, case.model.moment()), Budget())
    for lower, upper in itertools.islice(rounds, 6):
        assert lower <= truth * (1 + 1e-12) and truth * (1 - 1e-12) <= upper
    assert float(upper) - float(lower) < 1e-9


def test_truncated_diagrams_give_the_leading_cut_sets(case, monkeypatch):
    def does_not_fit(listing, budget):
        raise OutOfBudget("memory")

    least = 1.234e-4
    monkeypatch.setattr(Listing, "from_whole", does_not_fit)
    result = pypft.cut_sets(case.model, limit=0, min_probability=least, method="compiled")
    assert listed(result) == close({s: p for s, p in case.table.cut_sets.items() if p >= least})


def test_a_wide_gate_in_nested_modules(case, monkeypatch):
    monkeypatch.setattr(netlist, "_WIDEST_GROUP", 2)
    unfolded = pypft.loads(model_text(unfold(case.table.tree)))
    result = pypft.cut_sets(unfolded, limit=0, method="compiled")
    assert result.top.probability == close(case.table.probability(case.table.top))
    assert sorted(listed(result).values()) == close(sorted(case.table.cut_sets.values()))


def test_a_diagram_read_from_a_dump(case, monkeypatch):
    monkeypatch.setattr(extraction, "_WORTH_NUMPY", 2)
    truth = case.table.probability(case.table.top)
    assert exact(pypft.probability(case.model, method="compiled")) == close(truth)
