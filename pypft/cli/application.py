"""The list of commands, each with the example that its help shows."""

from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from pypft.cli import analyses, documents
from pypft.cli.console import emit
from pypft.version import __version__

EXAMPLES: dict[Callable[..., None], str] = {
    analyses.analyze: "plant.yaml --set n=100",
    analyses.probability: 'plant.yaml --given "P(1)" --time 2000:20000:2000',
    analyses.cutsets: "plant.yaml --limit 10 --count",
    analyses.importance: "plant.yaml --format csv",
    analyses.explain: "plant.yaml --max-explanations 10",
    analyses.uncertainty: "plant.yaml --samples 10000 --seed 1",
    analyses.sweep: "plant.yaml --vary n=3:50 --target 1e-4",
    analyses.check: "plant.yaml",
    analyses.shell: "plant.yaml",
    documents.export: "plant.yaml --to pha2 -o plant.pl",
    documents.draw: "plant.yaml -o tree.svg",
    documents.report: "plant.yaml -o report.html",
    documents.example: "-o plant.yaml",
    documents.schema: "-o model.schema.json",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        emit(f"pypft {__version__}\n")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Fault-tree analysis for systems made of many alike parts."""


def application(wanted: Sequence[str] = ()) -> typer.Typer:
    """With only the wanted command, if there is one: typer takes time over each that it has."""
    app = typer.Typer(
        callback=_program,
        epilog="\b\nTo start:\n  pypft example -o plant.yaml\n  pypft analyze plant.yaml",
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for command in [command for command in EXAMPLES if command.__name__ in wanted] or EXAMPLES:
        example = f"\b\nExample:\n  pypft {command.__name__} {EXAMPLES[command]}"
        app.command(short_help=command.__doc__, epilog=example)(command)
    return app
