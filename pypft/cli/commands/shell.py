"""`pypft shell`."""

from pypft.analysis.shell import interact, open_model, open_theory
from pypft.cli import console
from pypft.cli import options as o
from pypft.cli.running import load
from pypft.common.problems import mistake, printable

EXAMPLE = "plant.yaml"


def run(
    source: o.ModelOptions,
) -> None:
    """The SWI-Prolog toplevel, with the theory of a model or of .pl files loaded."""
    files = source.files
    if all(file.lower().endswith((".pl", ".pha")) for file in files):
        if any(source[1:]):
            raise mistake(
                "a theory takes no --time, --set, --top or the like", None, "leave them out"
            )
        name, queries = ", ".join(files), open_theory(files)
    else:
        model = load(source)
        name = model.name
        queries = open_model(model, lambda old: load(source._replace(files=[old])))
    lines = [f"{name} is loaded. Try:", *(f"  ?- {query}" for query in queries)]
    lines += ["After an answer, ; gives the next. halt. or Ctrl-D leaves.", ""]
    console.say("\n".join(map(printable, lines)))
    interact()
