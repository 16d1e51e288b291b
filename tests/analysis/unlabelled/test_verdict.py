import io
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.analysis.unlabelled import verdict
from bayes_hedge.analysis.unlabelled.effect_size import answers_changed, labels_worth
from bayes_hedge.analysis.unlabelled.evidence import Lead
from bayes_hedge.analysis.unlabelled.explaining_controls import explaining_controls
from bayes_hedge.cli.main import main
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.report.conclusions.verdict import Verdict, could_be_a_habit
from bayes_hedge.report.wording.verdict import long, short
from bayes_hedge.results import Results
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.lineup import contenders
from bayes_hedge.specification.partners import pair_up
from bayes_hedge.specification.partners import testable_conditions as conditions_that_test
from tests.helpers import plain_hedge, random_trials
from tests.posteriors import BAD, Stubborn, posterior_of
from tests.simulated_people import MIMICS, OWN_LEARNERS, OWN_MIMICS, respond, stimuli

TRIALS = bh.simulate(bh.Design(label_rates=(0.25, 1), participants=6, n_trials=20), seed=1)
HEDGES, RIVALS = ("delusional+controls", "standard+controls"), ("consensus+controls", "accuracy+controls")


@cache
def made_up(name):
    return posterior_of(TRIALS, name, draws=20)


def table_of(monkeypatch, scores, p=0.01, unconverged=()):
    """The verdict on fits that give every participant a twelfth of these scores."""
    monkeypatch.setattr(verdict.AgreementCheck, "p_value", lambda *_: p)
    fits = {}
    for name, score in scores.items():
        fit = replace(made_up(name), data=made_up(name).data.copy(deep=True))
        fit.data["log_likelihood"]["responses"].values[:] = score / 12
        fits[name] = replace(fit, convergence=BAD) if name in unconverged else fit
    return verdict.verdict_table(TRIALS, fits, Sampling(1)), fits


def said(table):
    return " ".join(long(Verdict(table, pd.DataFrame())))


@pytest.mark.parametrize(
    ("gain", "is_clear", "p", "largest", "expected"),
    [
        (5, True, 0.04, 0.1, "yes"),
        (5, False, 0.04, 0.1, "undecided"),
        (50, True, 0.06, 0.1, "undecided"),
        (3, False, 0.001, 0.1, "undecided"),
        (50, True, np.nan, 0.1, "yes"),
        (5, False, np.nan, 0.1, "undecided"),
        (-1, False, 0.5, 0.02, "no"),
        (-50, False, 0.5, 0.04, "undecided"),
        (-1, False, 0.01, 0.02, "undecided"),
        (2, False, 0.5, 0.02, "undecided"),
    ],
)
def test_what_each_verdict_takes(gain, is_clear, p, largest, expected):
    assert verdict.decide(Lead("a", "b", gain, 1.0, is_clear), p, largest).verdict == expected


def test_whether_and_by_which_rule_are_answered_apart(monkeypatch):
    table, _ = table_of(monkeypatch, dict(zip((*HEDGES, *RIVALS), (-10, -30, -12, -22), strict=True)))
    assert table[["scope", "verdict"]].agg(" ".join, axis=1).tolist() == [
        *("overall yes", "which rule undecided", "family yes", "family yes"),
        *("condition yes", "condition not testable"),
    ]
    assert table.loc[0, ["model", "against"]].tolist() == [HEDGES[0], RIVALS[1]]
    assert table["elpd_gain"][:5].tolist() == pytest.approx([12, 2, 20, 10, 6])
    assert Verdict(table, pd.DataFrame()).models_show_it and "times as much as one with" in said(table)
    table, _ = table_of(monkeypatch, dict(zip((*HEDGES, *RIVALS), (-10, -30, -20, -22), strict=True)))
    assert table.loc[1, ["verdict", "model"]].tolist() == ["yes", HEDGES[0]]


