"""Edited plants give a model that can be solved, drawn and written, or an error with a place."""

import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_plants import Plant
from test_ftap import COOLING
from test_fuzz import check, edited, fuzz
from test_openpsa_plants import GROUPED, PHASED

import pypft


def solved(text):
    model = pypft.loads(text)
    with contextlib.suppress(pypft.PypftError):
        pypft.sequences(model)
        pypft.draw(model, to="dot")
    return model


@pytest.mark.parametrize(
    "texts",
    [[GROUPED, PHASED, Plant(3).text()], [COOLING.replace("TOP VOTE", "TOP")]],
    ids=["xml", "ftp"],
)
@fuzz
@given(data=st.data())
def test_edited_plants(texts, data):
    check(solved, data.draw(edited(texts)))
