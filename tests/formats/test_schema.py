"""The JSON Schema and the reader agree on the shape of a model file."""

import copy
import json
import re

import jsonschema
import pytest
import yaml
from answers import ROOT
from every_key import EVERY_KEY
from samples import GROUPS, SAMPLES, STRUCTURES, with_group, with_law, with_structure

from pypft.common.problems import ModelError
from pypft.formats.loading import loads
from pypft.formats.yaml import events, plant_reader, reader
from pypft.formats.yaml.schema import model_schema

VALIDATOR = jsonschema.Draft7Validator(model_schema())
MODELS = (
    SAMPLES | EVERY_KEY | {path.name: path.read_text() for path in (ROOT / "models").glob("*.yaml")}
)


def test_the_published_schema_is_current_and_valid():
    assert json.loads((ROOT / "docs/model.schema.json").read_text()) == model_schema()
    VALIDATOR.check_schema(model_schema())


def test_it_knows_all_the_readers_keys():
    names = vars(reader) | vars(events) | vars(plant_reader)
    keys = {key for name, keys in names.items() if name.endswith("_KEYS") for key in keys}
    text = json.dumps(model_schema())
    assert [key for key in keys if f'"{key}": ' not in text] == []
    assert set(re.findall(r"#/definitions/(\w+)", text)) == set(model_schema()["definitions"])


@pytest.mark.parametrize("name", MODELS)
def test_what_loads_is_valid(name, monkeypatch):
    monkeypatch.chdir(ROOT / "models")
    loads(MODELS[name], allow=".")
    VALIDATOR.validate(yaml.safe_load(MODELS[name]))


def paths(node, path=()):
    yield path
    for key, child in node.items() if isinstance(node, dict) else ():
        yield from paths(child, (*path, key))


@pytest.mark.parametrize(
    "text",
    [
        with_law("weibull: {shape: 2, scale: 3000}"),
        with_group(GROUPS[1]),
        with_structure(STRUCTURES[-1]),
        *EVERY_KEY.values(),
    ],
    ids=["law", "group", "structure", *EVERY_KEY],
)
@pytest.mark.parametrize("wrong", [{"unknown": [[1]]}, [[1]]], ids=["mapping", "list"])
def test_both_refuse_a_wrong_shape_anywhere(text, wrong):
    document = yaml.load(text, yaml.BaseLoader)
    for *parents, key in list(paths(document))[1:]:
        node = changed = copy.deepcopy(document)
        for parent in parents:
            node = node[parent]
        node[key] = wrong
        assert not VALIDATOR.is_valid(changed), (parents, key)
        with pytest.raises(ModelError):
            loads(json.dumps(changed))
