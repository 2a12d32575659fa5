"""Any input gives a model that the writers can write, or an error with a place.

For a longer, unseeded run, set PYPFT_FUZZ_EXAMPLES to the number of examples for each test.
"""

import os
import re

import pytest
import yaml
from every_key import EVERY_KEY
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from samples import GROUPS, STRUCTURES, with_group, with_law, with_structure
from snippets import TIME, A, B, define, event, gate, parameter, tag
from test_openpsa_reader import SCOPED
from test_saved_files import FILES

from pypft.common.problems import LimitError, ModelError, PypftError
from pypft.formats.loading import from_dict, load, loads
from pypft.formats.openpsa.operations import OPERATIONS
from pypft.formats.openpsa.writer import openpsa_text
from pypft.formats.yaml.writer import yaml_text

EXAMPLES = int(os.environ.get("PYPFT_FUZZ_EXAMPLES", 0))
fuzz = settings(
    max_examples=EXAMPLES or 100,
    derandomize=not EXAMPLES,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

YAML = [FILES["yaml"], with_group(GROUPS[6]), with_structure(STRUCTURES[-1]), with_law("rate: g")]
XML = [FILES["xml"], SCOPED, *(openpsa_text(loads(text))[0] for text in YAML[1:])]
ODD = [
    *"\0\t\n\r\x1b\x85\u2028\ud800\ufeff\U0001f4a5\"'\\&*!|>%@`#?:,-=;<>()[]{}~²٣",
    *(
        "",
        "-1",
        "0",
        "1e308",
        "1e-320",
        "1e999",
        "9" * 400,
        "nan",
        "time",
        "<<",
        "&a ",
        "*a",
        "---",
    ),
    *(
        '"\\0"',
        '"\\ud800"',
        "!!x ",
        "/*",
        "//",
        "&#0;",
        "&e;",
        "<!DOCTYPE a>",
        "<![CDATA[",
        "%YAML",
    ),
]


def check(read, given, openpsa=True):
    try:
        model = read(given)
    except PypftError as error:
        assert error.problems and str(error)
        for problem in error.problems:
            assert problem.place and problem.place.line >= 1, problem
        return
    written = yaml_text(model)
    assert yaml_text(loads(written)) == written
    if not openpsa:
        return
    try:
        loads(openpsa_text(model)[0], time=model.time or 1)
    except LimitError as error:
        assert "Open-PSA has no" in str(error)


@st.composite
def edited(draw, texts):
    """One of the texts, with a few words replaced by its other words or by odd ones."""
    words = re.findall(r"[\w.-]+|\s+|.", draw(st.sampled_from(texts)))
    rng = draw(st.randoms(use_true_random=True))
    for _ in range(draw(st.integers(1, 3))):
        at = rng.randrange(len(words))
        alike = [word for word in words if word[:1].isalnum() == words[at][:1].isalnum()]
        words[at] = rng.choice([words[at], "", ""]) + rng.choice(rng.choice([alike, ODD]))
    return "".join(words)


@pytest.mark.parametrize("texts", [YAML, XML, [FILES["dft"]]], ids=["yaml", "xml", "dft"])
@fuzz
@given(data=st.data())
def test_edited_files(texts, data):
    check(loads, data.draw(edited(texts)))


@pytest.mark.parametrize("name", EVERY_KEY)
@fuzz
@given(data=st.data())
def test_edited_files_with_the_other_keys(name, data):
    check(loads, data.draw(edited([EVERY_KEY[name]])), openpsa=False)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from([*ODD, "A", "1 h"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(ODD), inner),
    max_leaves=3,
)


@fuzz
@given(st.sampled_from(list(EVERY_KEY)), st.randoms(use_true_random=True), VALUES)
def test_edited_mappings(name, rng, value):
    parent = mapping = yaml.load(EVERY_KEY[name], yaml.BaseLoader)
    while True:
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if isinstance(parent[key], str) or not parent[key] or rng.random() < 0.2:
            break
        parent = parent[key]
    parent[key] = value
    check(from_dict, mapping, openpsa=False)


@fuzz
@given(
    start=st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"a: ", b"<a", b"toplevel "]),
    encoding=st.sampled_from(["", "hex", "idna", "utf-7", "cp500", "undefined", "unicode_escape"]),
    data=st.binary(),
    suffix=st.sampled_from(list(FILES)),
)
def test_any_bytes(start, encoding, data, suffix, tmp_path):
    declaration = f'<?xml encoding="{encoding}"?>'.encode() if encoding else b""
    (tmp_path / f"m.{suffix}").write_bytes(declaration + start + data)
    check(load, tmp_path / f"m.{suffix}")


