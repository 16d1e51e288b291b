import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.analysis.comparison.candidates import Candidates
from bayes_hedge.engine.compiled import replay as compiled
from bayes_hedge.engine.replay import replay, report_log_likelihoods
from bayes_hedge.specification.model_lists import configure
from bayes_hedge.specification.nesting import is_special_case, neutral_values
from bayes_hedge.specification.rated import rated
from tests.helpers import MODELS, plain_hedge, random_trials
from tests.own_hypotheses import Echo, TwoRates
from tests.posteriors import posterior_of

TRIALS = random_trials(2, participants=4, length=16)


def bound(spec, trials=TRIALS, **settings):
    return bh.model(spec, **settings).for_trials(trials)


def typical(model, trials):
    return {p.name: np.full((len(trials.units), 1), p.typical_value) for p in model.learner.parameters}


def test_the_delusional_hedge_without_alpha_is_the_standard_one():
    fixed = bh.fit_mle(TRIALS, "delusional", fixed={"alpha": 0}, progress=False)
    standard = bh.fit_mle(TRIALS, "standard", progress=False)
    assert fixed.drop(columns="model").equals(standard.drop(columns="model"))
    fits = [posterior_of(TRIALS, name, draws=10) for name in ("standard", "delusional+fixed:alpha=0")]
    assert Candidates.of(fits).representatives()["delusional+fixed:alpha=0"] == "standard"


def test_a_trace_has_the_fixed_values_of_the_rule_and_its_controls():
    found = bh.trace(TRIALS, "delusional+sharpness+fixed:sharpness=2+fixed:alpha=0.3", eta=0.5, lapse=0.1)
    np.testing.assert_allclose(found["p_response"], plain_hedge(TRIALS, 0.5, 0.3, 0.1, sharpness=2)[0])
    with pytest.raises(bh.InputError, match=r"has alpha = 0\.3, not 1"):
        bh.trace(TRIALS, "delusional+fixed:alpha=0.3", eta=0.5, alpha=1)


@pytest.mark.parametrize("run", [replay, pytest.param(compiled.replay, marks=pytest.mark.thorough)])
def test_a_familys_parameter_can_be_fixed(run):
    trials = bh.simulate("estimates", seed=1, participants=1, n_trials=10)
    free, held = bound("delusional", trials), bound("delusional", trials, fixed={"stay": 0, "noise": 0.2})
    values = typical(held, trials)
    given = values | {"stay": 0 * values["eta"], "noise": 0 * values["eta"] + 0.2}
    expected = replay(free.learner, trials.sequences, given)
    np.testing.assert_allclose(run(held.learner, trials.sequences, values), expected, rtol=1e-6)


def test_a_parameter_of_the_ratings_can_be_fixed():
    trials = bh.simulate("exp2", seed=1, participants=1, n_trials=12)
    trials, asked = rated(trials, bh.model("standard"), bh.simulate_ratings(trials, seed=1))
    free, held = bound(asked, trials), bound(asked, trials, fixed={"rating_gain": 2})
    values = typical(held, trials)
    expected = report_log_likelihoods(
        free.learner, trials.sequences, values | {"rating_gain": 2 + 0 * values["eta"]}
    )
    np.testing.assert_array_equal(report_log_likelihoods(held.learner, trials.sequences, values), expected)


def test_its_name_rebuilds_it(tmp_path):
    model = bh.model("delusional+side", fixed={"side": -1e-7, "alpha": 1e20, "lapse": 0.1})
    assert [p.name for p in model.parameters] == ["eta"] and model.lapse == 0.1
    assert bh.model(model.name).describe() == model.describe()
    assert bh.model(f"{MODELS / 'delta_rule.py'}+fixed:rate=1").name == "delta_rule+fixed:rate=1"
    (tmp_path / "mine.toml").write_text('learner = "delusional"\nfixed = {alpha = 1}')
    assert bh.model(tmp_path / "mine.toml").fixed == {"alpha": 1}


def test_what_a_model_said_of_a_parameter_lapses_when_that_is_fixed():
    settings = {
        "priors": {"log_alpha_mean": "Normal(0, 1)", "log_eta_mean": "Normal(0, 2)"},
        "shared": "alpha",
    }
    assert list(bh.model(bh.model(**settings), fixed={"alpha": 0}).priors) == ["log_eta_mean"]
    with pytest.raises(bh.InputError):
        bh.model(**settings, fixed={"alpha": 0})


