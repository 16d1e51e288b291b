"""Numbers, confidences and options: against plain loops, in every driver, and under harmless changes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit, logit

import bayes_hedge as bh
from bayes_hedge.engine import replay as in_numpy
from bayes_hedge.engine.compiled import replay as compiled
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.specification.hierarchy import build_hierarchy

pytestmark = pytest.mark.filterwarnings("error:.*cannot be compiled")
KINDS = ("number", "confidence", "options")
VALUES = {
    "number": {"stay": 0.7, "adopt": 0.5, "noise": 0.1},
    "confidence": {
        "level": 0.4,
        "drop": 0.6,
        "noise": 0.1,
        "switched": -0.3,
        "carry": 0.8,
        "sureness": 0.9,
        "stay": 0.3,
    },
    "options": {},
}
HEDGE = {"eta": 0.6, "alpha": 0.7, "lapse": 0.04}


def simulated(kind, participants=3, seed=1, model="delusional", **changes):
    noise = {"self": 9, "a": 3, "b": 6, "c": 9}
    fields = {
        "span": (0, 30),
        "boundary": 15,
        "confidence_levels": 6,
        "advisers_per_trial": 2,
        "n_trials": 20,
    }
    design = bh.Design(dict.fromkeys(noise, 15), source_noise=noise, answers=kind, **fields | changes)
    return bh.simulate(design, model, seed=seed, participants=participants)


def on_slider(answer, aim, width, low, high):
    edges = [-math.inf if answer == low else answer - 0.5, math.inf if answer == high else answer + 0.5]
    return float(np.diff(stats.t.cdf(edges, 2, aim, width))[0])


def plain_loop(trials, eta, alpha, lapse, **p):
    """Each answer's log-probability, as the manual gives the rules."""
    scale, found = trials._scale, []
    for _, rows in trials.frame.groupby("participant"):
        loss = dict.fromkeys(trials.sources, 0.0)
        for row in rows.to_dict("records"):
            said = {s: row[f"opinion_{s}"] for s in loss if row[f"opinion_{s}"] == row[f"opinion_{s}"]}
            trust, y, label = {s: math.exp(-eta * loss[s]) for s in said}, row["response"], row["label"]
            if scale.kind == "confidence":
                first = (row["confidence_first"] - 0.5) / 6
                trust["self"] *= math.exp(p["sureness"] * (2 * first - 1))
            trust = {s: value / sum(trust.values()) for s, value in trust.items()}
            chance, count = sum(trust[s] for s in said if said[s] == y), 4

            def miss(a, b):
                return (
                    1 - math.exp(-((a - b) ** 2) / (2 * scale.reach**2)) if scale.kind == "number" else a != b
                )

            if scale.kind == "number":
                odds = {s: p["stay" if s == "self" else "adopt"] * trust[s] for s in said}
                width = 0.1 + p["noise"] * (scale.reach + max(said.values()) - min(said.values()))
                blend = on_slider(y, sum(trust[s] * said[s] for s in said), width, 0, 30)
                chance, count = (
                    (blend + sum(odds[s] for s in said if said[s] == y)) / (1 + sum(odds.values())),
                    31,
                )
            if scale.kind == "confidence":
                against, is_kept = 2 * np.mean([one != y for one in said.values()]), y == said["self"]
                level = p["level"] + p["carry"] * logit(first) if is_kept else p["switched"]
                belief = logit(chance) if len(set(said.values())) > 1 else 0
                aim, stays = (
                    expit(level - p["drop"] * against + belief / 4),
                    is_kept * p["stay"] / (1 + p["stay"]),
                )
                width = 0.1 + p["noise"] * 6 * math.sqrt(aim * (1 - aim) + 0.005) * (2 + against)
                moved = on_slider(row["confidence"], 0.5 + 6 * aim, width, 1, 6)
                chance *= stays * (row["confidence"] == row["confidence_first"]) + (1 - stays) * moved
                count = 12
            found.append(math.log(lapse / count + (1 - lapse) * chance))
            weight, truths = (1, {label: 1}) if label == label else (alpha, {})
            for s in said if not truths else ():
                truths[said[s]] = truths.get(said[s], 0) + trust[s]
            own = {s: weight * sum(share * miss(said[s], x) for x, share in truths.items()) for s in said}
            silent = {"number": sum(trust[s] * own[s] for s in said), "options": weight * 3 / 4}
            for s in loss:
                loss[s] += own.get(s, silent.get(scale.kind, weight / 2))
    return np.array(found)


