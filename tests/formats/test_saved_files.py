"""A file gives the same answer however it was saved, or else says what is ambiguous."""

import codecs
import math
import re
import unicodedata

import pytest
from answers import answer, assert_refused, close

from pypft.common import limits
from pypft.common.problems import LimitError, ModelError
from pypft.formats.loading import load, loads

FILES = {
    "yaml": """events:
  Pumpe_Süd: {rate: 8e-5}
  Ventil:
    probability: 0.5
gates:
  Top: and(Pumpe_Süd, Ventil)
""",
    "xml": """<?xml version="1.0"?>
<opsa-mef>
  <define-fault-tree name="Anlage">
    <define-gate name="Top">
      <and><event name="Pumpe_Süd"/><event name="Ventil"/></and>
    </define-gate>
    <define-basic-event name="Pumpe_Süd">
      <exponential><float value="8e-5"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="Ventil"><float value="0.5"/></define-basic-event>
  </define-fault-tree>
</opsa-mef>
""",
    "dft": """toplevel "Top";
"Top" and "Pumpe_Süd" Ventil;
"Pumpe_Süd" lambda=8e-5;
Ventil prob=0.5;
""",
}
EXPECTED = close(0.5 * -math.expm1(-0.08))

SAVES = {
    "clean": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big end": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "blank first lines": lambda text: f"\n\n{text}".encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t \n").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "one accent decomposed": lambda text: text.replace("ü", "u\u0308", 1).encode(),
    "other scripts": lambda text: text.replace("Ventil", "वाल्व_阀门").encode(),
    "AND": lambda text: text.replace("and", "AND").encode(),
    "8E-05": lambda text: text.replace("8e-5", "8E-05").encode(),
    ".5": lambda text: text.replace("0.5", ".5").encode(),
    "+0.50": lambda text: text.replace("0.5", "+0.50").encode(),
    "a quoted number": lambda text: re.sub('"?8e-5"?', '" 8e-5 "', text).encode(),
}


def saved(folder, suffix, data):
    path = folder / unicodedata.normalize("NFD", f"Kühlung 冷却.{suffix}")
    path.write_bytes(data)
    return load(path, time=1000)


@pytest.mark.parametrize("suffix", FILES)
@pytest.mark.parametrize("save", SAVES)
def test_the_answer_is_the_same(save, suffix, tmp_path):
    model = saved(tmp_path, suffix, SAVES[save](FILES[suffix]))
    assert answer(model) == EXPECTED
    assert model.draft.events[0].key.name == "Pumpe_Süd"
    guessed = ["Windows-1252" in problem.message for problem in model.warnings]
    assert guessed == [True] * (save == "Windows-1252")


@pytest.mark.parametrize("suffix", FILES)
@pytest.mark.parametrize("name", ["txt", "{}.bak"])
def test_the_format_shows_without_its_suffix(name, suffix, tmp_path):
    assert answer(saved(tmp_path, name.format(suffix), FILES[suffix].encode())) == EXPECTED


@pytest.mark.parametrize(
    ("declared", "actual"),
    [("ISO-8859-1", "latin-1"), ("UTF-16", "utf-16"), ("UTF-16", "utf-8"), ("UTF-8", "utf-16")],
)
def test_a_declared_encoding(declared, actual, tmp_path):
    text = FILES["xml"].replace("?>", f' encoding="{declared}"?>')
    model = saved(tmp_path, "xml", text.encode(actual))
    assert (model.draft.events[0].key.name, model.warnings) == ("Pumpe_Süd", ())


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(
            "<opsa-mef", '<opsa-mef xmlns="urn:mef" xmlns:s="urn:s" s:at="x"'
        ),
        lambda text: re.sub("<(/?)(?=[a-z])", r"<\1m:", text).replace("f>", 'f xmlns:m="m">', 1),
        lambda text: text.replace(">", "><!-- <or> --><?tool x?>"),
        lambda text: text.replace('"', "'"),
        lambda text: text.replace("ü", "&#252;", 1),
        lambda text: text.replace("<and>", "<label><![CDATA[<a> & b]]></label><and>"),
    ],
    ids=["namespace", "prefix", "comments", "apostrophes", "character reference", "CDATA"],
)
def test_other_spellings_of_xml(change):
    assert answer(loads(change(FILES["xml"]), time=1000)) == EXPECTED


