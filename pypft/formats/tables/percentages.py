"""Which cells of a workbook are formatted as percentages. calamine gives only their numbers."""

import io
import itertools
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

_BUILT_IN = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')  # a % in these is only shown, and scales nothing


def percent_rows(data: bytes, sheet: str, column: int) -> set[int] | None:
    """The rows of a column that have one, both from 0. None unless it is an XLSX or ODS file."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            find = _in_ods if "content.xml" in archive.namelist() else _in_xlsx
            return set(find(archive, sheet, column))
    except (zipfile.BadZipFile, ElementTree.ParseError, LookupError, ValueError):
        return None


def _attribute(element: ElementTree.Element, name: str, default: str = "") -> str:
    return next((v for k, v in element.items() if k.rpartition("}")[2] == name), default)


def _in_xlsx(archive: zipfile.ZipFile, sheet: str, column: int) -> Iterator[int]:
    def elements(part: str, path: str) -> list[ElementTree.Element]:
        name = posixpath.join("xl", part).lstrip("/")
        return ElementTree.fromstring(archive.read(name)).findall(path)

    [link] = (e for e in elements("workbook.xml", ".//{*}sheet") if e.get("name") == sheet)
    links = {e.get("Id"): e.get("Target", "") for e in elements("_rels/workbook.xml.rels", "*")}
    own = elements("styles.xml", "{*}numFmts/*")
    codes = _BUILT_IN | {e.get("numFmtId", ""): e.get("formatCode", "") for e in own}
    is_percent = [
        "%" in _LITERAL.sub("", codes.get(style.get("numFmtId", ""), ""))
        for style in elements("styles.xml", "{*}cellXfs/*")
    ]
    line = 0
    for row in elements(links[_attribute(link, "id")], "{*}sheetData/*"):
        line, at = int(row.get("r", line + 1)), 0
        for cell in row.iterfind("{*}c"):
            letters = reversed(cell.get("r", "").rstrip("0123456789"))
            at = sum((ord(letter) - 64) * 26**n for n, letter in enumerate(letters)) or at + 1
            if at - 1 == column and is_percent[int(cell.get("s", 0))]:
                yield line - 1


def _in_ods(archive: zipfile.ZipFile, sheet: str, column: int) -> Iterator[int]:
    tables = ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table")
    [table] = (table for table in tables if _attribute(table, "name") == sheet)
    line = 0
    for row in table.iterfind(".//{*}table-row"):
        first, line = line, line + int(_attribute(row, "number-rows-repeated", "1"))
        ends = itertools.accumulate(int(_attribute(c, "number-columns-repeated", "1")) for c in row)
        cell = next((cell for cell, end in zip(row, ends, strict=True) if end > column), None)
        if cell is not None and _attribute(cell, "value-type") == "percentage":
            yield from range(first, line)
