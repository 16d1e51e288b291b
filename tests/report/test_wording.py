"""That the words carry the conclusions: the right numbers and names, the warnings, and no jargon up front."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.analysis.behaviour import study_tables
from bayes_hedge.analysis.names import HABITS, RULES, model_title, parameter_meaning
from bayes_hedge.analysis.unlabelled.grounds import Ground
from bayes_hedge.controls.definitions import KINDS
from bayes_hedge.inference.convergence import Convergence
from bayes_hedge.learners import BUILT_IN
from bayes_hedge.report.conclusions.doubts import Doubt, Kind
from bayes_hedge.report.conclusions.verdict import verdict as verdict_of
from bayes_hedge.report.page import render
from bayes_hedge.report.paper.methods import methods_paragraphs
from bayes_hedge.report.paper.references import cited_in
from bayes_hedge.report.paper.results import results_paragraphs
from bayes_hedge.report.wording import conditions, conduct, doubts, ranking, verdict
from bayes_hedge.report.wording.phrases import in_100
from bayes_hedge.report.wording.topics import QUESTIONS
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, nats, number, portion
from tests.analysis.behaviour.test_summary import own_rates, relying
from tests.analysis.test_observed import TRIALS as HAND_WORKED
from tests.posteriors import BAD, GOOD, posterior_of
from tests.report.made_up import CLEAR, TRIALS, results_with
from tests.report.test_conclusions import with_behaviour

JARGON = re.compile(r"elpd|α|η|±|\bcontrols?\b|label|posterior|prior|dispute|lapse|\.csv|--")
PROGRAM_OUTPUT = re.compile(r"\+controls|\.csv|--|\bnan\b|None|[{}]|\+1|\w_\w")


def numbers_in(text):
    return [float(found) for found in re.findall(r"(?<![\w.])\d+(?:\.\d+)?", text)]


def with_verdict(ground, **changes):
    results = results_with(CLEAR)
    row = {"scope": "overall", "condition": "all conditions", **ground.cells(ground.reason or "Because.")}
    row |= {"model": "delusional+controls", "against": "standard+controls", "elpd_gain": 30.0, "gain_se": 5.0}
    row |= {"answers_changed": 0.12, "answers_changed_lower": 0.07, "answers_changed_upper": 0.21}
    row |= dict.fromkeys(["check_z", "check_p", "labels_worth", "plain_gain", "randomised_p"], np.nan)
    row |= {"rests_on": "models", "converged": True, "provisional": False, "explained_by": ""}
    results.tables["unlabelled_learning"] = pd.DataFrame([row | changes])
    return results


def test_what_people_did_is_given_in_their_own_numbers():
    """Source a is followed by p1 and p3, and not by p2."""
    tables = {"behaviour": study_tables.by_condition(HAND_WORKED)}
    text = conduct.short(Results({"m": posterior_of(HAND_WORKED, "heuristic")}, tables=tables)).text
    assert re.findall(r"“(\w)” (\d+)", text) == [("a", "67"), ("b", "33")]


@pytest.mark.parametrize("ground", [one for one in Ground if one is not Ground.LOTTERY])
def test_every_verdict_is_plain_and_an_open_one_says_what_would_decide_it(ground):
    results = with_verdict(
        ground, **({"model": ""} if ground in (Ground.DESIGN, Ground.MODELS_MISSING) else {})
    )
    answer, advice = verdict.short(results), verdict.what_would_decide(verdict_of(results))
    assert answer.lead.lower() == f"{ground.verdict}." and not JARGON.search(answer.text)
    assert bool(advice) == (ground.verdict == "undecided") and advice in answer.text
    for text in (answer.text, verdict.paper(results)):
        # The model cannot give 0, so its estimate is quoted only where the learning is shown.
        assert (12 in numbers_in(text)) == (ground.verdict == "yes")
    assert not PROGRAM_OUTPUT.search(verdict.paper(results))


@pytest.mark.parametrize("kind", Kind)
def test_every_doubt_has_plain_words(kind):
    names = ["eta"] if kind in (Kind.NOT_IDENTIFIED, Kind.LEFT_OPEN, Kind.SWAYED) else ["delusional"]
    text = doubts.in_words(results_with(CLEAR), Doubt(kind, names, 1, 2))
    assert text.endswith(".") and not JARGON.search(text)


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({}, {}),
        ({"standard": "not clearly worse"}, {"gap": 0}),
        (dict.fromkeys(["delusional", "standard"], "indistinguishable"), {"gap": 0.31}),
        ({"coin flip": "not clearly worse"}, {}),
        ({}, {"unreliable": 1}),
    ],
)
def test_the_first_screen_has_no_jargon_and_the_paper_no_program_output(changes, options):
    results = with_behaviour(results_with(CLEAR | changes, **options), TRIALS)
    assert not [found for one in QUESTIONS for found in JARGON.findall(str(one.answer(results)))]
    assert not PROGRAM_OUTPUT.findall(" ".join(results_paragraphs(results)))


def test_a_winner_is_given_with_its_lead_in_people_and_in_the_paper_with_its_error():
    results = results_with(CLEAR)
    results.tables["head_to_head"] = pd.DataFrame(
        [{"against": "standard", "n": 4, "n_better": 3, "share": 0.75}]
    )
    answer = ranking.short(results)
    assert "delusional hedge" in answer.lead and numbers_in(answer.text) == [75, 100]
    assert numbers_in(ranking.paper(results))[:4] == [9.0, 2.0, 3, 4]


def test_a_difference_in_behaviour_leads_with_each_conditions_rate():
    trials = relying({"a": 0.2, "b": 0.6}, 40)
    results = with_behaviour(results_with(CLEAR, gap=0), trials)
    answer = conditions.short(results)
    rates = [round(100 * own_rates(trials, condition=name).mean()) for name in "ab"]
    assert "what people did" in answer.lead and numbers_in(answer.text) == [rates[0], 100, rates[1]]
    test = results.tables["behaviour_tests"].iloc[0]
    assert numbers_in(conditions.paper_on_observations(results))[:3] == pytest.approx(
        [test["df1"], test["df2"], test["F"]], abs=0.05
    )


@pytest.mark.parametrize(("gap", "higher"), [(1, "b"), (-1, "a")])
def test_a_ratio_is_said_the_right_way_round(gap, higher):
    text = conditions.short(results_with(CLEAR, gap=gap)).text
    assert numbers_in(text) == [pytest.approx(np.e, abs=0.1)] and re.search("“(.)”", text)[1] == higher


def test_estimates_of_a_beaten_model_carry_their_warning_everywhere():
    results = results_with(CLEAR)
    rows = [("b", "standard", "best"), ("b", "delusional", "clearly worse")]
    results.tables["comparison_by_condition"] = pd.DataFrame(rows, columns=["condition", "model", "standing"])
    texts = ranking.paper(results), conditions.paper_on_the_model(results), conditions.short(results).text
    for text in (*texts, doubts.short(results).text):
        assert re.search("clearly better[^.]* in condition “b”", text), text


def test_an_unconverged_fit_marks_the_page_and_both_paragraphs():
    results = results_with(CLEAR, convergence=BAD)
    for paragraphs in (methods_paragraphs(results), results_paragraphs(results)):
        assert "NOT CONVERGED" in paragraphs[0] and "All converged" not in " ".join(paragraphs)
    page = render(results, {})
    assert "(delusional) (NOT CONVERGED)" in page and "<td>best</td>" not in page
    assert "NOT CONVERGED" not in render(results_with(CLEAR), {})


def test_the_methods_give_the_worst_rhat_of_groups_and_of_participants():
    results = results_with(CLEAR, convergence=replace(GOOD, max_rhat=1.009, participant_rhat=1.011))
    claims = re.findall(
        r"for (group|participants)[^;]*?R-hat at most ([\d.]+)", " ".join(methods_paragraphs(results))
    )
    assert claims == [("group", "1.009"), ("participants", "1.011")]
    alone = posterior_of(
        TRIALS, "heuristic", convergence=Convergence(0, None, None, None, 0, participant_rhat=1.02)
    )
    assert re.findall(r"R-hat at most ([\d.]+)", " ".join(methods_paragraphs(Results({"m": alone})))) == [
        "1.020"
    ]


def test_every_citation_has_its_reference():
    methods = methods_paragraphs(with_behaviour(with_verdict(Ground.CONFIRMED), TRIALS))
    methods += [rule.credit for rule in RULES.values()]
    cited = set(re.findall(r"([A-Z]\w+)(?: et al\.| & \w+)?, (\d{4})", " ".join(methods)))
    assert {re.match(r"(\w+),.*?\((\d{4})\)", work).groups() for work in cited_in(methods)} == cited


@pytest.mark.parametrize("design", ["advice", "estimates", "confidence"])
def test_every_built_in_model_habit_and_parameter_has_a_name(design):
    assert set(RULES) == set(BUILT_IN) and set(KINDS) - set(HABITS) == {"ratings", "choices"}
    trials = bh.simulate(design, seed=1, participants=2)
    for name in ("delusional+controls", "agreement+controls"):
        model = bh.model(name).for_trials(trials)
        assert all(parameter_meaning(parameter.name, model) for parameter in model.parameters)


def test_models_that_differ_have_different_titles():
    names = [
        "bayesian",
        "bayesian+controls",
        "bayesian+labels_only+controls",
        "bayesian+side",
        "mine+controls",
    ]
    names += ["bayesian+fixed:alpha=0", "bayesian+fixed:alpha=1"]
    assert len(set(map(model_title, names))) == len(names)


def test_numbers_and_lists():
    assert [number(x) for x in (0.5, -1234.5, 99.96, 2e-5, 1e-17, -np.inf)] == [
        "0.500", "−1,234", "100", "2.0e−05", "0", "−∞",
    ]  # fmt: skip
    assert [nats(x) for x in (-0.01, 9.04, -1234.5, -np.inf)] == ["0.0", "9.0", "−1,234", "−∞"]
    assert list(map(portion, (0, 0.001, 0.999, 1, 1.012, -0.2))) == [
        "0%",
        "<1%",
        ">99%",
        "100%",
        "101%",
        "−20%",
    ]
    assert list(map(in_100, (0, 0.001, 0.456, 0.999))) == ["0", "fewer than 1", "46", "more than 99"]
    assert [listed("abcd"[:n], 3) for n in (1, 2, 4)] == ["a", "a and b", "a, b and 2 more"]
