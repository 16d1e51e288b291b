"""The verdict on unlabelled learning as a study's outcome, from fits that are short enough to repeat."""

from dataclasses import replace

import numpy as np

from bayes_hedge.analysis.unlabelled.verdict import verdict_table
from bayes_hedge.inference.fitting import sample_posterior
from bayes_hedge.inference.sampling import SAMPLER_SETTINGS, Sampling
from bayes_hedge.specification.families import testable_conditions
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.lineup import contenders
from bayes_hedge.specification.model import model
from bayes_hedge.study.replicates import Outcome
from bayes_hedge.trials.table import Trials

SHORT_FITS = "The verdict's fits were short (2 × 100 draws), and not run until they converged."
_KEPT = ("verdict", "model", "against", "elpd_gain", "check_p", "answers_changed", "labels_worth")


def planning(sampling: Sampling) -> Sampling:
    """Rough fits, unless the user has chosen a method or any of the sampler's settings."""
    is_open = sampling.method == "auto" and sampling.adjustable == SAMPLER_SETTINGS
    return sampling.roughly() if is_open else sampling


def verdict_of(trials: Trials, sampling: Sampling, rng: np.random.Generator) -> Outcome:
    sampling = replace(planning(sampling), seed=int(rng.integers(2**31)))
    names = contenders(trials) if testable_conditions(trials).any() else ()
    fits = {name: sample_posterior(build_hierarchy(trials, model(name)), sampling) for name in names}
    overall = verdict_table(trials, fits, sampling).iloc[0]
    return Outcome([{name: overall[name] for name in _KEPT}], sampling.is_rough or bool(overall["converged"]))
