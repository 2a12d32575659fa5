"""From the words of a command line to the call of a command.

A command is a function whose parameters are annotated with an `Option`, or with a group: a named
tuple whose fields are annotated in the same way.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from pypft.cli import console
from pypft.common.problems import listing, mistake, warning

Command = Callable[..., None]
Typed = Mapping[str, Sequence[Any]]  # for each parameter, what was typed: texts, or booleans


class Option(NamedTuple):
    flags: str  # "-o --output", or "--on/--off"; empty for the words that are no option
    metavar: str  # empty for a switch
    help: str
    parse: Callable[[str, str], Any] | None = None  # of the flag and the text
    repeatable: bool = False
    choices: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return self.flags.rpartition(" ")[2] or self.metavar


class Parameter(NamedTuple):
    option: Option
    default: Any  # `...` if it is required


def parameters(command: Any) -> dict[str, Parameter]:
    """A command's options, with those of its groups. Its own replace a group's of the same name."""
    function = command.__new__ if isinstance(command, type) else command
    annotations = {k: v for k, v in command.__annotations__.items() if k != "return"}
    defaults = dict(zip(reversed(annotations), reversed(function.__defaults__ or ()), strict=False))
    found: dict[str, Parameter] = {}
    for name, annotation in annotations.items():
        if isinstance(annotation, type):
            found |= {k: v for k, v in parameters(annotation).items() if k not in annotations}
        else:
            found[name] = Parameter(annotation.__metadata__[0], defaults.get(name, ...))
    return dict(sorted(found.items(), key=lambda item: item[0] not in annotations))


def well_formed(command: Command, words: Sequence[str]) -> Typed | None:
    """What a faultless command line gives each parameter, or None for any other.

    Typer reads the others, to give help or to name the mistake. It takes longer to import than a
    small tree takes to solve.
    """
    known = parameters(command)
    names = {
        flag: name
        for name, (option, _) in known.items()
        for flag in option.flags.replace("/", " ").split() or [""]
    }
    typed: dict[str, list[Any]] = {}
    remaining = iter(words)
    for word in remaining:
        flag = word if word.startswith("-") else ""
        if flag not in names:
            return None
        option, value = known[names[flag]].option, word
        if flag and option.metavar and not (value := next(remaining, "")):
            return None
        is_on = not option.flags.endswith(f"/{flag}")
        typed.setdefault(names[flag], []).append(value if option.metavar else is_on)
    for name, (option, default) in known.items():
        count = len(typed.get(name, ()))
        if (default is ... and not count) or (count > 1 and not option.repeatable):
            return None
    return typed


def call(command: Any, typed: Typed) -> Any:
    """Run a command, or fill a group."""
    arguments = {}
    for name, annotation in command.__annotations__.items():
        if isinstance(annotation, type):
            others = {k: v for k, v in typed.items() if k not in command.__annotations__}
            arguments[name] = call(annotation, others)
        elif typed.get(name):
            arguments[name] = _value(annotation.__metadata__[0], typed[name])
    return command(**arguments)


def _value(option: Option, texts: Sequence[Any]) -> Any:
    values = [_parsed(option, text) for text in texts]
    if option.repeatable:
        return values
    if len(set(values)) > 1:
        message = f"{option.flag} is given more than once, and only the last counts: {texts[-1]}"
        console.say(warning(message, None, "keep one"))
    return values[-1]


def _parsed(option: Option, text: Any) -> Any:
    if not option.choices:
        return option.parse(option.flag, text) if option.parse else text
    if text.lower() not in option.choices:
        raise mistake(f"{option.flag} cannot be {text}", None, f"use {listing(option.choices)}")
    return text.lower()
