"""Follows <include file="..."/> and <xi:include href="..."/>, within the model's own folder."""

import os
import re
from urllib.parse import unquote

from pypft.common import limits
from pypft.common.problems import ModelError, Problems, Source, mistake, too_deep
from pypft.formats.openpsa.elements import ROOTS, Element, Parser
from pypft.formats.text import read_source

MOST_INCLUDES = 10_000

_COPY_IT = "copy the file into the model's folder, or pass it on the command line"


class Includes:
    """Replaces the includes of one file. `sources` collects the files that they name."""

    def __init__(self, model: Source, sources: list[Source], problems: Problems) -> None:
        self.model = model
        self.folder = os.path.realpath(os.path.dirname(model.name))
        self.sources = sources
        self.problems = problems
        self.count = self.size = 0

    def expand(self, element: Element, open_files: tuple[str, ...] = (), depth: int = 0) -> None:
        if depth > limits.NESTING:
            raise too_deep(element.place)
        children = []
        for child in element.children:
            if child.tag == "include":
                children += self.content(child, open_files, depth)
            else:
                self.expand(child, open_files, depth + 1)
                children.append(child)
        element.children = children

    def content(self, include: Element, open_files: tuple[str, ...], depth: int) -> list[Element]:
        include.allow("file", "href", "xpointer", "parse")
        include.operands(0)
        if "parse" in include.attributes:
            include.choice("parse", ["xml"])
        path = self.path(include)
        real = os.path.realpath(path)
        if real in open_files or real == os.path.realpath(self.model.name):
            raise mistake(f"{path} includes itself", include.place, "remove this include")
        self.count += 1
        self.size += os.path.getsize(real)
        if self.count > MOST_INCLUDES or self.size > limits.FILE_BYTES:
            message = f"includes pass {MOST_INCLUDES:,} files or {limits.FILE_BYTES // 10**6} MB"
            raise mistake(message, include.place, "include each file once")
        source, warnings = read_source(path)
        self.problems += warnings
        self.sources.append(source)
        holder = Element()
        holder.children = [Parser(source).root(source.text)]
        holder.source, holder.line, holder.column = source, 1, 0
        self.expand(holder, (*open_files, real), depth + 1)
        return _selected(include, holder)

    def path(self, include: Element) -> str:
        is_address = "href" in include.attributes
        written = include.word("href" if is_address else "file")

        def refused(reason: str, remedy: str = _COPY_IT) -> ModelError:
            return mistake(f"cannot include {written}: {reason}", include.place, remedy)

        if re.match(r"[A-Za-z][A-Za-z0-9+.-]+:|//|\\\\", written):
            raise refused("pypft opens no address, only files under the model's folder")
        if not os.path.isfile(self.model.name):
            raise refused("this model is not in a file, so it has no folder", "save it first")
        name = (unquote(written) if is_address else written).replace("\\", "/").replace("\0", "")
        path = os.path.join(os.path.dirname(include.source.name), name)
        if os.path.commonpath([self.folder, os.path.realpath(path)]) != self.folder:
            raise refused("it lies outside the model's folder")
        if not os.path.isfile(path):
            raise refused("there is no such file", "give its path from the file that includes it")
        return path


def _selected(include: Element, holder: Element) -> list[Element]:
    """What an xpointer picks. Without one, a whole model stands for its definitions."""
    if "xpointer" not in include.attributes:
        return [
            element
            for root in holder.children
            for element in (root.children if root.tag in ROOTS else [root])
            if element.tag not in ("label", "attributes")
        ]
    pointer = re.fullmatch(r"xpointer\(((?:/(?:\*|[\w-]+))+)\)", include.word("xpointer"))
    found = [holder] if pointer else []
    for step in pointer[1].lower().split("/")[1:] if pointer else ():
        found = [child for parent in found for child in parent.children if step in ("*", child.tag)]
    if not found:
        remedy = "write a plain path, as in xpointer(/opsa-mef/*), or leave the xpointer out"
        raise mistake("this xpointer selects nothing that pypft can follow", include.place, remedy)
    return found