def test_no_family_says_yes_where_a_rule_without_alpha_does_as_well(monkeypatch):
    table, _ = table_of(monkeypatch, dict(zip((*HEDGES, *RIVALS), (-10, -30, -10, -9), strict=True)))
    assert table["elpd_gain"][2] == pytest.approx(20) and "yes" not in set(table["verdict"])
    assert "times as much as one with" not in said(table)


def test_a_part_says_no_only_with_the_whole(monkeypatch):
    monkeypatch.setattr(verdict, "WORTH_HAVING", 1)
    for consensus, expected in ((-31, "no"), (-20, "undecided")):
        scores = dict(zip((*HEDGES, *RIVALS), (-32, -30, consensus, -30), strict=True))
        assert table_of(monkeypatch, scores, p=0.5)[0]["verdict"][[0, 2]].tolist() == [expected] * 2


def test_an_unconverged_fit_gives_no_verdict(monkeypatch):
    table, _ = table_of(monkeypatch, dict(zip(HEDGES, (-10, -30), strict=True)), unconverged=HEDGES[1:])
    assert set(table["verdict"]) == {"undecided", "not testable"} and not table["converged"].any()
    assert "standard+controls did not converge" in table["reason"][0] and "elpd" not in said(table)


def test_the_plain_comparison_alone_claims_nothing(monkeypatch):
    table, fits = table_of(monkeypatch, {"delusional": -10, "standard": -90})
    assert table.loc[0, ["verdict", "plain_gain"]].tolist() == ["undecided", pytest.approx(80)]
    results = Results(fits, tables={"unlabelled_learning": table, "comparison": bh.compare(fits)})
    assert could_be_a_habit(results, "delusional") and Verdict(table, pd.DataFrame()).plain_lead_misleads


def test_a_model_that_leaves_responses_out_gains_nothing_by_it(monkeypatch):
    scores = {"delusional": -10, "standard": -90, HEDGES[0]: -10, HEDGES[1]: -90}
    table, fits = table_of(monkeypatch, scores)
    assert table.loc[0, ["verdict", "plain_gain"]].tolist() == ["yes", pytest.approx(80)]
    for name in ("delusional", HEDGES[0]):
        fits[name] = replace(fits[name], left_out=np.arange(len(TRIALS)) == 0)
    overall = verdict.verdict_table(TRIALS, fits, Sampling(1)).iloc[0]
    assert overall["verdict"] == "undecided" and np.isnan(overall["plain_gain"])
    assert "count different responses" in overall["reason"]


def test_the_report_names_the_control_that_takes_a_plain_lead_away(monkeypatch):
    monkeypatch.setattr(verdict, "explaining_controls", lambda *_: ["vote", "bias"])
    scores = {"delusional": -50, "standard": -90, HEDGES[0]: -11, HEDGES[1]: -10}
    assert "allowed for following the majority or for a fixed liking" in said(
        table_of(monkeypatch, scores)[0]
    )
    assert not table_of(monkeypatch, scores | {HEDGES[1]: -30})[0]["explained_by"][0]


def test_the_sizes_match_a_plain_loop():
    trials = random_trials(1, participants=4, length=20)
    values = {"eta": 0.7, "alpha": 0.4, "lapse": 0.1}
    means = np.log([0.2, 0.8]) + np.outer(np.tile([-1, 1], 100), [0.1, 0.2])
    fit = posterior_of(trials, units=values, group={"log_alpha_mean": means})
    change = np.abs(plain_hedge(trials, 0.7, 0.4, 0.1)[0] - plain_hedge(trials, 0.7, 0, 0.1)[0])
    opinions = trials.frame.filter(like="opinion_")
    rows = (
        (opinions.nunique(axis=1) == 2)
        & trials.frame["response"].notna()
        & (trials.frame["condition"] == "b")
    )
    assert answers_changed(fit, np.array([False, True])) == pytest.approx(change[rows].mean())
    assert np.log(labels_worth(fit, np.array([True, True]))) == pytest.approx(means @ [0.8, 0.2])


