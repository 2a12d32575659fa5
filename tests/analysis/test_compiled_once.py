"""However many questions follow, a tree is compiled once."""

import math

import pytest
from agreement import close

import pypft
from pypft.engines.folding.compiler import Compiler


@pytest.fixture
def compiled(monkeypatch):
    """The size of each circuit that has been compiled."""
    sizes, original = [], Compiler.__init__

    def counting(self, circuit, *arguments, **options):
        sizes.append(len(circuit.nodes))
        original(self, circuit, *arguments, **options)

    monkeypatch.setattr(Compiler, "__init__", counting)
    return sizes


def model(law, top, count=40, more=""):
    events = "".join(f"  V{n}: {law}\n" for n in range(count))
    return pypft.loads(f"events:\n{events}gates:\n  Top: {top}\n{more}")


def each(text, count=40):
    return ", ".join(text.format(n) for n in range(count))


def test_an_overview(compiled):
    analysis = pypft.analyze(model("{probability: 0.1}", f"atleast(3, {each('V{}')})"))
    assert analysis.cut_sets.coverage and analysis.importance
    assert len([size for size in compiled if size > 40]) == 1  # the other is the list's union


MODES = "{states: {open: {probability: 0.01}, shut: {probability: 0.02}}}"


def test_failure_modes_in_series(compiled):
    rows = {
        row.event: row for row in pypft.importance(model(MODES, f"or({each('V{}=shut')})")).events
    }
    assert rows["V7=shut"].birnbaum == close(0.98**39)
    assert rows["V7=open"].birnbaum == close(-(0.98**39) * 0.02 / 0.99)
    assert rows["V7"].birnbaum == close(0.98**39 * 2 / 3)
    assert len(compiled) == 1


def test_failure_modes_in_parallel_keep_their_zeros(compiled):
    rows = {
        row.event: row for row in pypft.importance(model(MODES, f"and({each('V{}=shut')})")).events
    }
    assert (rows["V7=shut"].rrw, rows["V7=open"].raw) == (math.inf, 0)
    assert rows["V7=shut"].birnbaum == close(0.02**39)
    assert len(compiled) == 1


def test_members_of_a_common_cause_group(compiled):
    group = f"common_causes:\n  G: {{members: [{each('V{}')}], beta: 0.1}}\n"
    result = pypft.importance(model("{probability: 0.1}", f"and({each('V{}')})", more=group))
    row = next(row for row in result.events if row.event == "V7")
    assert row.birnbaum == close((0.01 + 0.99 * 0.09**40) / (0.01 + 0.99 * 0.09))
    assert len(compiled) == 1


def test_a_tiny_slope_beside_a_large_top_keeps_its_digits():
    group = f"common_causes:\n  G: {{members: [{each('V{}', 12)}], beta: 1e-12}}\n"
    top = f"or(V12, and({each('V{}', 12)}))"
    result = pypft.importance(model("{probability: 0.1}", top, 13, group), method="compiled")
    row = next(row for row in result.events if row.event == "V7")
    common, alone = 1e-13, 0.1 - 1e-13
    assert row.birnbaum == close(0.9 * (common + alone**12) / (common + alone))