def scores(trials, model="delusional", **values):
    return bh.trace(trials, model, **values or HEDGE | VALUES[trials.answers])["log_likelihood"].to_numpy()


def typical(model, units=1, points=1):
    return {p.name: np.full((units, points), p.typical_value) for p in model.parameters} | {
        "lapse": np.full((units, points), 0.05)
    }


@pytest.mark.parametrize("kind", KINDS)
def test_the_hedge_has_the_plain_loops_likelihood(kind):
    trials, values = simulated(kind), HEDGE | VALUES[kind]
    expected = plain_loop(trials, **values)
    assert scores(trials) == pytest.approx(expected)
    hierarchy = build_hierarchy(trials, bh.model("delusional", lapse=HEDGE["lapse"]))
    point = np.tile([[p.to_linked(values[p.name])] for p in hierarchy.model.parameters], (1, 1, 3))
    found = Cohort.of(hierarchy, trials.sequences.answered).log_likelihoods(point)
    assert found[0, 0] == pytest.approx(trials.sequences.sum_by_unit(expected))


def chances_of_all(model, part, row):
    """Of each possible answer on one row."""
    found, values = [], typical(model)
    for answer in model.family.answers:
        changed = replace(part, response=np.where(np.arange(len(part)) == row, answer, part.response))
        records = in_numpy.replay(model.learner, changed, values)
        found.append(np.exp(in_numpy.log_likelihoods(model.learner, changed, values, records))[row, 0])
    return np.array(found)


NUMBER_HABITS = "+distance+nearness+extremity+stretch+side+drift+repeat+forgetting+rounding+bias:a"


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("number", "delusional" + NUMBER_HABITS),
        ("confidence", "agreement+vote+side+repeat"),
        ("options", "delusional+doubt+vote+repeat+sharpness"),
        pytest.param("number", "consensus" + NUMBER_HABITS, marks=pytest.mark.thorough),
        pytest.param("number", "precision", marks=pytest.mark.thorough),
        pytest.param("confidence", "bayesian+doubt", marks=pytest.mark.thorough),
        pytest.param("options", "bayesian+drift", marks=pytest.mark.thorough),
    ],
)
def test_chances_add_up_to_1_and_both_drivers_draw_by_them(kind, name):
    trials = simulated(kind, 1, n_trials=6)
    if kind == "number":  # with round numbers, and advice that lies between two points
        frame = trials.frame.assign(opinion_a=trials.frame["opinion_a"].clip(0, 29) + 0.25)
        trials = replace(
            trials, frame=frame, _scale=replace(trials._scale, round_every=5, first_round=3, has_liar=True)
        )
    model, part = bh.model(name).for_trials(trials), trials.sequences
    assert chances_of_all(model, part, 5).sum() == pytest.approx(1)
    # Only the last answer is drawn, so that a habit of repeating has the same past to go by.
    last = replace(part, answered=np.arange(6) == 5, response=part.response * (np.arange(6) == 5))
    expected = chances_of_all(model, last, 5)
    for driver in (in_numpy, compiled):
        drawn = driver.simulate_responses(
            model.learner, last, typical(model, 1, 20_000), np.random.default_rng(0)
        )
        counts = (drawn[5, :, None] == model.family.answers).sum(axis=0)
        assert counts.sum() == 20_000 and stats.chisquare(counts, 20_000 * expected).pvalue > 1e-4


@pytest.mark.thorough
@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("kind", KINDS)
def test_pymc_has_the_likelihood_its_gradient_and_draws(kind):
    import pymc as pm

    trials, values = simulated(kind, 2, n_trials=8), HEDGE | VALUES[kind]
    model = bh.model("delusional", lapse=HEDGE["lapse"]).for_trials(trials)
    built = bh.build_model(trials, model)
    means = {p.group_name("mean"): p.to_linked(np.array([values[p.name]])) for p in model.parameters}
    point = built.initial_point() | means
    assert built.compile_logp(built["response"])(point) == pytest.approx(plain_loop(trials, **values).sum())
    slope = built.compile_fn(
        pm.gradient(built.observedlogp, [built.rvs_to_values[built["log_eta_mean"]]]),
        inputs=built.value_vars,
        on_unused_input="ignore",
    )
    above, below = (
        plain_loop(trials, **values | {"eta": 0.6 * math.exp(step)}).sum() for step in (1e-5, -1e-5)
    )
    assert slope(point) == pytest.approx((above - below) / 2e-5, rel=1e-4)
    assert set(pm.draw(built["response"], 3, random_seed=1).ravel()) <= set(model.family.answers)


