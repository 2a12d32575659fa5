"""Chooses the reader for a file, and checks what it has read."""

import os
import re
from collections.abc import Mapping, Sequence

from pypft.common.problems import ModelError, Place, Problem, Source, mistake
from pypft.formats.text import FilePath, read_source, text_source
from pypft.language.draft import Draft
from pypft.model.model import Model, Setting, amended

_SUFFIXES = {
    ".yaml": "yaml",
    ".yml": "yaml",
    ".json": "yaml",
    ".xml": "openpsa",
    ".opsa": "openpsa",
    ".dft": "galileo",
    ".pl": "theory",
}


def load(
    *paths: FilePath,
    constants: Mapping[str, Setting] | None = None,
    top: str | None = None,
    time: Setting | None = None,
) -> Model:
    """Read and check a YAML file, a Galileo file, or one or more Open-PSA files.

    Raises ModelError with every mistake found.
    """
    read = [read_source(path) for path in paths]
    warnings = [problem for _, problems in read for problem in problems]
    try:
        draft = _draft([source for source, _ in read], warnings)
        return Model(amended(draft, constants, top, time))
    except ModelError as error:  # a wrongly guessed encoding may be the cause
        raise ModelError(*warnings, *error.problems) from None


def loads(
    text: str,
    *,
    constants: Mapping[str, Setting] | None = None,
    top: str | None = None,
    time: Setting | None = None,
) -> Model:
    """Like `load`, for a model held in a string."""
    return Model(amended(_draft([text_source("<text>", text)], []), constants, top, time))


def _format_of(source: Source) -> str:
    suffix = os.path.splitext(source.name)[1].lower()
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if re.match(r"\s*<[^<]", source.text):
        return "openpsa"
    return "galileo" if re.search(r"(?im)^[ \t]*toplevel\s[^:]", source.text) else "yaml"


def _draft(sources: Sequence[Source], warnings: list[Problem]) -> Draft:
    for source in sources:
        if not source.text.strip():
            raise mistake("the file is empty", Place(source, 1, 1), "see pypft example")
        if source.text.lstrip().startswith("```"):
            line = source.text.count("\n", 0, source.text.index("```")) + 1
            message = "the file starts with a Markdown fence"
            raise mistake(message, Place(source, line, 1), "remove the lines with ```")
    formats = {_format_of(source) for source in sources}
    if "theory" in formats:
        raise mistake("a .pl theory is not a fault tree", None, "open it with pypft shell")
    # Each reader is imported on demand, since start-up time counts for small models.
    if formats == {"openpsa"}:
        from pypft.formats.openpsa.reader import read_openpsa

        draft = read_openpsa(sources)
    elif len(sources) != 1:
        raise mistake("only Open-PSA models come in several files", None, "give one file")
    elif formats == {"galileo"}:
        from pypft.formats.galileo import read_galileo

        draft = read_galileo(sources[0])
    else:
        from pypft.formats.yaml.reader import read_yaml

        draft = read_yaml(sources[0])
    return draft._replace(problems=(*warnings, *draft.problems))
