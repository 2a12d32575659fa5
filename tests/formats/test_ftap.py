"""FTAP files, as CAFTA exports them."""

import pytest
from answers import assert_refused, by_table, close

import pypft

COOLING = """\
**CHAR32
TOP * START FAILS
START + TRIP LOOP
FAILS + VOTE
        ONLY/ONE
VOTE 2 P-1 P-2
  P-3
ONLY/ONE * LOOP -P-1 VALVE
ENDTREE
PROCESS TOP VOTE
IMPORT
         1.000000E-01 P-1
         2.000000E-01 P-2
         3.000000E-01 P-3
         4.000000E-01 VALVE
         2.700000E+01 TRIP I
         5.000000E-02 LOOP I
LIMIT    1.000000E-05
**FTITLE:
*XEQ
"""
VOTE = by_table(lambda *pumps: sum(pumps) >= 2, 0.1, 0.2, 0.3)
ON_LOOP = by_table(lambda a, b, c, v: a + b + c >= 2 or (v and not a), 0.1, 0.2, 0.3, 0.4)
FREQUENCY = 27 * VOTE + 0.05 * ON_LOOP


def figure(text, **options):
    result = pypft.probability(pypft.loads(text, **options))
    return result.measure, result.results[0].probability


def test_a_gate_without_initiators_has_a_probability():
    assert figure(COOLING, top="VOTE") == ("unreliability", close(VOTE))


def test_initiators_add_up_to_a_frequency_beyond_1():
    assert FREQUENCY > 1
    assert figure(COOLING, top="TOP") == ("frequency", close(FREQUENCY))
    first = pypft.cut_sets(pypft.loads(COOLING, top="TOP")).cut_sets[0]
    assert (first.events, first.probability) == (("P-2", "P-3", "TRIP"), close(27 * 0.06))


def test_process_names_the_tops():
    assert figure(COOLING.replace("PROCESS TOP VOTE", "PROCESS VOTE"))[1] == close(VOTE)
    with pytest.raises(pypft.ModelError, match="several top events: TOP, VOTE"):
        pypft.loads(COOLING)


def test_exports_keep_the_frequency():
    model = pypft.loads(COOLING, top="TOP")
    assert figure(pypft.export(model, "yaml")) == ("frequency", close(FREQUENCY))
    assert figure(pypft.export(model, "openpsa"), sequence="TOP") == ("frequency", close(FREQUENCY))


def test_a_top_that_needs_no_initiator_is_warned_of():
    [warning] = pypft.loads(COOLING, top="FAILS").warnings
    assert "may fail with no initiator" in warning.message


def test_an_initiator_outside_the_top_has_no_probability():
    with pytest.raises(pypft.ModelError, match="TRIP is an initiator"):
        pypft.probability(pypft.loads(COOLING, top="VOTE"), goal="START")


def test_an_initiator_is_no_evidence_and_its_importance_is_its_share():
    model = pypft.loads(COOLING, top="TOP")
    with pytest.raises(pypft.ModelError, match="initiator"):
        pypft.probability(model, given="LOOP")
    trip = next(row for row in pypft.importance(model).events if row.event == "TRIP")
    assert [trip.prior * VOTE / FREQUENCY] * 2 == [close(trip.posterior), close(trip.criticality)]


def test_flags_and_unknown_values():
    either = 1 - 0.8 * 0.7
    assert figure(COOLING.replace("IMPORT", "TRUE P-1\nIMPORT"), top="VOTE")[1] == close(either)
    model = pypft.loads(COOLING.replace(" 1.000000E-01", "-1.000000E+00"), top="VOTE")
    assert pypft.probability(model).results[0].probability == close(either)
    assert "-1 count as failed: P-1" in model.warnings[0].message


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("START + ", "START ‸& ", "needs a type and inputs"),
        ("VOTE 2", "VOTE ‸5", "k is 5"),
        ("-P-1", "‸- P-1", "expected a name"),
        ("ENDTREE", "‸START * TRIP\nENDTREE", "defined twice, and the two differ"),
        ("4.000000E-01", "‸4.000000E+01", "between 0 and 1"),
        ("4.000000E-01", "‸4,000000E-01", "decimal comma"),
        ("2.700000E+01", "‸-2.70000E+01", "0 or more"),
        ("LOOP I", "LOOP ‸X", "expected a value, a name and perhaps an I"),
        ("LIMIT", "‸0.5 VALVE\nLIMIT", "VALVE has two values"),
        ("LIMIT", "‸DUAL\nLIMIT", "does not read DUAL"),
    ],
)
def test_mistake(old, new, message):
    assert_refused(COOLING.replace("TOP VOTE", "TOP").replace(old, new), message)


def test_a_file_that_was_cut_short(tmp_path):
    (tmp_path / "m.ftp").write_text(COOLING[: COOLING.index("ENDTREE")])
    with pytest.raises(pypft.ModelError, match="the gates have no end"):
        pypft.load(tmp_path / "m.ftp")
