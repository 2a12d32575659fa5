"""The examples in the README and the manual give what they show, and their links lead somewhere.

A `console` block is a shell session, in whose output `...` stands for any text. A `pycon` block is
a Python session, and a `prolog` block one in the toplevel that its first line opens. A `yaml` block
that starts with a file's name is added to that file. A `csv` block is the file named before it.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from agreement import MODELS, close, exact
from in_process import command
from program import ROOT, run

import pypft

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page):
    text = page.read_text(encoding="utf-8")
    for block in re.finditer(r"^```(\w*)\n(.*?)^```", text, re.M | re.S):
        kind, content = block.groups()
        names = re.findall(r"`([\w-]+\.csv)`", text[: block.start()]) if kind == "csv" else ()
        yield kind, f"{names[-1]}\n{content}" if names else content


def exchanges(text, prompt):
    """Each line typed at the prompt, with what follows it."""
    return [part.split("\n", 1) for part in re.split(rf"(?m)^{re.escape(prompt)}", text)[1:]]


def console(text):
    for line, shown in exchanges(text, "$ "):
        arguments = shlex.split(line.partition("pypft ")[2])
        said = "".join(command(*arguments, status=4 if "--fail-on-miss" in line else 0))
        parts = (re.escape(" ".join(part.split())) for part in shown.split("..."))
        assert re.fullmatch(".*".join(parts), " ".join(said.split())), f"{line} gives\n{said}"


def toplevel(text):
    queries, shown = zip(*exchanges(text, "?- "), strict=True)
    opening = shlex.split(text.split("\n")[0].removeprefix("% pypft"))
    assert run(*opening, input="\n".join(queries) + "\n").stdout.split() == " ".join(shown).split()


def python(text):
    test = doctest.DocTestParser().get_doctest(text, {"pypft": pypft}, "the manual", None, 0)
    assert doctest.DocTestRunner().run(test).failed == 0


def model(text):
    if name := re.match(r"# ([\w-]+\.yaml)", text):
        with open(name[1], "a", encoding="utf-8") as file:
            file.write(text)
    elif "SKN:" in text:
        assert exact(pypft.probability(pypft.loads(text))) == close(0.22452833677)


def table(text):
    name, _, content = text.partition("\n")
    if name.endswith(".csv"):
        Path(name).write_text(content, encoding="utf-8")


RUNNERS = {"console": console, "prolog": toplevel, "pycon": python, "yaml": model, "csv": table}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(kind in RUNNERS for kind, _ in blocks(page))],
    ids=lambda page: page.stem,
)
def test_the_examples(page, tmp_path, monkeypatch):
    (tmp_path / "models").symlink_to(MODELS)
    monkeypatch.chdir(tmp_path)
    for kind, text in blocks(page):
        if kind in RUNNERS:
            RUNNERS[kind](text)


@each_page
def test_the_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        if "://" in path:
            continue
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readmes_drawing_is_current():
    drawn = (ROOT / "docs/images/multiprocessor.svg").read_text(encoding="utf-8")
    assert drawn == pypft.draw(pypft.load(MODELS / "multiprocessor.yaml"))
