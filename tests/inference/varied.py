"""Small designs and models of every kind, for property tests."""

import numpy as np

import bayes_hedge as bh
from bayes_hedge import Trials
from tests.helpers import MODELS, random_trials
from tests.posteriors import Stubborn

LEARNERS = [
    "delusional+sharpness+forgetting+bias:s0",
    "standard",
    MODELS / "delta_rule.py",
    Stubborn,
    "heuristic",
]
PRIORS = {
    "mean": ["Normal(-1, 1)", "StudentT(4, -1, 0.5)", "Uniform(-3, 0)"],
    "sd": ["HalfNormal(0.5)", "Exponential(3)", "Gamma(2, 5)", "LogNormal(-1, 0.5)", "HalfCauchy(0.1)"],
    "correlation": ["Beta(2, 2)", "Uniform(0.1, 0.9)"],
    "lapse": ["Beta(0.5, 3)", "Uniform(0, 0.4)"],
}


def trials_of(design, seed):
    frame = random_trials(seed, participants=4, length=6, blocks=3).frame
    who, block = frame["participant"].str[1:].astype(int), frame["block"].astype(int)
    frame = frame.assign(age=who**2)
    if design != "between":
        lacking = {"within": 0, "two of three": who % 3 + 1, "ragged": who}[design]
        frame = frame.assign(condition=frame["block"])[block != lacking]
    return Trials(frame)


def model_of(seed):
    """The seed picks the learner and all its settings."""
    rng, spec = np.random.default_rng(seed), LEARNERS[seed % len(LEARNERS)]
    lapse = [None, None, 0.1][seed % 3] if spec != "heuristic" else None
    model = bh.model(spec, pooled=[None, "all"][seed % 2], lapse=lapse)
    pooled = [parameter.name for parameter in model.pooled_parameters]
    priors = {
        n: str(rng.choice(PRIORS[role])) for n in model.prior_names if (role := n.split("_")[-1]) in PRIORS
    }
    return bh.model(
        model,
        priors=priors,
        pooling=str(rng.choice(["condition", "all", "separate"])),
        shared=pooled[1 : 1 + rng.integers(2)],
        covariates=dict.fromkeys(pooled[: rng.integers(2)], "age"),
    )