def test_anchors_and_merge_keys():
    text = """events:
      A: &pump {rate: &r 8e-5, label: Pump}
      B: *pump
      C: {rate: 1e-4, <<: *pump}
      D: {rate: *r}
    """
    model = loads(text + "\ngates:\n  Top: or(A, B, C, D)", time=1000)
    assert answer(model) == close(-math.expm1(-0.34))
    assert model.draft.events[2].label == "Pump"


def marked(suffix, old, new):
    """The file with one change, and a ‸ at it; in XML, at the start of its element."""
    before, _, after = FILES[suffix].partition(old)
    at = before.rindex("<") if suffix == "xml" else len(before)
    return f"{before[:at]}‸{before[at:]}{new}{after}"


@pytest.mark.parametrize("suffix", FILES)
@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.5", "0,5", "decimal comma"),
        ("8e-5", "0,00008", "decimal comma"),
        ("8e-5", "8,0E-05", "decimal comma"),
    ],
)
def test_an_ambiguous_number_names_its_cause(old, new, cause, suffix):
    assert_refused(marked(suffix, old, new), cause, "write")


@pytest.mark.parametrize("new", ["50%", "50 %"])
def test_only_yaml_takes_a_percent_sign(new):
    assert answer(loads(FILES["yaml"].replace("0.5", new), time=1000)) == EXPECTED
    for suffix in ("xml", "dft"):
        assert_refused(marked(suffix, "0.5", new), "percent sign", "write")


@pytest.mark.parametrize("suffix", FILES)
def test_a_name_in_another_case(suffix):
    text = FILES[suffix]
    at = text.rindex("Ventil") if suffix == "yaml" else text.index("Ventil")
    with pytest.raises(ModelError, match=r"did you mean Ventil\? Names are case-sensitive"):
        loads(f"{text[:at]}VENTIL{text[at + 6 :]}")


def test_a_decimal_comma_among_factors():
    group = "common_causes:\n  G: {members: [Ventil, Pumpe_Süd], mgl: [‸1,0E-01]}"
    assert_refused(FILES["yaml"] + group, "1,0E-01 has a decimal comma")


def test_one_line_in_another_encoding_leaves_the_rest_alone(tmp_path):
    model = saved(tmp_path, "yaml", FILES["yaml"].encode() + "# Größe".encode("cp1252"))
    assert model.draft.events[0].key.name == "Pumpe_Süd"
    assert [problem.place.line for problem in model.warnings] == [7]


@pytest.mark.parametrize(
    ("encoding", "message"),
    [("gbk", ":3: .*read as Windows-1252"), ("shift_jis", ":3: .*neither UTF-8 nor valid")],
)
def test_errors_in_another_code_page_name_the_encoding(encoding, message, tmp_path):
    text = FILES["yaml"].replace("ü", "u").replace("Ventil", "弁、×")
    with pytest.raises(ModelError, match=message):
        saved(tmp_path, "yaml", text.encode(encoding))


@pytest.mark.parametrize("suffix", FILES)
def test_what_is_no_model_at_all(suffix, tmp_path):
    with pytest.raises(ModelError, match=":1:1: the file is empty"):
        saved(tmp_path, suffix, b" \n")
    with pytest.raises(ModelError, match=r":2:1: .*Markdown fence"):
        saved(tmp_path, suffix, f"\n```\n{FILES[suffix]}```".encode())
    with pytest.raises(ModelError, match=r":1: .*half of a UTF-16 character"):
        loads(f"\ud800{FILES[suffix]}")


def test_a_tab_as_indentation():
    assert_refused(FILES["yaml"].replace("  Top", "‸\tTop"), "tab is used as indentation")


def test_aliases_are_limited():
    levels = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(30))
    with pytest.raises(ModelError, match=r":7:.*aliases expand past the limit"):
        loads(f"a0: &a0 x\n{levels}")


@pytest.mark.parametrize(
    "deep",
    ["events: " + "[" * 50_000, "gates:\n  T: " + "or(" * 50_000, "time: " + "(" * 50_000],
    ids=["YAML", "formula", "arithmetic"],
)
def test_nesting_is_limited(deep):
    with pytest.raises(ModelError, match="nests more than 100"):
        loads(deep)


def test_the_size_of_a_file_is_limited(tmp_path):
    with open(tmp_path / "big.yaml", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(LimitError, match="larger than the limit of 100 MB"):
        load(tmp_path / "big.yaml")
