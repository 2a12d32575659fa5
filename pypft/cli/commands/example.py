"""`pypft example`."""

import os
from typing import Annotated

import typer

import pypft
from pypft.cli import options as o
from pypft.cli.files import Destination
from pypft.common.problems import mistake
from pypft.common.resources import example_files

EXAMPLE = "-o plant.yaml"


def run(
    name: Annotated[str, typer.Argument(help="Which one.")] = "multiprocessor",
    output: o.Output = None,
    names: Annotated[bool, o.switch("--list", "List the examples.")] = False,
) -> None:
    """An example model to start from."""
    if output and os.path.isfile(output):  # by now it may be the user's own work
        raise mistake(f"{output} exists already", None, "choose another name, or remove the file")
    text = "".join(f"{known}\n" for known in example_files()) if names else pypft.example(name)
    Destination(output).write(text)
