"""Results whose tables are written by hand, so that a test knows what may be claimed."""

import numpy as np
import pandas as pd

import bayes_hedge as bh
from bayes_hedge.analysis.groups import estimates as group
from bayes_hedge.analysis.groups.contrasts import contrasts
from bayes_hedge.results import Results
from tests.helpers import random_trials
from tests.posteriors import GOOD, posterior_of

STIMULI = random_trials(0, participants=4, length=30, labelled=1)
TRIALS = STIMULI.with_responses(bh.simulate(STIMULI, seed=1).sequences.response)


def results_with(standings, convergence=GOOD, unreliable=0, gap=1.0):
    means = np.random.default_rng(0).normal([-1, -1 + gap], 0.1, (200, 2))
    fits = {
        "delusional": posterior_of(TRIALS, group={"log_eta_mean": means}, convergence=convergence),
        "standard": posterior_of(TRIALS, "standard"),
    }
    scores = {"elpd_diff": [0, -9.0, -50.0], "diff_se": [0, 2.0, 5.0], "n_unreliable": [0, unreliable, 0]}
    tables = {
        "comparison": pd.DataFrame(
            {"model": list(standings), "standing": list(standings.values()), **scores}
        ),
        "group": group.summary(fits["delusional"]).assign(model="delusional"),
        "contrasts": contrasts(fits["delusional"]).assign(model="delusional"),
    }
    return Results(fits, tables=tables)


CLEAR = {"delusional": "best", "standard": "clearly worse", "coin flip": "clearly worse"}
