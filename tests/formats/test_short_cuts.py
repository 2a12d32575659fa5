"""A large file takes short cuts, and reads as it would have without them."""

import pytest

import pypft
from pypft.formats.yaml import reader
from pypft.formats.yaml.short_cuts import FEWEST_ENTRIES

EVENTS = "".join(f"  e-{n}: {{rate: {n % 7}e-6, label: Part {n}}}\n" for n in range(FEWEST_ENTRIES))
TEXT = f"time: 9\ntop: Top\nevents:\n{EVENTS}gates:\n  Top: or(e-1,e-8 , G)\n  G: and(e-2, e-3)\n"


def outcome(text):
    try:
        model = pypft.loads(text)
    except pypft.ModelError as error:
        return str(error)
    return model.to_dict(), list(map(str, model.warnings))


def test_laws_and_keys_are_shared():
    draft = pypft.loads(TEXT).draft
    assert draft.events[1].law is draft.events[8].law
    assert draft.gates[0].formula.inputs[0] is draft.events[1].key


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("e-3)", "e-2)"),
        ("e-3)", "nothing)"),
        ("e-3)", "e-3) or(e-4)"),
        ("e-3)", "Top)"),
        ("e-3)", "or(e-3, e-4))"),
        ("  G:", "  e-5: or(e-1)\n  G:"),
        ("rate: 2e-6", "rate: -2e-6"),
        ("rate: 2e-6", "probability: 2"),
        ("rate: 2e-6", "rate: 2e-6, probability: 0.5"),
        ("rate: 2e-6", "rate: 2e-6, repair: 0.5"),
        ("rate: 2e-6, ", ""),
    ],
)
def test_models_and_messages_are_the_same(old, new, monkeypatch):
    text = TEXT.replace(old, new, 2)
    quickly = outcome(text)
    monkeypatch.setattr(reader, "FEWEST_ENTRIES", 10**9)
    assert outcome(text) == quickly
