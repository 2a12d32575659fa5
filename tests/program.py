"""Runs the `pypft` program in a process of its own, and finds the public data sets."""

import json
import resource
import subprocess
import sys

import pytest
from agreement import MODELS

ROOT = MODELS.parent
PAPER = MODELS / "multiprocessor.yaml"
PYPFT = [sys.executable, "-m", "pypft"]


def run(*arguments, status=0, memory=None, **options):
    """`memory` caps the address space, in gigabytes. No run may end in a traceback."""
    if memory:
        cap = (int(memory * 1e9),) * 2
        options["preexec_fn"] = lambda: resource.setrlimit(resource.RLIMIT_AS, cap)
    defaults = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    done = subprocess.run([*PYPFT, *map(str, arguments)], timeout=120, **defaults | options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def strict_json(*arguments, **options):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    text = run(*arguments, "--format", "json", **options).stdout
    return json.loads(text, parse_constant=refuse)


def written(folder, text, name="model.yaml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def public_data(path):
    """A file of the data sets, which are kept beside the project and not in it."""
    if not (file := ROOT.parent / "shared" / path).exists():
        pytest.skip("the public data sets are not here")
    return file
