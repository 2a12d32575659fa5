"""What people copy from data sheets and from results is read, or gets its exact remedy."""

import pytest
from agreement import close, exact

import pypft


def loaded(law, gate="or(A, B)", time="5 years", more=""):
    events = f"events:\n  A: {{{law}}}\n  B: {{{law}}}\n"
    return pypft.loads(f"time: {time}\n{events}gates:\n  Top: {gate}\n{more}")


def only_problem(read, *arguments, **options):
    with pytest.raises(pypft.ModelError) as raised:
        read(*arguments, **options)
    [said] = {(problem.message, problem.help) for problem in raised.value.problems}
    return said


@pytest.mark.parametrize(
    ("law", "time", "message"),
    [
        ("rate: 1.5%/year, mttr: 3", "5 years", "mttr has no unit, so it is 3 h"),
        ("rate: 0.015, mttr: 3 days", "100 h", "rate has no unit, so it is 0.015/h"),
        ("rate: 0.015, mttr: 3", "5 years", "rate has no unit"),
        ("rate: 1e-5, repair: 50 per year", "100 h", "rate has no unit"),
        ("rate: 0.02/year", "5", "time has no unit, so it is 5 h"),
        ("rate: 2e-6, test_interval: 8760", "5 years", None),
        ("mttf: 50000, mttr: 8 h", "5 years", None),
        ("rate: 500 FIT, mttr: 8", "100 hours", None),
        ("rate: 0.015, mttr: 3", "5", None),
    ],
)
def test_bare_numbers_among_other_units_draw_one_warning(law, time, message):
    warnings = loaded(law, time=time).warnings
    assert [message in problem.message for problem in warnings] == [True] * bool(message)


@pytest.mark.parametrize(
    ("law", "remedy"),
    [
        ("lambda_du: 3e-7/h, test_interval: 1 year", "write dangerous for λDD + λDU"),
        ("λDD: 3e-7/h, mttr: 8 h", "write dangerous for λDD + λDU"),
        ("PFDavg: 2e-5", "write probability"),
        ("afr: 1.5%, mttr: 3 days", "rate: 1.5%/year"),
        ("rate: 1e-6, beta: 10%", "common_causes"),
    ],
)
def test_a_word_of_the_trade_gets_its_key(law, remedy):
    message, help = only_problem(loaded, law)
    assert message.startswith("unknown key")
    assert remedy in help


@pytest.mark.parametrize(("vote", "k"), [("1oo2", 1), ("2oo3D", 2), ("2-out-of-3", 2)])
def test_voting_notation_gets_its_connective(vote, k):
    assert f"needs({k}, ...)" in only_problem(loaded, "rate: 1e-6", f"{vote}(A, B)")[1]


FLEET = """
time: 1
types: {Unit: ["Köln 29", "A/B", "x + y z"]}
parameters: {g: Unit}
events:
  Out(g): {rate: 0.1, repair: 1}
gates:
  Top: and(Out(g) for g)
"""


def test_an_option_takes_the_names_that_results_show():
    model = pypft.loads(FLEET)
    [names] = (row.events for row in pypft.cut_sets(model, parametric=False).cut_sets)
    assert "Out(Köln 29)" in names
    assert exact(pypft.probability(model, given=names)) == close(1)
    assert exact(pypft.probability(model, given="not(Out(Köln 29))")) == 0
    assert 'write "Köln 29"' in only_problem(pypft.loads, FLEET.replace("g) for g", "Köln 29)"))[1]


def test_a_crew_that_lacks_its_parameter_is_told_only_that():
    crew = "repair_crews:\n  Fitter: {size: 1, repairs: Out(g)}"
    message, help = only_problem(pypft.loads, FLEET + crew)
    assert "uses parameter g" in message
    assert "Fitter(g)" in help
