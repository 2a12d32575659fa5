"""The folders that ship with pypft: inside an installed package, or beside it in a checkout."""

from pathlib import Path

from pypft.common.problems import listing, mistake, suggestion


def resource_folder(name: str) -> Path:
    package = Path(__file__).parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


def example_files() -> dict[str, Path]:
    files = sorted(resource_folder("models").iterdir())
    return {file.stem: file for file in files if file.suffix in (".yaml", ".pl")}


def example(name: str = "multiprocessor") -> str:
    """The text of an example model that ships with pypft."""
    files = example_files()
    if name not in files:
        remedy = suggestion(name, files, f"the examples are {listing(files)}")
        raise mistake(f"there is no example {name}", None, remedy)
    return files[name].read_text(encoding="utf-8")
