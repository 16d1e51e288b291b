"""What the report decides, above all where the claim that it could make is false."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.analysis.behaviour import study_tables
from bayes_hedge.analysis.comparison.head_to_head import head_to_head
from bayes_hedge.analysis.groups.estimates import summary
from bayes_hedge.analysis.ratings.main_tests import main_tests
from bayes_hedge.analysis.unlabelled.verdict import MODELS
from bayes_hedge.report.conclusions.conditions import Respect, differences
from bayes_hedge.report.conclusions.doubts import Kind, doubts, failed_checks
from bayes_hedge.report.conclusions.evidence import Strength
from bayes_hedge.report.conclusions.observed_differences import in_behaviour, in_ratings
from bayes_hedge.report.conclusions.parameters import estimates
from bayes_hedge.report.conclusions.ranking import Outcome, lacks_its_feedback, ranking
from bayes_hedge.report.conclusions.trust import shifts_spoken_of, trust
from bayes_hedge.report.conclusions.verdict import could_be_a_habit
from bayes_hedge.results import Results
from tests.analysis.behaviour.test_summary import relying
from tests.posteriors import BAD, posterior_of
from tests.report.made_up import CLEAR, TRIALS, results_with

UNCLEAR, BORDERLINE, IS_CLEAR = Strength


def kinds(results):
    return [doubt.kind for doubt in doubts(results)]


@pytest.mark.parametrize(
    ("standings", "options", "outcome"),
    [
        (CLEAR, {}, Outcome.WINNER),
        (CLEAR | {"standard": "not clearly worse"}, {}, Outcome.TIE),
        (CLEAR | dict.fromkeys(["delusional", "standard"], "indistinguishable"), {}, Outcome.TIE),
        (CLEAR | {"coin flip": "not clearly worse"}, {}, Outcome.GUESSING),
        (
            {"coin flip": "best", "standard": "clearly worse", "delusional": "clearly worse"},
            {},
            Outcome.GUESSING,
        ),
        (CLEAR, {"unreliable": 1}, Outcome.UNRELIABLE),
        (CLEAR, {"convergence": BAD}, Outcome.UNCONVERGED),
    ],
)
def test_a_model_is_named_only_if_it_clearly_wins(standings, options, outcome):
    found = ranking(results_with(standings, **options))
    assert found.outcome is outcome and bool(found.rows) == (outcome in (Outcome.WINNER, Outcome.TIE))


def test_a_lead_shows_no_learning_without_a_verdict_that_does():
    results = results_with(CLEAR)
    assert could_be_a_habit(results, "delusional") and not could_be_a_habit(results, "standard")


@pytest.mark.parametrize("rate", [0, 0.5])
def test_a_rule_is_said_to_learn_nothing_only_if_it_needs_feedback_and_gets_none(rate):
    trials = bh.simulate(bh.Design(label_rates=rate, participants=2, n_trials=20), seed=1)
    results = Results({name: posterior_of(trials, name) for name in ("standard", "delusional", "heuristic")})
    idle = [name for name in results.fits if lacks_its_feedback(results, name)]
    assert idle == ([] if rate else ["standard"])


def test_the_count_of_people_follows_their_own_scores():
    fits = {name: posterior_of(TRIALS, name) for name in ("heuristic", "standard")}
    for fit, scores in zip(fits.values(), ([-1, -1, -1, -9], [-2, -2, -2, -3]), strict=True):
        fit.data["log_likelihood"]["responses"].values[:] = scores
    assert head_to_head(fits, "standard").set_index("against")["share"].to_dict() == {
        "heuristic": 0.25,
        "coin flip": 1,
    }


def test_the_best_of_poor_models_is_doubted():
    results = results_with(CLEAR)
    assert Kind.POOR not in kinds(results)
    row = {"model": "delusional", "elpd": -1.0, "share": 0.44, "verdict": "poor"}
    results.tables["yardstick"] = pd.DataFrame([row])
    assert kinds(results)[0] is Kind.POOR


@pytest.mark.parametrize(("gap", "strength"), [(1, IS_CLEAR), (0, UNCLEAR)])
def test_parameters_differ_only_where_they_do(gap, strength):
    assert differences(results_with(CLEAR, gap=gap)) == {Respect.PARAMETERS: strength}


def with_behaviour(results, trials):
    results.tables["behaviour"] = study_tables.by_condition(trials)
    results.tables["behaviour_tests"] = study_tables.condition_tests(trials)
    return results


def test_behaviour_is_found_to_differ_where_no_parameter_does():
    results = with_behaviour(results_with(CLEAR, gap=0), relying({"a": 0.25, "b": 0.3, "c": 0.4}, 100, 30))
    assert differences(results) == {Respect.BEHAVIOUR: IS_CLEAR, Respect.PARAMETERS: UNCLEAR}
    assert [row["condition"] for row in in_behaviour(results)[0].means] == ["a", "b", "c"]


@pytest.mark.parametrize(("rate", "strength"), [(0.3, BORDERLINE), (0.7, IS_CLEAR)])
def test_parameters_get_their_full_level_only_once_behaviour_differs(rate, strength):
    results = with_behaviour(results_with(CLEAR), relying({"a": 0.3, "b": rate}))
    # 2.2 standard errors from a ratio of 1, so p = 0.03.
    ends = np.exp([2.2, 2.2 - 1.96, 2.2 + 1.96])
    results.tables["contrasts"][["ratio", "simultaneous_lower", "simultaneous_upper"]] = ends
    assert differences(results)[Respect.PARAMETERS] is strength


@pytest.mark.parametrize(
    ("answer", "strength"), [("yes", IS_CLEAR), ("undecided", BORDERLINE), ("no", BORDERLINE)]
)
def test_alpha_differs_clearly_only_if_people_are_shown_to_learn_without_feedback(answer, strength):
    trials = bh.simulate(bh.Design(label_rates=(0.2, 0.5), participants=4, n_trials=30), seed=1)
    means = np.random.default_rng(0).normal([-2, 0], 0.1, (200, 2))
    fit = posterior_of(trials, group={"log_alpha_mean": means})
    tables = {"group": summary(fit), "contrasts": bh.Fit.of(fit).contrasts("alpha")}
    assert tables["contrasts"]["simultaneous_lower"][0] > 3
    tables["unlabelled_learning"] = pd.DataFrame([{"verdict": answer, "rests_on": MODELS}])
    results = Results({"m": fit}, tables={s: table.assign(model="m") for s, table in tables.items()})
    assert differences(results)[Respect.PARAMETERS] is strength


def test_coin_flips_give_no_estimates_whatever_the_draws_say():
    flips = TRIALS.with_responses(np.random.default_rng(0).choice([-1, 1], len(TRIALS)))
    means = np.random.default_rng(0).normal([-1, 1], 0.1, (200, 2))
    fit = posterior_of(flips, "standard", group={"log_eta_mean": means})
    tables = {"group": summary(fit), "contrasts": bh.Fit.of(fit).contrasts("eta")}
    assert tables["contrasts"]["simultaneous_lower"][0] > 1
    results = Results({"m": fit}, tables={s: table.assign(model="m") for s, table in tables.items()})
    assert estimates(results) is None and not differences(results) and kinds(results) == [Kind.GUESSING]


def test_an_unconverged_fit_leads_the_doubts_and_gives_no_estimate():
    results = results_with(CLEAR, convergence=BAD)
    assert doubts(results)[0][:2] == (Kind.UNCONVERGED, ["delusional"])
    assert failed_checks(results).iloc[0][["failed", "of"]].tolist() == [1, 2]
    assert estimates(results).model == "standard"


def test_ratings_and_choices_are_corrected_together():
    rows = [
        ("trust", "condition", 1e-9, ""),
        ("trust", "condition × source", 0.3, ""),
        ("looks", "condition × source", 0.008, ""),
        ("the AI", "condition", 0.002, ""),
        ("age", "condition", np.nan, "Not tested: participants do not vary."),
    ]
    anova = pd.DataFrame(rows, columns=["scale", "effect", "p", "note"]).assign(df1=2, df2=20, epsilon=0.5)
    chosen = pd.DataFrame({"question": ["most_accurate"], "effect": "condition × source", "p": 0.04})
    results = results_with(CLEAR)
    results.tables["rating_main_tests"] = table = main_tests(anova, chosen, True)
    assert table["p_adjusted"].tolist() == pytest.approx([0.3, 0.024, 0.008, np.nan, 0.08], nan_ok=True)
    assert [one.strength for one in in_ratings(results)] == [UNCLEAR, BORDERLINE, IS_CLEAR, None, UNCLEAR]


def test_a_quoted_p_follows_from_its_f():
    trials = bh.simulate("exp1", seed=1, participants=3, n_trials=30)
    tables = bh.rating_tables(bh.read_ratings(bh.simulate_ratings(trials, seed=1), trials))
    table = main_tests(tables["rating_anova"], tables["choice_tests"], True).dropna(subset="F")
    assert len(table) and table["p"].tolist() == pytest.approx(
        stats.f.sf(table["F"], table["df1"], table["df2"])
    )


@pytest.mark.parametrize("standing", ["not clearly worse", "clearly worse"])
def test_estimates_are_doubted_where_their_model_is_beaten(standing):
    results = results_with(CLEAR)
    rows = [("a", "delusional", "best"), ("a", "standard", "clearly worse"), ("b", "standard", "best")]
    results.tables["comparison_by_condition"] = pd.DataFrame(
        [*rows, ("b", "delusional", standing)], columns=["condition", "model", "standing"]
    )
    is_beaten = standing == "clearly worse"
    assert estimates(results).defeats == (False, {"b": "standard"} if is_beaten else {})
    assert (Kind.BEATEN in kinds(results)) == is_beaten


def test_estimates_are_doubted_if_their_model_is_beaten_everywhere():
    results = results_with(CLEAR)
    results.fits["heuristic"] = posterior_of(TRIALS, "heuristic")
    order = {"model": ["heuristic", "delusional", "standard"], "standing": ["best", *["clearly worse"] * 2]}
    results.tables["comparison"] = results.tables["comparison"].assign(**order)
    assert estimates(results).model == "delusional" and estimates(results).defeats.overall


def test_the_strongest_change_of_trust_is_quoted_rather_than_the_largest():
    trials = bh.simulate(bh.Design(label_rates=dict.fromkeys("abc", 1), participants=8), "standard", seed=1)
    fit = posterior_of(trials, "standard")
    table = bh.Fit.of(fit).trust_contrasts().assign(model="m")
    shifts = table.index[table["effect"] == "source × condition"]
    judged = ["difference", "simultaneous_lower", "simultaneous_upper", "p_direction"]
    table.loc[shifts, judged] = [0.1, -0.1, 0.3, 0.7]
    results = Results({"m": fit}, tables={"trust_contrasts": table})
    for index, figures, strength in (
        (shifts[0], [0.5, -0.1, 1.1, 0.9], UNCLEAR),
        (shifts[1], [0.4, 0.02, 0.78, 0.99], BORDERLINE),  # which a 99% interval would not bear out
        (shifts[-1], [-0.2, -0.3, -0.1, 1.0], IS_CLEAR),
    ):
        table.loc[index, judged] = figures
        assert trust(results).shift.strength is strength and shifts_spoken_of(results).index.tolist() == [
            index
        ]
