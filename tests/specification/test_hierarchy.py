"""Covariates, pooling, conditions within participants, and the model files."""

import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.specification.hierarchy import build_hierarchy
from tests.hard_cases import one_condition
from tests.helpers import MODELS, random_trials


def with_columns(**columns):
    frame = one_condition(participants=6).frame
    who = frame["participant"].factorize()[0]
    frame = frame.assign(participant=[f"p{n}" for n in who], condition=who % 2)
    return bh.read_trials(
        frame.assign(**{name: np.array(values, object)[who] for name, values in columns.items()})
    )


def test_covariates_are_centred_and_scaled():
    age = np.array([20, 30, 25, 60, 41, 33])
    trials = with_columns(age=age, hand=list("llrrrl"))
    covariates = build_hierarchy(trials, bh.model("standard", covariates="age + hand")).covariates["eta"]
    assert covariates.terms == ("age", "hand[T.r]")
    assert covariates.matrix[:, 0] == pytest.approx((age - age.mean()) / age.std(ddof=1))
    assert covariates.matrix[:, 1].tolist() == [-0.5, -0.5, 0.5, 0.5, 0.5, -0.5]


@pytest.mark.parametrize(
    ("age", "formula", "message"),
    [
        ([1, 2, None, 4, 5, 7], "age", "'age' is missing for participant 'p2'"),
        ([1, 2, "?", 4, 5, 7], "age", r"mostly numbers, but is '\?' for participant 'p2'"),
        ([1, 2, 3, 4, 5, 7], "agee", "Did you mean 'age'"),
        ([1, 2, 3, 4, 5, 7], "trial", "changes between trials"),
        ([1, 2, 3, 4, 5, 7], "eta ~ age", "right-hand side"),
        ([1, 2, 3, 4, 5, 7], "age +* (", "Cannot use the formula"),
        ([1, 2, 1, 2, 1, 2], "age", "follows from the condition"),
        ([1, 2, 3, 4, 5, 7], "I(1 / (age - 4)):condition", "not a finite number for participant 'p3'"),
        ([1, 2, 3, 4, 5, 7], "age + exp", "Unknown column 'exp'"),
        ([1, 2, 3, 4, 5, 7], "np.log(agee)", "Did you mean 'age'"),
        ([1, 2, 3, 4, 5, 7], "scal(age)", "Unknown function 'scal'.*Did you mean 'scale'"),
        ([1, 2, 3, 4, 5, 7], "I(age + 'x')", r"Cannot use the formula.*I\(age \+ 'x'\).*TypeError"),
        ([1, 2, 3, 4, 5, 7], "C(condition)", "no terms that vary"),
    ],
)
def test_bad_covariates_are_named(age, formula, message):
    with pytest.raises(bh.InputError, match=message):
        bh.fit(with_columns(age=age), covariates=formula)


AGE, IQ = np.array([20, 30, 25, 60, 41, 33]), np.array([101, 95, 120, 88, 109, 131])


def covariates_of(formula, pooling="condition", **columns):
    model = bh.model("standard", covariates=formula, pooling=pooling)
    return build_hierarchy(with_columns(**columns), model).covariates["eta"]


def standardised(values):
    return (values - values.mean()) / values.std(ddof=1)


@pytest.mark.parametrize("name", ["center", "scale", "exp", "log", "C", "I", "np", "max", "iq.score", "âge"])
def test_a_covariate_can_have_any_name(name):
    for term, values in ((name, IQ), (f"np.log({name})", np.log(IQ)), (f"scale({name})", IQ)):
        found = covariates_of(f"age + {term}", age=AGE, **{name: IQ})
        assert found.terms == ("age", term)
        assert pytest.approx(np.array([standardised(AGE), standardised(values)])) == found.matrix.T


def test_quoted_names_and_polynomials():
    found = covariates_of("`years of age` + log(`years of age`)", **{"years of age": AGE})
    assert found.terms == ("years of age", "log(`years of age`)")
    assert found.matrix[:, 1] == pytest.approx(standardised(np.log(AGE)))
    assert covariates_of("Q('an age')", **{"an age": AGE}).matrix[:, 0] == pytest.approx(standardised(AGE))
    linear, square = covariates_of("poly(age, 2)", age=AGE).matrix.T
    assert linear == pytest.approx(standardised(AGE))
    assert square == pytest.approx(standardised(AGE**2 - np.polyval(np.polyfit(AGE, AGE**2, 1), AGE)))


@pytest.mark.parametrize("pooling", ["condition", "all"])
@pytest.mark.parametrize(
    "formula", ["age:C(condition)", "age*condition", "age*iq", "age:iq", "age:hand", "poly(age, 1):condition"]
)
def test_a_product_does_not_depend_on_where_a_covariate_has_its_zero(formula, pooling):
    near, far = (
        covariates_of(formula, pooling, age=AGE + shift, iq=IQ - shift, hand=list("llrrrl"))
        for shift in (0, 1900)
    )
    assert near.terms == far.terms and near.matrix == pytest.approx(far.matrix)


