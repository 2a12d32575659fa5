"""An initiator has a frequency, so it is no evidence and has no risk worths."""

import pytest
from agreement import close

import pypft

PLANT = """
events:
  Pump: {probability: 0.1}
  Valve: {probability: 0.2}
event_trees:
  Trip: {frequency: 27, ask: Pump, works: OK, fails: Damage}
  Storm: {frequency: 3, ask: Valve, works: OK, fails: Damage}
"""


def test_an_initiators_importance_is_its_share():
    result = pypft.importance(pypft.loads(PLANT, sequence="Damage"))
    rows = {row.event: row for row in result.events}
    assert (result.measure, result.probability) == ("frequency", close(3.3))
    assert list(rows["Trip"][1:7]) == close([27, 2.7 / 3.3, None, 2.7 / 3.3, None, None])
    assert rows["Valve"].birnbaum == close(3)


def test_a_sequence_has_no_first_failure():
    with pytest.raises(pypft.ModelError, match="no first failure"):
        pypft.probability(pypft.loads(PLANT, sequence="Damage"), first_failure=True)


def test_an_initiator_is_no_evidence(tmp_path):
    path = tmp_path / "plant.ftp"
    path.write_text("TOP * TRIP P\nENDTREE\nPROCESS TOP\nIMPORT\n 0.1 P\n 27 TRIP I\n")
    with pytest.raises(pypft.ModelError, match="cannot name an initiator"):
        pypft.probability(pypft.load(path), given="TRIP")


def test_an_overview_of_a_top_mentions_the_event_trees():
    analysis = pypft.analyze(pypft.loads(PLANT + "top: Both\ngates:\n  Both: and(Pump, Valve)\n"))
    assert any("also has event trees" in note for note in analysis.notes)
