"""A user's learner can do all that a built-in one can, with public names alone."""

from types import MappingProxyType

import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.specification.partners import pair_up
from tests.helpers import random_trials

TRIALS = random_trials(2, participants=4, length=30, labelled=0.5)


class LabelsOnly(bh.WeightedSum):
    name = "labels only"
    held_values = MappingProxyType({"alpha": 0.0})
    parameters = (
        bh.Parameter("weight", "identity", "Normal(0.5, 1)", typical=1.0, before_learning=True),
        bh.Parameter("gain", "log", "Normal(0.5, 1)", typical=2.0),
        bh.Parameter("rate", "log", "Normal(-2, 1.25)", typical=0.15),
    )

    def weights(self, xp, p, state):
        return p["weight"] + p["gain"] * state[0]

    def update(self, xp, p, state, trial):
        return self.moved(xp, state[0], trial.opinions, trial.label, abs(trial.label) * p["rate"])

    def moved(self, xp, record, opinions, truth, rate):
        return (record - xp.expm1(-rate) * (opinions * truth - abs(opinions) * record),)


class Guessing(LabelsOnly):
    """The built-in `consensus`, written again."""

    name, held_values = "guessing", {}
    parameters = (*LabelsOnly.parameters, bh.Parameter("alpha", "log", "Normal(-0.5, 1.25)", typical=0.5))

    def update(self, xp, p, state, trial):
        labelled = abs(trial.label) > 0
        truth = xp.where(labelled, trial.label, xp.tanh(trial.log_odds / 2))
        return self.moved(xp, state[0], trial.opinions, truth, p["rate"] * xp.where(labelled, 1, p["alpha"]))

    def special_cases(self):
        return [(LabelsOnly(), {"alpha": 0.0})]


def test_with_controls_it_is_the_same_model_as_the_built_in_one_and_has_a_partner():
    own, partner, built_in = (
        bh.model(rule, controls="all").for_trials(TRIALS) for rule in (Guessing, LabelsOnly, "consensus")
    )
    assert own.parameters == built_in.parameters and own.shared_names == built_in.shared_names
    assert "weight" in own.shared_names and "gain" not in own.shared_names
    values = {parameter.name: parameter.typical_value for parameter in own.parameters}
    found, expected = (bh.trace(TRIALS, one, **values).select_dtypes("number") for one in (own, built_in))
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), nan_ok=True)
    assert pair_up({"own": own, "partner": partner}, TRIALS) == {"own": "partner"}


def test_it_can_be_tested_against_its_special_case():
    own, built_in = (
        bh.likelihood_ratio_test(TRIALS, *pair, replicates=19, seed=1)
        for pair in ((Guessing, LabelsOnly), ("consensus", "accuracy"))
    )
    assert own["statistic"].tolist() == pytest.approx(built_in["statistic"].tolist(), abs=0.05, nan_ok=True)
    assert set(bh.fit_mle(TRIALS, LabelsOnly)["alpha_status"]) == {"fixed"}


def test_it_can_read_a_rank_and_decide_what_a_liking_does():
    class Tiring(LabelsOnly):
        ranked_columns = ("trial",)

        def predict(self, xp, p, state, opinions):
            return p["rank of trial"] * opinions[0]

    class Multiplying(Tiring):
        def predict_with_likings(self, xp, p, state, opinions, liking, log_scale):
            return self.predict(xp, p, state, opinions) * xp.exp(liking[0])

    ranks = TRIALS.frame.groupby("participant")["trial"].transform(lambda own: (own.rank() - 0.5) / len(own))
    said = TRIALS.sequences.opinions[:, 0]
    for rule, log_odds in ((Tiring, said * (ranks + 0.7)), (Multiplying, said * ranks * np.exp(0.7))):
        found = bh.trace(TRIALS, bh.model(rule, controls="bias:s0"), weight=1, gain=1, rate=1, bias_s0=0.7)
        assert found["p_response"].to_numpy() == pytest.approx(1 / (1 + np.exp(-log_odds.to_numpy())))