@pytest.mark.parametrize(
    ("design", "lacking"),
    [
        (bh.Design(label_rates=1), "feedback on every trial"),
        (bh.Design({"lone": 100}), "never disagree"),
        (bh.Design({"a": 100, "b": 200}, label_rates=0), "three sources, or some feedback"),
    ],
)
def test_a_design_that_cannot_test_it_says_what_it_lacks(design, lacking, tmp_path, capsys):
    bh.simulate(design, seed=1, participants=2, n_trials=30).frame.to_csv(tmp_path / "data.csv", index=False)
    assert main(["unlabelled", str(tmp_path / "data.csv"), "--strict"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert table["verdict"].tolist() == ["not testable"] and lacking in table["reason"][0]


@pytest.mark.parametrize(
    ("design", "partners"),
    [
        ("exp2", ["standard", "accuracy", "bayesian+labels_only"]),
        ("no-labels", ["standard", "majority", "majority", "majority"]),
    ],
)
def test_every_rule_meets_its_partner_with_the_same_controls(design, partners):
    frame = respond(stimuli(design, 0), MIMICS["coin"], 1).frame
    trials = bh.Trials(frame[frame["participant"].isin(frame["participant"].unique()[::20])])
    models = {name: bh.model(name).for_trials(trials) for name in contenders(trials)}
    pairs = pair_up(models, trials)
    assert list(pairs.values()) == [f"{name}+controls" for name in partners]
    assert conditions_that_test(trials).all()
    for name, partner in pairs.items():
        extra = set(models[name].learner.controls) - set(models[partner].learner.controls)
        assert all("changes no prediction" in models[partner].left_out[control.name] for control in extra)


def test_fits_of_other_data_are_refused():
    with pytest.raises(bh.InputError, match="other data"):
        bh.unlabelled_learning(random_trials(0), made_up("standard"))


@pytest.mark.long
def test_sharp_answers_are_named_as_the_cause_of_a_plain_lead():
    trials = respond(stimuli("exp1", 1), MIMICS["sharpness"], 2)
    controlled = build_hierarchy(trials, bh.model(HEDGES[1]))
    plain = [bh.model(name) for name in verdict.PLAIN_PAIR]
    assert explaining_controls(plain, controlled, Sampling(1))[0] == "sharpness"


@pytest.mark.long
@pytest.mark.parametrize(
    ("design", "people", "is_yes"),
    [
        ("no-labels", OWN_LEARNERS["agreement blend"], True),
        ("no-labels", OWN_MIMICS["own blend"], False),
        ("exp2", MIMICS["take_the_best"], False),
    ],
)
def test_whole_verdicts(design, people, is_yes):
    table = bh.unlabelled_learning(respond(stimuli(design, 1), people, 2))
    assert table["converged"].all() and (table["verdict"][0] == "yes") == is_yes


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["standard"], "no model was fitted that allows for all habits"),
        (["mine", "my partner"], "leaves out your own “mine” and “my partner”"),
        (
            ["mine", HEDGES[0]],
            "both have +controls. The fits with controls give no test of α in delusional",
        ),
        ([HEDGES[1], RIVALS[1]], "only standard+controls and accuracy+controls"),
        (["mine", *HEDGES], "leaves out your own “mine”"),
    ],
)
def test_the_reason_names_what_is_really_missing(names, cause):
    own = posterior_of(TRIALS, Stubborn, controls="all", draws=20)
    fits = {name: own if name.startswith("m") else made_up(name) for name in names}
    table = verdict.verdict_table(TRIALS, fits, Sampling(1).roughly())
    answer = short(Results(fits, tables={"unlabelled_learning": table}))
    assert cause in table["reason"][0]
    assert ("no model was fitted" in table["reason"][0] + answer.text) == (names == ["standard"])
    assert "were not fitted" not in answer.text
