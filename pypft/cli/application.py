"""The commands as typer presents them: help, mistakes in a command line, and completion."""

import inspect
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from pypft.cli import commands
from pypft.cli.console import emit
from pypft.cli.parameters import Command, Parameter, call, parameters
from pypft.version import __version__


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
    """With only the wanted command, if there is one, so that no other is imported."""
    app = typer.Typer(
        callback=_program,
        epilog="\b\nTo start:\n  pypft example -o plant.yaml\n  pypft analyze plant.yaml",
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name in [name for name in commands.names() if name in wanted] or commands.names():
        module = commands.module(name)
        example = f"\b\nExample:\n  pypft {name} {module.EXAMPLE}"
        text = module.run.__doc__
        app.command(name, help=text, short_help=text, epilog=example)(_for_typer(module.run))
    return app


def _for_typer(command: Command) -> Command:
    """Typer only collects the words. They are checked and converted as in any other run."""

    def run(**typed: Any) -> None:
        given = ((name, value) for name, value in typed.items() if value is not None)
        call(command, {name: v if isinstance(v, list | tuple) else [v] for name, v in given})

    declared = [_declared(*item) for item in parameters(command).items()]
    run.__signature__ = inspect.Signature(declared)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in declared}
    return run


def _declared(name: str, parameter: Parameter) -> inspect.Parameter:
    option, default = parameter
    shown = f"  [default: {default}]" if default and default is not ... and option.metavar else ""
    required = ... if default is ... else None
    settings: dict[str, Any] = {"help": option.help + shown, "show_default": False}
    settings["metavar"] = option.metavar or None
    if option.choices:
        settings["autocompletion"] = lambda: option.choices
    if option.flags:
        kind: Any = list[str] if option.metavar else bool
        declaration = typer.Option(required, *option.flags.split(), **settings)
    else:
        kind = list[str] if option.repeatable else str
        declaration = typer.Argument(required, **settings)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=declaration, annotation=kind
    )
