"""Random event trees against the truth table and against SCRAM, as read and as exported."""

import math

import pytest
from agreement import SEEDS
from answers import close, needs_scram, scram_sequences
from random_plants import EVENTS, SEQUENCES, Plant

import pypft

COUNT = max(SEEDS // 5, 12)


def figures(model):
    return {row[:2]: row for row in pypft.sequences(model).sequences}


def assert_agrees(plant, model):
    found = figures(model)
    for initiator, frequency in plant.frequencies.items():
        for sequence in SEQUENCES:
            expected = plant.probability(initiator, [sequence])
            row = found.get((initiator, sequence))
            assert (row.probability if row else 0) == close(expected)
            assert (row.frequency if row else 0) == close(frequency * expected)


@pytest.mark.parametrize("seed", range(COUNT))
def test_sequences_as_read_and_as_exported(seed):
    plant = Plant(seed)
    model = pypft.loads(plant.text())
    assert_agrees(plant, model)
    assert_agrees(plant, pypft.loads(pypft.export(model, ["yaml", "openpsa"][seed % 2])))


def likely_sequences(plant):
    return [name for name in SEQUENCES if plant.frequency([name])]


@pytest.mark.parametrize("seed", range(COUNT // 2))
def test_initiators_add_up_by_frequency(seed):
    plant = Plant(seed)
    chosen = likely_sequences(plant)[-2:] if seed % 2 else likely_sequences(plant)[-1:]
    model, expected = pypft.loads(plant.text(), sequence=chosen), plant.frequency(chosen)
    for method in ("search", "compiled"):
        result = pypft.probability(model, method=method)
        assert (result.measure, result.results[0].probability) == (
            "frequency",
            close(expected, 1e-9),
        )
    posteriors = {row.event: row.posterior for row in pypft.importance(model).events}
    for name in posteriors.keys() & set(EVENTS):
        assert posteriors[name] == close(plant.frequency(chosen, name) / expected, 1e-9)
    for name in posteriors.keys() & plant.frequencies.keys():
        share = plant.frequencies[name] * plant.probability(name, chosen) / expected
        assert posteriors[name] == close(share, 1e-9)


@pytest.mark.parametrize("seed", range(COUNT // 2))
def test_cut_sets_are_the_least_failures_that_end_in_the_sequence(seed):
    plant = Plant(seed)
    plant.phases = [(1, [])]
    sequence, expected = likely_sequences(plant)[-1], set()
    for initiator in plant.frequencies:
        ways = {failed for _, failed, ends in plant.rows(initiator) if sequence in ends}
        expected |= {way | {initiator} for way in ways if not any(other < way for other in ways)}
    model = pypft.loads(plant.text(), sequence=sequence)
    lone = {initiator for initiator, _ in figures(model)}
    rows = pypft.cut_sets(model, limit=0).cut_sets
    found = {frozenset(row.events) | (lone if len(lone) == 1 else set()): row for row in rows}
    assert found.keys() == expected
    numbers = plant.chances | plant.frequencies
    for events, row in found.items():
        assert row.probability == close(math.prod(numbers[name] for name in events), 1e-9)


@needs_scram
@pytest.mark.parametrize("seed", range(COUNT // 2))
def test_scram_agrees_on_the_file_and_on_its_export(seed, tmp_path):
    text = Plant(seed, for_scram=True).text()
    model = pypft.loads(text)
    (tmp_path / "m.xml").write_text(pypft.export(model, "openpsa") if seed % 2 else text)
    expected = {key: row.probability for key, row in figures(model).items()}
    assert scram_sequences(tmp_path / "m.xml") == pytest.approx(expected, rel=1e-5, abs=1e-12)
