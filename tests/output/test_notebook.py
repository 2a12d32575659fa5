"""What a notebook shows for models and results."""

from pathlib import Path

import pytest
from lxml import html

import pypft

MODEL = Path(__file__).parents[2] / "models" / "multiprocessor.yaml"


def shown(thing):
    return html.fromstring(thing._repr_html_())


def test_a_model_shows_its_drawing():
    page = shown(pypft.load(MODEL))
    assert page.xpath("//svg//text[@class='probability']/text()")[0] == "0.224528"


@pytest.mark.parametrize(
    ("analysis", "expected"),
    [
        ("probability", "0.224528"),
        ("cut_sets", "0.0919536"),
        ("importance", "0.807458"),
        ("explain", "0.224528"),
        ("analyze", "0.807458"),
        ("check", "Multiprocessor"),
    ],
)
def test_a_result_shows_its_figures(analysis, expected):
    assert expected in shown(getattr(pypft, analysis)(pypft.load(MODEL))).text_content()


def test_a_sweep_and_an_uncertainty_show_their_figures():
    model = pypft.loads(
        "constants: {p: {uniform: {min: 0.1, max: 0.3}}, q: 0.5}\n"
        "events: {A: {probability: p}, B: {probability: q}}\ngates: {T: 'and(A, B)'}"
    )
    assert "0.05" in shown(pypft.sweep(model, vary={"q": [0.25, 1]})).xpath("//td/text()")
    assert "0.1" in shown(pypft.uncertainty(model, samples=100)).xpath("//dd/text() | //td/text()")


def test_names_stay_text_and_long_tables_say_that_they_stop():
    names = [f"<i>{number}</i>" for number in range(210)]
    events = "".join(f"  '{name}': {{probability: 0.001}}\n" for name in names)
    inputs = ", ".join(f'"{name}"' for name in names)
    page = shown(pypft.importance(pypft.loads(f"events:\n{events}gates:\n  T: or({inputs})")))
    assert not page.xpath("//i")
    assert len(set(page.xpath("//td/text()")) & set(names)) == 200
    assert "the first 200 of 210 rows" in page.text_content()
