"""`pypft validate`, and the page that lists what it checks."""

import tomllib

from agreement import MODELS
from in_process import command, document
from program import ROOT

from pypft.cli.commands import validate

BOOK = (MODELS / "validation.toml").read_text(encoding="utf-8")


def test_every_result_is_reproduced_and_is_on_the_page():
    checks = document("validate")["results"]
    assert len(checks) == len(tomllib.loads(BOOK)["checks"])
    page = (ROOT / "docs/validation.md").read_text(encoding="utf-8")
    for check in checks:
        assert check["holds"]
        assert f"| {check['what']} | {check['expected']:.12g} |" in page


def test_a_wrong_result_or_no_answer_fails(tmp_path, monkeypatch):
    start, first, second, *_ = BOOK.split("\n[[checks]]")
    checks = [first.replace("0.091954", "0.091956"), second.replace("multiprocessor", "lost")]
    (tmp_path / "validation.toml").write_text("\n[[checks]]".join([start, *checks]), "utf-8")
    monkeypatch.setattr(validate, "resource_folder", lambda name: tmp_path)
    done = command("validate", status=4)
    assert done.stdout.count("FAILS") == 2
    assert "there is no example lost" in done.stderr
