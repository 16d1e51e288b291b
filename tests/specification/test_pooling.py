import io

import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.learners.hedge import Hedge
from bayes_hedge.specification.model_lists import configure
from bayes_hedge.specification.nesting import nested_learners, neutral_values
from tests.release.observe import command

SIX = "delusional+sharpness+forgetting+bias:far"


def test_pooling_all_gives_every_parameter_a_mean_and_an_sd():
    names = {"log_eta", "log_alpha", "log_sharpness", "logit_forgetting", "bias_far", "logit_lapse"}
    model = bh.model(SIX, pooled="all", priors={"logit_lapse_mean": "Normal(-4, 1)"})
    assert {f"{name}_{role}" for name in names for role in ("mean", "sd")} <= set(model.prior_names)
    assert str(model.prior("logit_lapse_mean")) == "Normal(-4, 1)"
    assert "lapse" not in [p.name for p in bh.model(SIX, pooled="all", lapse=0.1).parameters]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pooled": "sharpnes"}, "Did you mean 'sharpness'"),
        ({"pooled": "lapse", "lapse": 0.1}, "fixed at 0.1, so it cannot be pooled"),
        ({"shared": "sharpness"}, "pooled parameter 'sharpness'"),
    ],
)
def test_a_mistake_is_named(settings, message):
    with pytest.raises(bh.InputError, match=message):
        bh.model(SIX, **settings)


def test_each_of_several_models_takes_the_names_that_it_has():
    models = configure([SIX, "standard", "heuristic"], {"pooled": ["sharpness", "lapse"], "shared": "alpha"})
    assert [m.pooled for m in models] == [("sharpness", "lapse"), ("lapse",), ("lapse",)]
    assert [m.shared for m in models] == [("alpha",), (), ()]
    with pytest.raises(bh.InputError, match="'sharpness' in pooled"):
        configure(["standard"], {"pooled": "sharpness"})


def test_one_mean_is_shared_while_another_differs(tmp_path):
    design = bh.Design(label_rates={"a": 0.5, "b": 0.5}, participants=8, n_trials=100)
    trials = bh.simulate(design, seed=1, eta=[0.15, 1.5], alpha=0.5, lapse=0.1, spread=0.2)
    trials.frame.to_csv(tmp_path / "data.csv", index=False)
    flags = ["--pooled", "all", "--shared", "alpha,lapse", "--out", tmp_path / "fit.nc", "--strict"]
    code, printed = command("fit", tmp_path / "data.csv", *flags)
    medians = pd.read_csv(io.StringIO(printed)).query("quantity == 'group median'")
    assert code == 0 and medians.groupby("parameter")["condition"].agg(list).to_dict() == {
        **{name: ["a", "b"] for name in ("eta", "eta*alpha")},
        **{name: ["all conditions"] for name in ("alpha", "lapse")},
    }
    fit = bh.load(tmp_path / "fit.nc")
    assert fit.model.shared == ("alpha", "lapse")
    eta, product = (fit.contrasts(name).iloc[0] for name in ("eta", "eta*alpha"))
    assert 1 < eta["lower"] < 10 < eta["upper"] and product["ratio"] == pytest.approx(eta["ratio"])
    lapse = medians.set_index("parameter").loc["lapse"]
    assert lapse["lower"] < 0.1 < lapse["upper"]
    with pytest.raises(bh.InputError, match="alpha shared"):
        fit.contrasts("alpha")


def test_a_learner_is_nested_by_what_it_predicts_and_not_by_its_class():
    class Copy(Hedge):
        pass

    class Doubled(Hedge):
        def respond(self, xp, p, log_odds):
            return 2 * log_odds

    full, copy, doubled, null = (
        learner.for_sources(("a", "b", "c"))
        for learner in (Hedge(True), Copy(True), Doubled(True), Hedge(False))
    )
    assert neutral_values(full, null) == neutral_values(copy, null) == {"alpha": 0.0}
    assert nested_learners(doubled) == []
    with pytest.raises(bh.InputError, match="same model with less"):
        neutral_values(full, Doubled(False).for_sources(full.sources))
