"""`pypft schema`."""

import json

from pypft.cli import options as o
from pypft.cli.files import Destination
from pypft.formats.yaml.schema import model_schema

EXAMPLE = "-o model.schema.json"


def run(
    output: o.Output = None,
) -> None:
    """The JSON Schema of the model file, for editors."""
    Destination(output).write(json.dumps(model_schema(), indent=2) + "\n")
