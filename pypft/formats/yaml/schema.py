"""A JSON Schema of the model file, for editors. Its keys come from the reader's own tables.

It checks the shape only. Names, formulas and the ranges of numbers are for `pypft check`.
"""

from collections.abc import Iterable
from typing import Any

from pypft.formats.yaml.events import EVENT_KEYS, LAW_KEYS
from pypft.formats.yaml.reader import GATE_KEYS, GROUP_KEYS, MODEL_KEYS
from pypft.language.distributions import DISTRIBUTIONS
from pypft.language.draft import FORMAT_VERSION
from pypft.language.laws import KINDS, MODE_KEYS
from pypft.model.rewrites.common_causes import SCHEMES

Schema = dict[str, Any]

_NUMBER: Schema = {"type": ["number", "string"]}  # text is arithmetic over the constants
_NAME: Schema = {"type": ["string", "number", "boolean"]}  # editors take 7 or true for no text
_TEXT: Schema = {"type": [*_NAME["type"], "null"]}

_DESCRIPTIONS = {
    "pft": "The version of the format.",
    "name": "The model's name in results.",
    "time": "The default mission time, in the unit of the rates.",
    "top": "The top event. Optional when exactly one gate has no parent.",
    "constants": "Named numbers or distributions. Change one with --set NAME=VALUE.",
    "types": "Each type is a size, for the values 1..size, or a list of names.",
    "parameters": "The type of each parameter.",
    "events": "Basic events, such as D(i, j), and overrides, such as D(1, 2).",
    "gates": "Each gate's formula, such as or(A, and(D(j) for j)).",
    "common_causes": "Groups of alike events that can fail together.",
    "probability": "A fixed probability of failure.",
    "rate": "A constant failure rate.",
    "duration": "The time that the rate acts for, in place of the mission time.",
    "repair": "A constant repair rate.",
    "initial": "The probability that a repaired part has failed at time 0.",
    "test_interval": "The time between the tests that find and mend a failure.",
    "first_test": "The time of the first test.",
    "weibull": "The law 1 - exp(-((t - delay) / scale) ^ shape).",
    "states": "Exclusive failure modes: all competing rates, or all probabilities.",
    "house": "A constant: true has failed, false works.",
    "when": "Conditions with their laws. The first that holds replaces the default law.",
    "label": "A description for people.",
    "attributes": "Free keys and values. They change no result.",
    "formula": "A reference, or and, or, needs, atleast, not or xor over inputs.",
    "noisy_or": "Each input with the probability that its failure gets through.",
    "leak": "The probability that a noisy gate fails with no input failed.",
    "members": "A list of basic events, or a replicator such as Pump(i) for i.",
    "beta": "The share of each member's probability that strikes the whole group.",
    "mgl": "The multiple Greek letters: beta, gamma and so on.",
    "alpha": "The alpha factors, from one failure upwards.",
    "phi": "The phi factors, from one failure upwards.",
}


def model_schema() -> Schema:
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "pypft model",
        **_record(MODEL_KEYS),
        "definitions": {
            key: {"description": description, **_shape(key)}
            for key, description in _DESCRIPTIONS.items()
        },
    }


def _shape(key: str) -> Schema:
    distribution = _closed({kind: _numbers(shape.ranges) for kind, shape in DISTRIBUTIONS.items()})
    gate = {**_record(GATE_KEYS), **_one_of("formula", "noisy_or")}
    group = {**_record(GROUP_KEYS), "required": ["members"], **_one_of(*SCHEMES)}
    shapes: dict[str, Schema] = {
        "pft": {"enum": [FORMAT_VERSION, str(FORMAT_VERSION)]},
        "name": _TEXT,
        "top": _NAME,
        "constants": _each({"anyOf": [_NUMBER, {**distribution, **_one_of(*DISTRIBUTIONS)}]}),
        "types": _each({"anyOf": [_NUMBER, {"type": "array", "items": _NAME, "minItems": 1}]}),
        "parameters": _each(_NAME),
        "events": _each(_record(EVENT_KEYS)),
        "gates": _each({"anyOf": [_NAME, {**gate, "dependencies": {"leak": ["noisy_or"]}}]}),
        "common_causes": _each(group),
        "weibull": _numbers(KINDS["weibull"].required, KINDS["weibull"].optional),
        "states": _each({**_record(MODE_KEYS), **_one_of(*MODE_KEYS)}),
        "house": {"enum": [True, False, "true", "false"]},
        "when": _each(_record(LAW_KEYS)),
        "label": _TEXT,
        "attributes": _each(_TEXT),
        "formula": _NAME,
        "noisy_or": _each(_NUMBER),
        "members": _one_or_list(_NAME),
        **dict.fromkeys(SCHEMES, _one_or_list(_NUMBER)),
    }
    return shapes.get(key, _NUMBER)


def _closed(properties: dict[str, Schema]) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _record(keys: Iterable[str]) -> Schema:
    return _closed({key: {"$ref": f"#/definitions/{key}"} for key in keys})


def _numbers(required: Iterable[str], optional: Iterable[str] = ()) -> Schema:
    return {**_closed(dict.fromkeys([*required, *optional], _NUMBER)), "required": list(required)}


def _each(value: Schema) -> Schema:
    """A mapping whose keys are the user's own."""
    return {"type": ["object", "null"], "additionalProperties": value}


def _one_of(*keys: str) -> Schema:
    return {"oneOf": [{"required": [key]} for key in keys]}


def _one_or_list(item: Schema) -> Schema:
    return {"anyOf": [item, {"type": "array", "items": item}]}