@pytest.mark.parametrize(("name", "values"), [("age", AGE), ("hand", np.array(list("llrrlr")))])
def test_every_condition_is_taken_at_the_whole_samples_average(name, values):
    found = covariates_of(f"{name}:C(condition)", **{name: values})
    numbers = values if name == "age" else values == "r"
    expected = (numbers - numbers.mean())[:, None] * np.eye(2)[np.arange(6) % 2]
    assert found.matrix * found.scale == pytest.approx(expected)


@pytest.mark.thorough
def test_conditions_that_differ_only_in_the_effect_of_age_have_a_ratio_of_one():
    stimuli = one_condition("1", participants=40)
    who, age = stimuli.sequences.unit, np.repeat(np.linspace(20, 60, 20), 2)
    eta = 0.15 * np.exp(np.tile([0.04, -0.04], 20) * (age - 40))
    stimuli = bh.read_trials(stimuli.frame.assign(condition=who % 2))
    trials = bh.simulate(stimuli, "standard", seed=1, values={"eta": eta}, covariates={"age": age})
    found = (
        bh.fit(trials, "standard", seed=1, covariates="age:C(condition)").contrasts(interval=0.998).iloc[0]
    )
    assert 0.3 < found["lower"] < 1 < found["upper"] < 3 and found["note"] == ""


def covers(draws, truth):
    low, high = np.quantile(draws, [0.001, 0.999])
    return low < truth < high


@pytest.mark.thorough
def test_a_covariate_effect_is_recovered():
    age = np.random.default_rng(0).normal(40, 10, 40)
    scores = (age - age.mean()) / age.std(ddof=1)
    eta = 0.2 * np.exp(0.7 * scores + np.random.default_rng(1).normal(0, 0.2, 40))
    stimuli = one_condition("1", participants=40)
    trials = bh.simulate(stimuli, "standard", seed=1, values={"eta": eta}, covariates={"age": age})
    effect = bh.fit(trials, "standard", seed=1, covariates="age").data["posterior"]["log_eta_effect"]
    assert covers(effect, 0.7) and effect.std() < 0.15


@pytest.mark.long
@pytest.mark.parametrize(
    ("option", "name", "low", "high"),
    [
        ("sharpness", "sharpness", 0.5, 4),
        ("forgetting", "forgetting", 0.02, 0.5),
        ("bias:s0", "bias_s0", -2, 2),
    ],
)
def test_each_option_is_recovered(option, name, low, high):
    truth = np.tile([low, high], 4)
    stimuli = random_trials(
        0, participants=8, length=40, sources=4, silent=0, labelled=1, missed=0, blocks=12
    )
    stimuli = bh.read_trials(stimuli.frame.assign(condition="a"))
    trials = bh.simulate(stimuli, f"standard+{option}", seed=1, eta=1.0, spread=0.1, values={name: truth})
    fit = bh.fit(trials, f"standard+{option}", seed=1)
    draws = fit.unit_draws()[name]
    assert fit.settings["method"] == "integrated" and fit.converged
    assert all(map(covers, draws, truth))
    assert np.quantile(draws[::2], 0.9) < np.quantile(draws[1::2], 0.1)


@pytest.mark.thorough
def test_a_within_participant_design_is_paired():
    frame = one_condition("1", participants=60).frame
    who = frame["participant"].factorize()[0]
    stimuli = bh.read_trials(frame.assign(participant=who // 2, condition=who % 2, block=who % 2))
    trials = bh.simulate(stimuli, "standard", seed=1, eta=[0.1, 0.2], spread=1.0, correlation=0.95)
    fit = bh.fit(trials, "standard", seed=1)
    posterior = fit.data["posterior"]
    assert fit.converged and posterior["eta"].dims[2:] == ("participant", "condition")
    assert posterior["log_eta_correlation"].mean() > 0.7
    means = posterior["log_eta_mean"].to_numpy().reshape(-1, 2)
    assert covers(np.diff(means), np.log(2)) and np.diff(means).std() < means.std(axis=0).min()
    assert bh.compare([fit])["n"].tolist() == [30, 30]


@pytest.mark.parametrize(("pooling", "sizes"), [("condition", [2, 1]), ("all", [1, 1]), ("separate", [2, 2])])
def test_pooling_sets_the_group_variables(pooling, sizes):
    hierarchy = build_hierarchy(random_trials(0), bh.model("standard", pooling=pooling))
    assert [len(variable.columns) for variable in hierarchy.variables.values()] == sizes


@pytest.mark.parametrize("path", sorted(MODELS.glob("*.toml")), ids=lambda path: path.name)
@pytest.mark.thorough
def test_each_model_file_runs(path):
    frame = one_condition(participants=3, n_trials=20, lapse=0.0).frame.rename(
        columns={"opinion_far": "opinion_self"}
    )
    age, confidence = frame["participant"].factorize()[0] ** 2, frame["trial"] % 7
    trials = bh.read_trials(frame.assign(age=age, confidence_first=confidence))
    fit = bh.fit(trials, path, seed=1)
    assert fit.converged and fit.model.name == path.stem
    assert bh.compare([fit], by="trial")["model"][0] == path.stem
    assert np.isfinite(bh.fit_mle(trials, path)["log_likelihood"]).all()