@pytest.mark.thorough
def test_maximum_likelihood_finds_the_plain_loops_maximum():
    trials = simulated("number", 1, n_trials=60, label_rates=1)
    names, (row,) = (
        ("eta", "stay", "adopt", "noise"),
        bh.fit_mle(trials, "standard", lapse=0.05).to_dict("records"),
    )

    def cost(values):
        return -plain_loop(trials, alpha=0, lapse=0.05, **dict(zip(names, values, strict=True))).sum()

    best = optimize.minimize(cost, [0.4, 0.8, 0.4, 0.08], bounds=[(0, 20), (0, 100), (0, 100), (0.005, 2)])
    assert row["log_likelihood"] == pytest.approx(-best.fun, abs=0.01)


@pytest.mark.parametrize(("unit", "origin"), [(0.1, 0), (2.54, -1900.37), (1000, 7)])
def test_the_unit_and_the_origin_of_a_number_change_nothing(unit, origin):
    frame = simulated("number", 20).frame
    frame["response"] = frame["response"].where(frame["trial"] % 2 == 0, frame["response"] // 5 * 5)
    moved = frame.assign(
        **{c: frame[c] * unit + origin for c in frame.filter(regex="^opinion|^label|^response")}
    )
    first, second = (bh.read_trials(one, answers="number") for one in (frame, moved))
    assert first._scale.round_every == 5 and second._scale.step == pytest.approx(unit)
    assert replace(second._scale, low=first._scale.low, step=1.0) == first._scale
    for name in ("opinions", "label", "response"):
        assert (getattr(first.sequences, name) == getattr(second.sequences, name)).all()


@pytest.mark.parametrize("name", ["delusional+doubt+vote+repeat", "consensus", "bayesian"])
def test_the_order_of_the_options_changes_nothing(name):
    frame = simulated("options").frame
    first, second = (
        bh.read_trials(frame, answers="options", coding=list(order)) for order in ("ABCD", "CADB")
    )
    values = {name: float(v[0, 0]) for name, v in typical(bh.model(name)).items()}
    assert (first.sequences.response != second.sequences.response).any()
    assert scores(first, name, **values) == pytest.approx(scores(second, name, **values))


@pytest.mark.parametrize("rule", ["delusional", "accuracy", "consensus", "agreement", "bayesian"])
def test_two_options_give_the_binary_results(rule):
    binary, name = simulated("binary"), f"{rule}+bias:a+doubt+vote+repeat+sharpness+drift+forgetting"
    options = bh.read_trials(binary.frame, answers="options")
    values = {name: float(v[0, 0]) for name, v in typical(bh.model(name)).items()}
    assert options.answers == "options"
    assert scores(options, name, **values) == pytest.approx(scores(binary, name, **values))


@pytest.mark.thorough
@pytest.mark.parametrize("column", ["response", "opinion_self", "opinion_accurate", "label"])
def test_a_typing_error_is_pointed_out_and_moves_no_estimate(column):
    """At the design's own size. With a dozen people, even an empty cell there moves the spread of η."""
    frame = bh.simulate("estimates", "standard", seed=2).frame.query("condition == 'feedback'")
    frame = frame.assign(**{c: frame[c] + 1900 for c in frame.filter(regex="^opinion|^label|^response")})
    spoilt, row = frame.copy(), frame[column].first_valid_index()
    spoilt.loc[row, column] *= 10
    with pytest.warns(bh.DataWarning, match=f"position {row}.*{spoilt.loc[row, column]:g}.*typing error"):
        trials = [bh.read_trials(one, answers="number") for one in (frame, spoilt)]
    clean, other = (bh.fit(one, "standard", seed=1).group_draws() for one in trials)
    assert (np.abs(clean.mean(axis=0) - other.mean(axis=0)) < 0.3 * clean.std(axis=0)).all()


def test_a_learner_with_signed_weights_turns_a_liar_around():
    design = bh.Design({"liar": 150}, 1, 1, 60, lying_sources=["liar"], answers="number")
    values = {"weight": 0.0, "gain": 4.0, "rate": 0.3, "noise": 0.02, "lapse": 0.0}
    late = bh.simulate(design, "accuracy", seed=1, spread=0, **values).frame[30:]
    own, liars = (np.median(np.abs(late[name] - late["label"])) for name in ("response", "opinion_liar"))
    assert own < liars / 10


def test_the_precision_learner_weighs_by_errors():
    frame = simulated("number", 1, advisers_per_trial=3, label_rates=1).frame
    trials = bh.read_trials(frame, answers="number")
    errors = frame.filter(like="opinion_").sub(frame["label"], axis=0)[:-1] / trials._scale.reach
    weights = (1 + 0.5 * 19) / (1 + 0.5 * (errors**2).clip(upper=16).sum())
    trust = bh.trace(trials, "precision+labels_only", rate=0.5, **VALUES["number"]).filter(like="trust_")
    assert trust.iloc[-1].to_numpy() == pytest.approx((weights / weights.sum()).to_numpy())


class Fading(bh.Learner):
    name, parameters = "fading", (bh.Parameter("eta", "log", "Normal(-1, 1)"),)
    answer_kinds = KINDS

    def log_trust(self, xp, p, state):
        return -p["eta"] * state[0]

    def update(self, xp, p, state, trial):
        return (0.9 * state[0] + self.losses(xp, trial),)


@pytest.mark.parametrize("kind", KINDS)
def test_a_users_learner_serves_the_kinds_that_it_names(kind):
    trials, values = simulated(kind), {"eta": 0.6, "lapse": 0.04} | VALUES[kind]
    assert scores(trials, Fading, **values) == pytest.approx(
        scores(trials, "standard+forgetting", forgetting=0.1, **values)
    )


@pytest.mark.parametrize(
    ("kind", "model", "cause"),
    [
        ("number", "heuristic", "heuristic model cannot be used for numbers"),
        ("options", "precision", "precision model cannot be used for choices"),
        ("binary", "precision", "precision model cannot be used for one of two"),
        ("binary", Fading, "fading model cannot be used for one of two"),
        ("number", "standard+vote", "no control called vote for numbers"),
        ("binary", "standard+distance", "no control called distance"),
        ("confidence", "standard+scale:self=confidence", "confidence cannot be an input"),
    ],
)
def test_what_cannot_serve_a_kind_says_so(kind, model, cause):
    with pytest.raises(bh.InputError, match=cause):
        bh.model(model).for_trials(simulated(kind))


def test_a_setting_can_name_a_parameter_that_the_answers_bring():
    model = bh.model("standard", priors={"log_stay_mean": "Normal(1, 2)"}, shared="adopt")
    bound = model.for_trials(simulated("number"))
    assert str(bound.prior("log_stay_mean")) == "Normal(1, 2)" and bound.shared_names == ["adopt"]
    with pytest.raises(bh.InputError, match="adopt"):
        model.for_trials(simulated("options"))


@pytest.mark.thorough
@pytest.mark.parametrize("kind", KINDS)
def test_a_fit_recovers_the_rule_is_saved_whole_and_beats_guessing(kind, tmp_path):
    trials = simulated(kind, 15, model="standard", n_trials=40)
    fit = bh.fit(trials, Fading if kind == "options" else "standard", seed=1)
    fit.save(tmp_path / "fit.nc")
    loaded = bh.load(tmp_path / "fit.nc", learner=Fading if kind == "options" else None)
    assert fit.converged and loaded.trials.fingerprint == trials.fingerprint and loaded.trials.answers == kind
    assert loaded.trust().equals(fit.trust()) and loaded.check_predictions().equals(fit.check_predictions())
    table = bh.compare([loaded]).set_index("model")
    assert table.loc["random guess", "elpd"] == pytest.approx(
        -600 * math.log({"number": 31, "confidence": 12, "options": 4}[kind])
    )
    assert table.loc["random guess", "standing"] == "clearly worse"
    if kind != "options":
        medians = fit.summary(0.999).query("quantity == 'group median'").set_index("parameter")
        for p in fit.model.pooled_parameters:
            assert medians.loc[p.name, "lower"] < p.typical_value < medians.loc[p.name, "upper"]
    assert set(np.unique(fit.to_arviz(posterior_predictive=True).posterior_predictive["response"])) <= set(
        fit.model.family.answers
    )


def test_mirror_images_are_only_for_trials_with_a_liar():
    honest, lying = (simulated("number", 10, lying_sources=names) for names in ([], ["b"]))
    assert [bh.model("accuracy").for_trials(one).learner.has_signed_weights for one in (honest, lying)] == [
        False,
        True,
    ]
