"""The first screen, above all where the claim that it could make is false."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from bayes_hedge.report.answers.best_model import best_model
from bayes_hedge.report.answers.caveats import caveats, failed_checks
from bayes_hedge.report.answers.conditions import conditions
from bayes_hedge.report.answers.data import data
from bayes_hedge.report.answers.questions import QUESTIONS
from bayes_hedge.report.answers.unlabelled import unlabelled
from bayes_hedge.report.methods import methods_paragraph
from bayes_hedge.report.results_paragraph import results_paragraph

import bayes_hedge as bh
from bayes_hedge.analysis.groups.estimates import summary
from bayes_hedge.analysis.labels import NOT_TESTABLE
from bayes_hedge.analysis.unlabelled.evidence import Lead
from bayes_hedge.analysis.unlabelled.verdict import decide
from bayes_hedge.inference.convergence import Convergence
from bayes_hedge.results import Results
from tests.analysis.test_observed import TRIALS as HAND_WORKED
from tests.posteriors import BAD, GOOD, posterior_of
from tests.report.made_up import CLEAR, TRIALS, results_with


def is_one_sentence(text):
    return text.endswith(".") and not re.search(r"[.?] [A-Z]", text)


def test_the_data_are_described_in_their_own_numbers():
    assert data(Results({"m": posterior_of(HAND_WORKED, "heuristic")})).sentence == (
        "On the 67% of trials where the sources disagreed, people sided with a (67%) and b (33%); across "
        "conditions, the share for a ran from 50% to 100%."
    )


@pytest.mark.parametrize(
    ("standings", "options", "lead", "words"),
    [
        (CLEAR, {}, "The delusional model.", "the next model, standard, by 9.0 ± 2.0"),
        (CLEAR | {"standard": "not clearly worse"}, {}, "No clear winner.", "not clearly ahead of standard"),
        (
            CLEAR | {"standard": "indistinguishable"},
            {},
            "No clear winner.",
            "same predictions here as standard",
        ),
        (CLEAR | {"coin flip": "not clearly worse"}, {}, "None.", "better than a coin flip"),
        (CLEAR, {"unreliable": 1}, "None.", "unreliable for standard"),
        (CLEAR, {"convergence": BAD}, "None.", "until every fit has converged"),
    ],
)
def test_a_model_is_named_only_if_it_clearly_wins(standings, options, lead, words):
    results = results_with(standings, **options)
    answer = best_model(results)
    assert answer.lead == lead and words in answer.sentence
    assert lead == "None." or "does not show learning without labels" in answer.sentence
    assert all(is_one_sentence(question.answer(results).sentence) for question in QUESTIONS)


def test_the_best_of_poor_models_is_called_poor():
    results = results_with(CLEAR)
    results.tables["yardstick"] = pd.DataFrame({"model": ["delusional"], "share": 0.44, "verdict": "poor"})
    assert re.search("gets only 44% of the way .* which is poor", best_model(results).sentence)
    assert "since it predicts poorly" in caveats(results).sentence


@pytest.mark.parametrize(
    ("gain", "p", "largest", "lead", "words"),
    [
        (30, 0.001, 0.1, "Yes.", "by 30.0 ± 5.0 (elpd ± SE), and a check that needs no model agrees"),
        (30, np.nan, 0.1, "Yes.", "but the design allows no check"),
        (30, 0.4, 0.1, "Undecided.", "does not confirm it"),
        (-2, 0.4, 0.01, "No.", "fewer than 3 in 100"),
    ],
)
def test_the_verdict_keeps_its_reservation_in_one_sentence(gain, p, largest, lead, words):
    results, (verdict, reason) = results_with(CLEAR), decide(Lead("a", "b", gain, 5.0, gain > 10), p, largest)
    row = {
        "verdict": verdict,
        "reason": reason,
        "model": "a",
        "elpd_gain": gain,
        "gain_se": 5.0,
        "check_p": p,
    }
    results.tables["unlabelled_learning"] = pd.DataFrame([row | {"plain_gain": 400.0}])
    answer = unlabelled(results)
    assert answer.lead == lead and words in answer.sentence and is_one_sentence(answer.sentence)


def test_a_design_that_cannot_tell_is_said_so_in_the_paragraph_too():
    results = results_with(CLEAR)
    row = {
        "verdict": NOT_TESTABLE,
        "reason": "Every trial shows a label. Advice.",
        "model": "",
        "plain_gain": np.nan,
    }
    results.tables["unlabelled_learning"] = pd.DataFrame([row])
    assert str(unlabelled(results)) == "Not testable. Every trial shows a label."
    text = results_paragraph(results)
    assert "The design cannot test learning from unlabelled trials. Every trial shows a label. The" in text
    assert "by 9.0 ± 2.0" in text and "the ratio of b to a is 2." in text and ".csv" not in text


def test_conditions_differ_only_where_they_do():
    differing, equal = (conditions(results_with(CLEAR, gap=gap)) for gap in (1, 0))
    assert differing.lead == "In η." and "the ratio of b to a is 2." in differing.sentence
    assert equal.lead == "No parameter clearly differs." and "not show that they are equal" in equal.sentence


@pytest.mark.parametrize("n_conditions", [1, 2])
def test_the_figure_does_not_mix_a_shared_parameter_with_those_of_conditions(n_conditions):
    design = bh.Design(label_rates=(1, 0.5)[:n_conditions], participants=3, n_trials=30)
    fit = posterior_of(bh.simulate(design, seed=1), "standard", pooled="all", shared="lapse")
    results = Results({"m": fit}, tables={"group": summary(fit).assign(model="m")})
    assert [panel.get_title() for panel in conditions(results).draw().axes] == ["learning rate η"]


def test_coin_flips_give_no_difference_whatever_the_draws_say():
    flips = TRIALS.with_responses(np.random.default_rng(0).choice([-1, 1], len(TRIALS)))
    means = np.random.default_rng(0).normal([-1, 1], 0.1, (200, 2))
    fit = posterior_of(flips, "standard", group={"log_eta_mean": means})
    tables = {"group": summary(fit), "contrasts": bh.Fit.of(fit).contrasts("eta")}
    assert tables["contrasts"]["simultaneous_lower"][0] > 1
    results = Results({"m": fit}, tables={s: table.assign(model="m") for s, table in tables.items()})
    answer = conditions(results)
    assert caveats(results).sentence.startswith("Do not rely on any estimate")
    assert (answer.lead, answer.draw) == ("Not compared.", None)


def test_an_unconverged_fit_leads_the_caveats_and_marks_both_paragraphs():
    results = results_with(CLEAR, convergence=BAD)
    assert str(caveats(results)).startswith(
        "NOT CONVERGED. Do not rely on any result or comparison with delus"
    )
    assert failed_checks(results)["fits that did not converge"] == (1, 2)
    for text in (methods_paragraph(results), results_paragraph(results)):
        assert "NOT CONVERGED, and not to be reported: delusional" in text and "all converged" not in text
    assert "all converged (R-hat at most 1.001 and bulk ESS at least 900)" in methods_paragraph(
        results_with(CLEAR)
    )


def test_the_methods_give_the_worst_rhat_of_groups_and_of_participants():
    results = results_with(CLEAR, convergence=replace(GOOD, max_rhat=1.009, participant_rhat=1.011))
    claims = re.findall(r"for (group|participants)[^;]*?R-hat at most ([\d.]+)", methods_paragraph(results))
    assert claims == [("group", "1.009"), ("participants", "1.011")]
    alone = posterior_of(
        TRIALS, "heuristic", convergence=Convergence(0, None, None, None, 0, participant_rhat=1.02)
    )
    assert re.findall(r"R-hat at most ([\d.]+)", methods_paragraph(Results({"m": alone}))) == ["1.020"]
