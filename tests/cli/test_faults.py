"""A fault ends with a short message and the documented status, and loses nothing."""

import contextlib
import json
import os
import random
import resource
import signal
import subprocess
import time

import pytest
from program import PAPER, PYPFT, run, strict_json, written

LARGE = ["--set", "n=20", "--set", "k=13"]
LARGE_TOP = 0.24864  # to five digits, from the closed form


def tangled(events, seed=1):
    """An or of random triples, whose diagram is large in any order."""
    rng = random.Random(seed)
    names = [f"e{number}" for number in range(events)]
    sets = (f"and({', '.join(rng.sample(names, 3))})" for _ in range(3 * events))
    laws = {name: {"probability": 0.01} for name in names}
    return json.dumps({"events": laws, "gates": {"Top": f"or({', '.join(sets)})"}})


@contextlib.contextmanager
def started(*arguments):
    def in_the_foreground():  # a background job would pass on that it ignores Ctrl-C
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [*PYPFT, *map(str, arguments)]
    with subprocess.Popen(command, preexec_fn=in_the_foreground, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_failed_run_leaves_the_output_file_whole(tmp_path):
    output = written(tmp_path, "precious", "theory.pl")
    run("export", PAPER, "--to", "pha1", "--set", "k=9", "-o", output, status=2)
    assert output.read_text() == "precious"


def test_a_disk_that_fills_up_leaves_the_output_file_whole(tmp_path):
    output = written(tmp_path, "precious", "theory.pl")

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    done = run("export", PAPER, "--to", "pha1", "-o", output, status=3, preexec_fn=little_room)
    assert "make room" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize("command", [["export", "--to", "yaml"], ["draw"], ["report"]])
def test_the_input_is_never_overwritten(command, tmp_path):
    model = written(tmp_path, PAPER.read_text())
    (tmp_path / "link.svg").symlink_to(model)
    done = run(*command, model, "-o", tmp_path / "link.svg", status=2)
    assert "the model itself" in done.stderr
    assert model.read_text() == PAPER.read_text()


def test_a_full_standard_output():
    with open("/dev/full", "w") as full:
        assert "No space left" in run("analyze", PAPER, stdout=full, status=3).stderr


def test_a_closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    done = run("explain", PAPER, stdout=writer, status=3)
    os.close(writer)
    assert done.stderr == "error: cannot write the whole result: Broken pipe\n"


def test_ctrl_c_in_the_search_prints_the_bounds_reached():
    with started("explain", PAPER, "--set", "n=8", "--set", "k=6") as process:
        assert "lower bound" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        output, messages = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "(bounds only)" in output
    assert messages.endswith("interrupted\n")


def test_ctrl_c_while_the_model_is_read(tmp_path):
    os.mkfifo(fifo := tmp_path / "model.yaml")
    with started("analyze", fifo) as process, open(fifo, "w"):
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == ("", "interrupted\n")
    assert process.returncode == 130


def test_ctrl_c_while_a_diagram_is_built_prints_bounds(tmp_path):
    os.mkfifo(fifo := tmp_path / "model.yaml")
    with started("probability", fifo, "--format", "json") as process:
        fifo.write_text(tangled(300))  # returns once the program has started
        time.sleep(3)  # the diagram would take hours
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=60)
    assert process.returncode == 130
    assert not json.loads(output)["results"][0]["exact"]


def test_prolog_out_of_memory_gives_bounds():
    document = strict_json("probability", PAPER, *LARGE, "--method", "search", "--memory", "0.02")
    assert "the search ran out of memory" in document["notes"]
    assert document["results"][0]["lower"] < LARGE_TOP < document["results"][0]["upper"]


def test_a_diagram_out_of_memory_gives_bounds(tmp_path):
    model = written(tmp_path, tangled(300))
    document = strict_json("probability", model, "--memory", "0.005", "--tolerance", "1e9")
    [result] = document["results"]
    assert "the exact calculation ran out of memory" in document["notes"]
    # Bonferroni: 900 sets of 1e-6 each, which overlap in less than a hundredth of that.
    assert 0 < result["lower"] < 9e-4 and result["upper"] > 8.9e-4


def test_importance_out_of_memory_leaves_no_answer(tmp_path):
    done = run("importance", written(tmp_path, tangled(300)), "--memory", "0.02", status=3)
    assert done.stderr == "error: the analysis ran out of memory\n  help: raise --memory\n"


def test_a_small_model_fits_a_small_address_space():
    assert "0.224528" in run("analyze", PAPER, memory=0.6).stdout


def test_the_kernel_needs_little_address_space():
    assert "0.224528" in run("probability", PAPER, "--method", "compiled", memory=0.1).stdout


def test_a_missing_prolog_says_what_to_do(tmp_path):
    (tmp_path / "janus_swi").mkdir()
    written(tmp_path / "janus_swi", "", "__init__.py")
    done = run("analyze", PAPER, status=3, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert "SWI-Prolog cannot be started" in done.stderr
    assert "9.1.12 or later" in done.stderr


def test_another_swipl_on_the_path_does_no_harm(tmp_path):
    written(tmp_path, "#!/bin/sh\nexit 1\n", "swipl").chmod(0o755)
    other = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SWI_HOME_DIR": str(tmp_path)}
    assert "0.224528" in run("analyze", PAPER, env=os.environ | other).stdout
