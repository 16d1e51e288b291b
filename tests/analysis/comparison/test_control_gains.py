import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.analysis.comparison.control_gains import control_gains, outdone_by_controls
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.report.conclusions.ranking import Gap, habit_gains
from bayes_hedge.results import Results
from tests.posteriors import posterior_of
from tests.report.made_up import CLEAR, results_with
from tests.simulated_people import hedge, respond

EXCUSED = (Gap.POOLED_LAPSE, Gap.COULD_BE_CHANCE)
STIMULI = bh.simulate(bh.Design(label_rates=1, participants=24, n_trials=60), seed=1)


def explained(trials):
    fits = {name: bh.fit(trials, name, seed=1, draws=200) for name in ("standard", "standard+controls")}
    tables = {"control_gains": control_gains(fits, *fits, Sampling(1)), "comparison": bh.compare(fits)}
    return fits, tables["control_gains"], habit_gains(Results(fits, tables=tables))


@pytest.mark.slow
def test_people_with_no_habit_are_given_none():
    fits, table, found = explained(respond(STIMULI, hedge, 2, lapse=0.01))
    priors = {"logit_lapse_mean": "Normal(-3, 1.5)", "logit_lapse_sd": "Uniform(0, 0.5)"}
    pooled = bh.fit(fits["standard"].trials, "standard", seed=1, pooled="lapse", priors=priors)
    scores = bh.compare({"plain": fits["standard"], "pooled": pooled}).set_index("model")["elpd"]
    assert table["control"][table["clear"]].tolist() == ["pooling"] and found.gap in EXCUSED
    assert table["elpd_gain"][0] == pytest.approx(scores["pooled"] - scores["plain"], abs=1)


@pytest.mark.slow
def test_a_plain_habit_is_named_and_not_put_down_to_the_lapse():
    def likes_one_answer(task):
        return (0.6 * chance + 0.4 for chance in hedge(task))

    _, table, found = explained(respond(STIMULI, likes_one_answer, 2))
    assert table["control"][:2].tolist() == ["pooling", "side"] and table["clear"][1]
    assert table["gap_left"][0] > 50
    assert found.gap is Gap.SINGLE_HABITS and found.helping[0]["control"] == "side"


@pytest.mark.parametrize(
    ("order", "changes", "is_asked"),
    [
        (["standard+controls", "standard", "heuristic"], {}, True),
        (["standard+controls", "standard", "heuristic"], {"standing": "not clearly worse"}, False),
        (["standard+controls", "standard", "heuristic"], {"converged": False}, False),
        (["standard", "standard+controls", "heuristic"], {}, False),
        (["coin flip", "standard+controls", "standard"], {}, False),
    ],
)
def test_it_is_asked_only_where_controls_clearly_beat_every_plain_model(order, changes, is_asked):
    trials = bh.simulate(bh.Design(label_rates=1, participants=2, n_trials=20), seed=1)
    fits = {name: posterior_of(trials, name, draws=20) for name in order if name != "coin flip"}
    table = pd.DataFrame({"model": order, "standing": "clearly worse", "converged": True, "n_unreliable": 0})
    found = outdone_by_controls(fits, table.assign(**changes))
    assert found == (("standard", "standard+controls") if is_asked else None)


@pytest.mark.parametrize(
    ("left", "error", "is_excused"), [(-19.0, 5.0, True), (9.0, 6.0, True), (1090.0, 90.0, False)]
)
def test_the_lapse_excuses_only_a_gap_that_it_closes(left, error, is_excused):
    results = results_with(CLEAR)
    row = {
        "model": "standard",
        "leader": "delusional",
        "control": "pooling",
        "elpd_gain": 6.0,
        "gain_se": 1.0,
    }
    results.tables["control_gains"] = pd.DataFrame([row | {"gap_left": left, "gap_se": error}])
    assert (habit_gains(results).gap in EXCUSED) == is_excused
