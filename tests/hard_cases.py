"""Simulated studies that strain a sampler. The tests take a few, and benchmarks/sweep.py takes them all."""

import numpy as np

import bayes_hedge as bh


def one_condition(condition="0.5", **options):
    frame = bh.simulate("exp1", seed=1, **options).frame
    return bh.read_trials(frame[frame["condition"] == condition])


def condition_of_one():
    frame = bh.simulate("exp2", seed=1, participants=8).frame
    return bh.read_trials(frame[frame["participant"].isin(frame["participant"].unique()[:9])])


def copies():
    frame = one_condition(participants=1).frame
    many = frame.loc[np.tile(frame.index, 20)].assign(participant=np.repeat(np.arange(20), len(frame)))
    return bh.read_trials(many)


def one_silent_participant():
    trials = one_condition(participants=6)
    return trials.with_responses(trials.sequences.response * (trials.sequences.unit > 0))


# Each gives the trials, and settings for `fit`.
HARD_CASES = {
    "one participant": lambda: (one_condition(participants=1), {}),
    "a condition of one": lambda: (condition_of_one(), {}),
    "identical participants": lambda: (copies(), {}),
    "10 trials": lambda: (bh.simulate("exp1", seed=1, participants=6, n_trials=10), {}),
    "2,000 trials": lambda: (one_condition(participants=8, n_trials=2000, eta=0.02), {}),
    "2,000 trials, one participant": lambda: (one_condition(participants=1, n_trials=2000, eta=0.02), {}),
    "random responders": lambda: (bh.simulate("exp1", seed=1, participants=4, lapse=1.0), {}),
    "deterministic responders": lambda: (bh.simulate("exp1", seed=1, participants=4, eta=200, lapse=0.0), {}),
    "no responses from one": lambda: (one_silent_participant(), {}),
    "priors far above": lambda: (
        one_condition(participants=8),
        {"priors": {"log_eta_mean": "Normal(9, 0.5)", "log_alpha_mean": "Normal(8, 1)"}},
    ),
    "priors far below": lambda: (
        one_condition(participants=8),
        {"priors": {"log_eta_mean": "Normal(-14, 1)"}},
    ),
    "vague priors": lambda: (
        one_condition(participants=8),
        {"priors": {"log_eta_mean": "Normal(0, 10)", "log_eta_sd": "HalfCauchy(2.5)"}},
    ),
}
