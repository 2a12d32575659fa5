"""The folders that ship with pypft: inside an installed package, or beside it in a checkout."""

import re
from pathlib import Path

from pypft.common.problems import listing, mistake, suggestion


def resource_folder(name: str) -> Path:
    package = Path(__file__).parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


def example_files() -> dict[str, Path]:
    files = sorted(resource_folder("models").iterdir())
    return {file.stem: file for file in files if file.suffix in (".yaml", ".pl")}


def example_with_tables(name: str) -> tuple[str, dict[str, str]]:
    """The text of an example, and that of each table that it reads, by the table's file name."""
    files = example_files()
    if name not in files:
        remedy = suggestion(name, files, f"the examples are {listing(files)}")
        raise mistake(f"there is no example {name}", None, remedy)
    text = files[name].read_text(encoding="utf-8")
    tables = (files[name].with_name(table) for table in re.findall(r"table: ([\w-]+\.csv)", text))
    return text, {table.name: table.read_text(encoding="utf-8") for table in tables}


def example(name: str = "multiprocessor") -> str:
    """The text of an example model that ships with pypft. It holds its tables' rows itself."""
    import csv
    import json

    text, tables = example_with_tables(name)
    for file, table in tables.items():
        rows = "".join(f"    {json.dumps(row)},\n" for row in csv.DictReader(table.splitlines()))
        text = text.replace(f"table: {file}", f"table: [\n{rows}    ]")
    return text
