"""What the Open-PSA reader refuses, and where it points."""

import pytest
from answers import answer, assert_refused
from snippets import TIME, A, B, define, document, event, gate, group, parameter, tag

from pypft.common.problems import ModelError
from pypft.formats.loading import loads
from pypft.formats.openpsa.reader import read_openpsa
from pypft.formats.text import text_source

FACTOR = tag("factor", 0.1)
P = parameter("p")

MISTAKES = [
    ("<opsa-mef>\n<a></‸b></opsa-mef>", "not valid XML: mismatched tag"),
    ("‸<html></html>", "not an Open-PSA model"),
    (gate(A, "‸" + define("substitution", "s")), "needs a hypothesis and a target"),
    (gate(A, "‸" + define("alignment", "s")), "phases of s sum to 0"),
    (gate(A, '‸<xi:include href="more.xml"/>'), "cannot include more.xml"),
    (gate(A, "‸" + define("extern-library", "s")), "does not read <define-extern-library>"),
    (gate(A, "‸" + define("gate", "a", B)), "a is defined twice"),
    (gate(A, "‸" + define("gate", "g", B, role="hidden")), "role of <define-gate> cannot be"),
    (gate(A, "‸" + define("gate", "g", A, B)), "gate g needs one formula, but has 2"),
    (gate(A, define("house-event", "h", "‸", 0.5)), "as the value of a house event"),
    (gate("‸" + tag("pand", A, B)), "does not read <pand> in a formula"),
    (gate("‸" + tag("and")), "<and> holds 0 element(s)"),
    (gate("‸" + tag("not", A, B)), "<not> holds 2 element(s)"),
    (gate("‸" + tag("and", "a b")), "holds the text 'a b'"),
    (gate("‸" + tag("atleast", A, B)), "<atleast> has no min"),
    (gate("‸" + tag("atleast", A, B, min=3)), "min is 3 in gate top"),
    (gate("‸" + tag("atleast", A, B, min=1.5)), "cannot be 1.5"),
    (gate("‸" + tag("atleast", A, B, min=1, max=1)), "unknown attribute max"),
    (gate('‸<basic-event name="a" negated="true"/>'), "unknown attribute negated"),
    (gate('‸<gate name="a"/>'), "a is a basic-event, not a gate"),
    (gate('‸<event name="a" type="gate"/>'), "a is a basic-event, not a gate"),
    (gate(tag("or", A, '‸<event name="q"/>')), "the event q is not defined"),
    (gate('‸<constant value="yes"/>'), "cannot be yes"),
    (event('‸<float value="1.5"/>'), "between 0 and 1"),
    (event('‸<float value="NaN"/>'), "'NaN' is not a number"),
    (event('‸<float value="1e-999"/>'), "is not a number that pypft can hold"),
    (event("‸" + tag("sec", 1)), "does not read <sec> in an expression"),
    (event('‸<test-initiating-event name="i"/>'), "does not read <test-initiating-event>"),
    (event("‸" + tag("exponential", 1)), "<exponential> holds 1 element(s)"),
    (event("‸" + tag("periodic-test", 1, 1, 1, 1, 1, TIME)), "reads it with 4 or 5 or 11"),
    (event(tag("lognormal-deviate", 0.1, 3, "‸", 95)), "between 0.5 and 1"),
    (event("‸" + P), "the parameter p is not defined"),
    (event(P, "‸" + define("parameter", "p", P)), "cycle: p -> p"),
    (event(P, "‸" + define("parameter", "p", 0.1, unit="weeks")), "unit weeks is unknown"),
    (event("‸" + tag("mul", P, 1e-9), define("parameter", "p", 5, unit="fit")), "seems to convert"),
    (event('‸<parameter name="p" unit="fit"/>', define("parameter", "p", 0.1)), "in no unit"),
    (event("‸" + P, define("parameter", "p", 0.1, unit="years-1")), "but is a probability"),
    (event(tag("GLM", "‸", 2, 1e-3, 0.1, TIME)), "between 0 and 1"),
    (event("‸" + tag("GLM", 2, 1e-3, 0.1, 100)), "initial must be between 0 and 1"),
    (event("‸" + tag("Weibull", 1e4, -2, 100, 5000)), "shape must be more than 0"),
    (event("‸" + tag("mul", 1, tag("exponential", -1e-3, -100))), "must be 0 or more"),
    (event("‸" + tag("periodic-test", 1e-4, 100, -5, 50)), "first_test must be 0 or more"),
    (event(tag("histogram", 5, tag("bin", "‸", 3, 0.1))), "bounds of a histogram must rise"),
    (group("MGL", FACTOR, "‸" + tag("factor", 0.1, level=4)), "level 4 is repeated or out of"),
    (group("beta-factor", "‸" + tag("factor", 0.1, level=2)), "level 2 is repeated or out of"),
    (group("beta-factor", tag("factor", "‸", 2)), "between 0 and 1"),
    (group("gamma", FACTOR).replace("<define-CCF", "‸<define-CCF"), "cannot be gamma"),
    (group("MGL").replace("<define-CCF", "‸<define-CCF"), "needs members, one distribution and"),
    (
        group("MGL", FACTOR, members="xyb").replace(B + "</members>", f"‸{B}</members>"),
        "b has an expression of its own",
    ),
]


