"""Two public reactor models. scripts/bench checks all of their figures; these are a sample."""

import json
import tarfile

import pytest
from answers import close
from program import public_data

import pypft


def test_sequences_of_a_pressurised_water_reactor():
    expected = json.loads(public_data("reference/plant.json").read_text())
    with tarfile.open(public_data("data/plant.tar.xz")) as archive:
        text = archive.extractfile("EQK-BIN1-1.xml").read().decode()
    found = {row.sequence: row.probability for row in pypft.sequences(pypft.loads(text)).sequences}
    assert found == {name: close(value, 1e-9) for name, value in expected["EQK-BIN1-1"].items()}


@pytest.mark.parametrize("top", ["B1", "J1", "MS-AJ"])
def test_tops_of_a_gas_cooled_reactor(top):
    expected = json.loads(public_data("reference/mhtgr.json").read_text())[top]
    model = pypft.load(public_data("data/mhtgr/SGTR-MFT.ftp"), top=top)
    assert pypft.probability(model).results[0].probability == close(expected, 1e-9)


@pytest.mark.parametrize(
    ("file", "top", "expected"),
    [("LLOCA", "FT44.G31", 0.0508952), ("ISL-RHR-HL", "FT71.TOP", 0.19)],
)
def test_files_as_their_authors_wrote_them(file, top, expected):
    model = pypft.load(public_data(f"data/generic-pwr/{file}.xml"), top=top)
    assert pypft.probability(model).results[0].probability == close(expected, 1e-5)
