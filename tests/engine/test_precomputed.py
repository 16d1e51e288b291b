import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.engine.precomputed import precomputed
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.scores import from_scores
from bayes_hedge.specification.hierarchy import build_hierarchy
from tests.helpers import random_trials


class Echo(bh.Learner):
    name, uses_responses = "echo", True

    def log_trust(self, xp, p, state):
        return state[0]

    def update(self, xp, p, state, trial):
        return (state[0] + trial.opinions * trial.response,)


@pytest.mark.parametrize("rule", ["heuristic", Echo])
def test_the_likelihood_is_that_of_the_rule_itself_for_copies_of_people_too(rule):
    trials = random_trials(3, participants=4)
    hierarchy, response = build_hierarchy(trials, bh.model(rule)), trials.sequences.response
    learner = hierarchy.model.learner
    assert precomputed(learner, trials.sequences) is not learner
    lapse = from_scores([hierarchy.model.prior("lapse")], np.array([0.8]))[0]
    plus = bh.trace(trials, rule, lapse=lapse)["p_response"].to_numpy()
    expected = trials.sequences.sum_by_unit(np.abs(response) * np.log(np.where(response > 0, plus, 1 - plus)))
    people = np.array([3, 0, 3])
    found = Cohort.of(hierarchy, response != 0).copies(people).log_likelihoods(np.full((1, 1, 3), 0.8))
    assert found[0, 0] == pytest.approx(expected[people], abs=1e-6)