@pytest.mark.parametrize(("text", "message"), MISTAKES, ids=[m for _, m in MISTAKES])
def test_mistake(text, message):
    assert_refused(text, message)


def test_a_private_name_from_outside_gets_its_path():
    inner = define("component", "C", define("basic-event", "x", 0.1), role="private")
    assert_refused(gate('‸<event name="x"/>', inner), "x is not defined", "did you mean FT.C.x?")


def test_all_mistakes_come_at_once():
    formula = tag("or", '<event name="p"/>', '<event name="q"/>')
    with pytest.raises(ModelError) as caught:
        loads(gate(formula, define("basic-event", "x", 2), define("substitution", "s")))
    assert [problem.place.line for problem in caught.value.problems] == [2, 2, 7, 8]


def test_lines_past_65535():
    assert_refused(gate(A, "\n" * 70_000, "‸" + define("widget", "s")), "<define-widget>")


def test_nesting_is_limited():
    text = gate("<not>" * 97 + "‸" + "<not>" * 50_000 + A + "</not>" * 50_097)
    assert_refused(text, "nests more than 100 levels")


def with_doctype(doctype, value="0.1"):
    return f"<!DOCTYPE opsa-mef\n{doctype}>\n" + event(f'<float value="{value}"/>')


def test_a_plain_entity_is_read():
    assert answer(loads(with_doctype('[<!ENTITY p "0.25">]', "&p;"))) == 0.25


def test_a_named_dtd_is_never_opened(tmp_path):
    (tmp_path / "mef.dtd").write_text('<!ENTITY p "5">')
    doctype = f'SYSTEM "{tmp_path}/mef.dtd"'
    assert answer(loads(with_doctype(doctype) + "<!-- &p; -->")) == 0.1
    with pytest.raises(ModelError, match=":9: this file does not define &p;"):
        loads(with_doctype(doctype, "0.&p;1"))


@pytest.mark.parametrize(
    ("doctype", "message"),
    [
        ('[<!ENTITY e SYSTEM "part.xml">]', "no external or parameter entity, such as e"),
        ('[<!ENTITY % e "x">]', "no external or parameter entity, such as e"),
        ('[<!ENTITY a "x"><!ENTITY e "&a;&a;">]', "the entity e uses another entity"),
        ('[<!ENTITY a "x"><!ENTITY e "&#38;a;">]', "the entity e uses another entity"),
        (f'[<!ENTITY e "{"0" * 10_000}">]', "entities expand past the limit"),
        ('[<!ATTLIST float value CDATA "1">]', "no default for the attribute value"),
    ],
    ids=lambda text: text[:30],
)
def test_entities_are_limited(doctype, message):
    with pytest.raises(ModelError, match=f":2:[0-9]+: .*{message}"):
        loads(with_doctype(doctype, "&e;" * 1000))


def test_files_must_agree_on_the_time():
    def timed(time):
        attribute = tag("attribute", name="pypft-mission-time", value=time)
        return text_source(f"{time}.xml", document(tag("attributes", attribute)))

    [problem] = read_openpsa([timed(5), timed(6)]).problems
    assert str(problem).startswith("error: 6.xml:1:1: the files give two mission times, 5 and 6")
