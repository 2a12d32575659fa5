"""The commands that write a file. A docstring here is the command's help."""

import json
import os
from functools import partial
from typing import Annotated, Literal

import typer

import pypft
from pypft.cli import console
from pypft.cli import options as o
from pypft.cli.files import Destination
from pypft.cli.running import load, with_progress
from pypft.common.budget import Limits
from pypft.common.problems import mistake
from pypft.output.export import Target

_SUFFIXES = {"pha1": "pl", "pha2": "pl", "openpsa": "xml", "yaml": "yaml"}


def export(
    files: o.Files,
    to: Annotated[Target, typer.Option(case_sensitive=False, help="pha1 and pha2 are Prolog.")],
    output: o.Output = None,
    time: o.Time = None,
    settings: o.Settings = None,
    top: o.Top = None,
) -> None:
    """The model as a Prolog theory (Conversion 1 or 2), as Open-PSA or as YAML."""
    destination, model = Destination(output, files), load(files, settings, top, time)
    destination.refuse_suffixes({*_SUFFIXES.values(), "dft"} - {_SUFFIXES[to]}, _SUFFIXES[to])
    destination.write(pypft.export(model, to, on_note=console.note))


def draw(
    files: o.Files,
    output: o.Output = None,
    to: Annotated[
        Literal["svg", "dot"] | None,
        typer.Option(case_sensitive=False, help="By default, by the file's name."),
    ] = None,
    depth: o.Depth = None,
    probabilities: Annotated[bool, typer.Option(help="Put each node's probability on it.")] = True,
    time: o.Time = None,
    settings: o.Settings = None,
    top: o.Top = None,
    timeout: o.Timeout = None,
    memory: o.Memory = o.DEFAULT_MEMORY,
) -> None:
    """The folded tree as SVG or Graphviz DOT, with each node's probability."""
    destination = Destination(output, files)
    by_name = {"svg": "svg", "": "svg", "dot": "dot", "gv": "dot"}.get(destination.suffix)
    if not (kind := to or by_name):
        raise mistake(f"cannot draw to {output}", None, "end the file's name in .svg or .dot")
    model = load(files, settings, top, time)
    work = partial(pypft.draw, model, to=kind, depth=depth, probabilities=probabilities)
    destination.write(with_progress(work, Limits(timeout, memory=memory)))


def report(
    files: o.Files,
    output: o.Output = None,
    limit: o.Limit = 50,
    depth: o.Depth = None,
    time: o.Time = None,
    settings: o.Settings = None,
    top: o.Top = None,
    timeout: o.Timeout = None,
    memory: o.Memory = o.DEFAULT_MEMORY,
) -> None:
    """One self-contained HTML file with the whole analysis."""
    if output is None and console.is_terminal():
        raise mistake("a report needs a file", None, "add -o report.html")
    destination, model = Destination(output, files), load(files, settings, top, time)
    destination.refuse_suffixes(["pdf", "docx", "png", "svg"], "html")
    work = partial(pypft.report, model, limit=limit, depth=depth)
    destination.write(with_progress(work, Limits(timeout, memory=memory)))


def example(
    name: Annotated[str, typer.Argument(help="Which one.")] = "multiprocessor",
    output: o.Output = None,
    names: Annotated[bool, o.switch("--list", "List the examples.")] = False,
) -> None:
    """An example model to start from."""
    from pypft.common.resources import example_files

    if output and os.path.isfile(output):  # by now it may be the user's own work
        raise mistake(f"{output} exists already", None, "choose another name, or remove the file")
    text = "".join(f"{known}\n" for known in example_files()) if names else pypft.example(name)
    Destination(output).write(text)


def schema(output: o.Output = None) -> None:
    """The JSON Schema of the model file, for editors."""
    from pypft.formats.yaml.schema import model_schema

    Destination(output).write(json.dumps(model_schema(), indent=2) + "\n")
