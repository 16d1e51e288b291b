"""A model whose α has no effect gets its posterior from the same model without α."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.batch import Batch
from bayes_hedge.inference import fitting
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.learners.hedge import Hedge
from bayes_hedge.specification.hierarchy import build_hierarchy
from tests.helpers import random_trials

LABELLED = bh.simulate(bh.Design(label_rates=(1,), participants=6, n_trials=30), "standard", seed=1)


def within():
    frame = random_trials(0, participants=5, labelled=1).frame
    return bh.read_trials(
        frame.assign(condition=frame["block"], age=frame["participant"].str[1:].astype(int)),
        conditions="within",
    )


@pytest.mark.parametrize(
    ("make", "settings"),
    [(lambda: LABELLED, {"priors": {"log_alpha_mean": "Normal(2, 0.5)"}}), (within, {"covariates": "age"})],
)
def test_it_is_the_posterior_that_sampling_everything_gives(make, settings, monkeypatch):
    trials = make()
    shared = bh.fit(trials, seed=1, **settings)
    monkeypatch.setattr(fitting, "simpler_twin", lambda *_: None)
    whole = bh.fit(trials, seed=2, **settings)
    assert (
        shared.converged
        and shared.data["posterior"].data_vars.keys() == whole.data["posterior"].data_vars.keys()
    )
    for name, values in shared.data["posterior"].data_vars.items():
        pair = [
            one.to_numpy().reshape(4, 1000, -1)[..., 0] for one in (values, whole.data["posterior"][name])
        ]
        ranks = np.split(stats.rankdata(pair).reshape(8, 1000) / 8000, 2)
        for one, other in (ranks, np.abs(np.subtract(ranks, 0.5))):
            error = np.hypot(array_stats.mcse(one), array_stats.mcse(other))
            assert one.mean() == pytest.approx(other.mean(), abs=4 * error), name
    assert bh.compare([shared])["elpd"].tolist() == pytest.approx(
        bh.compare([whole])["elpd"].tolist(), abs=0.3
    )


def test_twins_are_sampled_once_and_each_is_the_same_as_if_fitted_alone(monkeypatch):
    alone = {name: bh.fit(LABELLED, name, seed=1) for name in ("delusional", "standard")}
    runs, sample = [], fitting.sample_integrated
    monkeypatch.setattr(fitting, "sample_integrated", lambda *a, **k: runs.append(1) or sample(*a, **k))
    hierarchies = [build_hierarchy(LABELLED, bh.model(name)) for name in alone]
    for earlier, count in (({}, 1), ({"standard": alone["standard"]}, 1)):
        together = Batch(hierarchies).fit(Sampling.checked(1, {}), earlier, lambda _: ())
        assert len(runs) == count
        assert all(together[name].data.equals(fit.data) for name, fit in alone.items())


class Threshold(Hedge):
    """α matters only above every value at which a design is probed."""

    def __init__(self):
        super().__init__(True)

    def respond(self, xp, p, log_odds):
        return xp.where(p["alpha"] > 7, -log_odds, log_odds)

    ignores_agreement = False


def test_a_parameter_that_only_seemed_idle_is_sampled_after_all():
    fit = bh.fit(LABELLED, Threshold(), seed=1, priors={"log_alpha_mean": "Normal(2, 1)"})
    assert (fit.status["alpha"] == "no effect").all()
    assert (fit.unit_draws()["alpha"] > 7).mean() < 0.02  # under the prior it is half