@pytest.mark.parametrize(
    ("spec", "settings", "message"),
    [
        ("standard", {"fixed": {"alpha": 0}}, "Unknown parameter 'alpha'.*eta, lapse"),
        ("standard", {"fixed": {"stay": 0}}, "Unknown parameter 'stay'"),
        ("delusional", {"fixed": {"alpha": -1}}, r"alpha must be a finite number in \[0, inf\]"),
        ("delusional", {"fixed": {"lapse": 2}}, r"in \[0, 1\]"),
        ("delusional", {"fixed": {"alpha": [0, 1]}}, "one finite number"),
        ("delusional+fixed:alpha", {}, "a parameter and a number"),
        ("delusional+fixed:alpha=nan", {}, "one finite number"),
        ("delusional+fixed:alpha=0", {"fixed": {"alpha": 1}}, "already fixed at 0"),
        ("delusional+fixed:lapse=0", {"lapse": 0.1}, "has its lapse fixed"),
        ("delusional+fixed:lapse=0", {"lapse": "free"}, "has its lapse fixed"),
        ("accuracy+controls", {"fixed": {"sharpness": 1}}, "no sharpness to fix, because other parameters"),
    ],
)
def test_what_cannot_be_fixed_is_refused(spec, settings, message):
    with pytest.raises(bh.InputError, match=message):
        bound(spec, **settings)


def test_a_value_that_breaks_the_rule_is_refused():
    class Divides(TwoRates):
        def log_trust(self, xp, p, state):
            return state[0] / p["up"]

    with pytest.raises(bh.InputError, match=r"With up = 0, .* not finite"):
        bound(Divides, fixed={"up": 0})


def test_in_a_lineup_it_applies_to_the_models_that_have_it():
    specs = ["delusional", "standard", "standard+controls"]
    names = [item.name for item in configure(specs, {"fixed": {"alpha": 1, "side": 0}}, TRIALS)]
    assert names == ["delusional+fixed:alpha=1", "standard", "standard+controls+fixed:side=0"]
    with pytest.raises(bh.InputError, match="Unknown parameter 'gain' in fixed"):
        configure(specs, {"fixed": {"gain": 0}}, TRIALS)


def test_no_control_comes_in_to_undo_the_fixing():
    free, held = (bound("accuracy+controls", fixed=fixed) for fixed in (None, {"gain": 1}))
    assert held.learner.controls == free.learner.controls


def test_nesting():
    def neutral(full, null):
        return neutral_values(bound(full).learner, bound(null).learner)

    assert neutral("delusional", "delusional+fixed:alpha=1") == {"alpha": 1}
    assert neutral("delusional+side", "standard+fixed:eta=1") == {"alpha": 0, "side": 0, "eta": 1}
    assert neutral("delusional+side+fixed:alpha=0", "standard") == {"side": 0}
    assert neutral(Echo, bh.model(Echo, fixed={"echo": 0})) == {"echo": 0}
    for full, null in [
        ("delusional+fixed:eta=1", "standard+fixed:eta=2"),
        ("delusional+side+fixed:alpha=1", "standard"),
        ("delusional+fixed:alpha=0", "standard"),
    ]:
        with pytest.raises(bh.InputError, match="same model with less"):
            neutral(full, null)
        assert not is_special_case(bound(null), bound(full))
    assert is_special_case(bound("delusional+fixed:alpha=1"), bound("delusional"))


def test_the_likelihood_ratio_test_takes_a_fixed_null():
    def test(model, null):
        table = bh.likelihood_ratio_test(
            TRIALS, model, null, replicates=19, seed=1, lapse=0.1, progress=False
        )
        return table.drop(columns=["null", "question"])

    assert test("delusional", "delusional+fixed:alpha=0").equals(test("delusional", "standard"))
    assert test("standard", "standard+fixed:eta=0.5")["df"][0] == 4


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::bayes_hedge.errors.FitWarning")
def test_a_saved_fit_keeps_what_was_fixed(tmp_path):
    fit = bh.fit(TRIALS, Echo, fixed={"echo": 0.5}, seed=1, chains=2, tune=50, draws=50, progress=False)
    fit.save(tmp_path / "fit.nc")
    assert bh.load(tmp_path / "fit.nc").model.describe() == fit.model.describe()
    assert bh.load(tmp_path / "fit.nc", learner=Echo).final_trust().equals(fit.final_trust())


@pytest.mark.thorough
def test_with_everything_fixed_the_marginal_likelihood_is_the_likelihood():
    fit = bh.fit(TRIALS, "standard", fixed={"eta": 0.5, "lapse": 0.1}, seed=1, draws=100, progress=False)
    plus, said = plain_hedge(TRIALS, 0.5, lapse=0.1)[0], TRIALS.sequences.response
    expected = np.log(np.where(said > 0, plus, 1 - plus))[said != 0].sum()
    found = bh.bayes_factors([fit]).set_index("model")["log_marginal_likelihood"]
    assert found[fit.model.name] == pytest.approx(expected) and len(fit.final_trust())
