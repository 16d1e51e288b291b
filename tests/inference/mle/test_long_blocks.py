import numpy as np

import bayes_hedge as bh
from bayes_hedge.inference.mle.likelihood import Likelihood
from bayes_hedge.trials.table import Trials
from tests.helpers import plain_hedge, random_trials


def test_a_long_block_beside_short_ones_has_the_likelihood_of_a_plain_loop():
    frame = random_trials(1, length=1400, missed=0, blocks=1).frame
    trials = Trials(frame[(frame["participant"] == "p1") | (frame["trial"] <= 5)].reset_index(drop=True))
    sequences, learner = trials.sequences, bh.model("standard").for_trials(trials).learner
    units, eta = np.array([1, 0, 1, 2]), np.linspace(0.05, 0.8, 8).reshape(4, 2)
    found = Likelihood(learner, sequences, sequences.answered, (0.1, 0.1))(units, {"eta": eta})[0]
    for (job, point), value in np.ndenumerate(eta):
        plus = np.asarray(plain_hedge(trials, value, lapse=0.1)[0])
        terms = np.log(np.where(sequences.response > 0, plus, 1 - plus))
        np.testing.assert_allclose(found[job, point], terms[sequences.unit == units[job]].sum(), rtol=1e-9)
