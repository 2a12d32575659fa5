"""The answers in the shipped models' comments hold for pypft and for the closed forms."""

import argparse
import re
import shlex

import pytest
from agreement import MODELS, close, exact
from oracle import closed_forms as forms

import pypft

CLOSED_FORMS = {
    "safety-system.yaml": [
        forms.safety_system(),
        forms.safety_system(sensors=2, votes=1),
        forms.safety_system(since_test=43000 % 4380),
        forms.safety_system(one_sensor_down=True),
        forms.safety_system_average(),
    ],
    "erasure-storage.yaml": [
        forms.erasure_storage(),
        forms.erasure_storage(parity=2),
        forms.erasure_storage(pools=100000),
        forms.erasure_storage(hosts_down=2),
    ],
    "degrading-supply.yaml": [*forms.degrading_supply(), forms.degrading_supply(100, 60)[0]],
}


def expected_answers(path):
    """The lines `#   probability OPTIONS => NUMBER` of a model."""
    lines = re.findall(r"^# +probability(.*)=> (\S+)$", path.read_text(encoding="utf-8"), re.M)
    return [(options.strip(), float(number)) for options, number in lines]


ANSWERS = [
    (p.name, *answer) for p in sorted(MODELS.glob("*.yaml")) for answer in expected_answers(p)
]


def parsed(options):
    parser = argparse.ArgumentParser()
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--given", action="append", default=[])
    parser.add_argument("--goal")
    parser.add_argument("--average", action="store_true")
    return parser.parse_args(shlex.split(options))


@pytest.mark.parametrize(("name", "options", "answer"), ANSWERS)
def test_pypft_gives_the_answer_in_the_comment(name, options, answer):
    asked = parsed(options)
    model = pypft.load(MODELS / name, constants=dict(pair.split("=") for pair in asked.set))
    result = pypft.probability(model, goal=asked.goal, given=asked.given, average=asked.average)
    assert (result.average if asked.average else exact(result)) == close(answer)


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_the_comments_follow_from_the_closed_forms(name):
    answers = [answer for _, answer in expected_answers(MODELS / name)]
    assert answers == close(CLOSED_FORMS[name], 1e-10)


@pytest.mark.parametrize("name", ["safety-system.yaml", "degrading-supply.yaml"])
def test_the_search_gives_the_first_answer_too(name):
    result = pypft.probability(pypft.load(MODELS / name), method="search")
    assert exact(result) == close(CLOSED_FORMS[name][0])


@pytest.mark.parametrize("path", sorted(MODELS.glob("*.yaml")), ids=lambda path: path.name)
def test_a_shipped_model_draws_no_warning_and_gets_a_whole_analysis(path):
    model = pypft.load(path)
    assert model.warnings == ()
    analysis = pypft.analyze(model)
    top = exact(analysis.probability)
    assert 0 < analysis.cut_sets.cut_sets[0].probability <= top < 1
    assert analysis.importance.probability == close(top)