NUMBERS = st.sampled_from(["0", "1", "2", "-1", "0.5", "1e308", "1e-320", "999999999999999999"])
ARITHMETIC = st.recursive(
    NUMBERS | st.sampled_from(["time", "u", "age", "nothing", "8 h", "5%", "2/d", "1e-320 FIT"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            [f"({{}} {symbol} {{}})" for symbol in ("+", "-", "*", "/", "//", "%", "**", ",")]
            + [f"{name}({{}})" for name in ("exp", "expm1", "log", "sqrt", "floor", "abs", "-")]
            + ["min({}, {})", "if({0}, {1}, {0})", "{} years", "{}/h", "{}%", "tan({})"]
        ),
        inner,
        inner,
    ),
    max_leaves=6,
)
LAWS = [
    "probability: '{}'",
    "rate: '{}', repair: '{}'",
    "rate: '{}', test_interval: '{}'",
    "weibull: {{shape: '{}', scale: '{}'}}",
    "states: {{open: {{rate: '{}'}}, shut: {{rate: '{}'}}, stuck: {{rate: 0}}}}",
]


@fuzz
@given(st.sampled_from(LAWS), ARITHMETIC, ARITHMETIC)
@example(LAWS[-1], "1e308", "1e308")
@example(LAWS[1], "1", "time % 1e-320")
@example(LAWS[-1], "0", "0 / (1 // 1e-320)")
def test_arithmetic(law, first, second):
    check(loads, with_law(law.format(first, second)))


FORMULAS = st.recursive(
    st.sampled_from(["A", "B", "C(i)", "C(1)", "C(4)", "V(i)=open", "W=slow", "On", "Top", '"A"']),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            [
                *("or({0}, {1})", "AND({0} for i)", "not({0})", "xor({0}, {1})", "{0} for i"),
                *("atleast({2}, {0}, {1})", "needs({2}, {0} for i, {1})", "{0}({1})", "{0}={1}"),
                *("needs({2}, {2} * {0}, i * {1} for i)", "{0} * {1}", "or(C(i+{2}) for i, {0})"),
            ]
        ),
        inner,
        inner,
        NUMBERS,
    ),
    max_leaves=6,
)


@fuzz
@given(FORMULAS | edited(STRUCTURES[:-1]) | st.text())
def test_formulas(formula):
    check(loads, with_structure("'" + formula.replace("'", "''") + "'"))
    try:
        loads(with_structure("A")).resolve([("--goal", formula)])
    except ModelError as error:
        assert {problem.place.source.name for problem in error.problems} == {"--goal"}


def elements(leaves, tags, attributes):
    def inner(children):
        return st.builds(
            lambda name, items, given: tag(name, *items, **given),
            st.sampled_from(tags),
            st.lists(children, max_size=4),
            st.sampled_from(attributes),
        )

    return st.recursive(st.sampled_from(leaves), inner, max_leaves=8)


XML_FORMULAS = elements(
    [A, B, '<gate name="top"/>', '<constant value="true"/>'],
    ["and", "nor", "xor", "iff", "imply", "not", "atleast", "cardinality"],
    [{}, {}, {"min": 0}, {"min": 2}, {"min": 1, "max": 1}, {"min": 2, "max": 0}],
)
XML_NUMBERS = elements(
    [0, 1, 0.95, -1, 1e308, TIME, parameter("p"), tag("bin", 1, 1), tag("case", 1, 1)],
    [*OPERATIONS, "switch", "histogram", "lognormal-deviate", "beta-deviate"],
    [{}],
)


@fuzz
@given(XML_FORMULAS, XML_NUMBERS, XML_NUMBERS)
def test_open_psa_elements(formula, first, second):
    check(loads, gate(formula))
    check(loads, event(first, define("parameter", "p", second)))
