"""The verdict on unlabelled learning as a study's outcome, from fits that are short enough to repeat."""

from dataclasses import replace

import numpy as np

from bayes_hedge.analysis.unlabelled.verdict import verdict_table
from bayes_hedge.inference.fitting import sample_posterior
from bayes_hedge.inference.sampling import SAMPLER_SETTINGS, Sampling
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.lineup import contenders
from bayes_hedge.specification.model import model
from bayes_hedge.specification.partners import testable_conditions
from bayes_hedge.study.replicates import Outcome
from bayes_hedge.trials.table import Trials

UNLABELLED = "unlabelled"
_KEPT = ("verdict", "model", "against", "elpd_gain", "gain_se", "check_p", "answers_changed", "labels_worth")


def _planning(sampling: Sampling) -> Sampling:
    """Rough fits, unless the user has chosen a method or any of the sampler's settings."""
    is_open = sampling.method == "auto" and sampling.adjustable == SAMPLER_SETTINGS
    return sampling.roughly() if is_open else sampling


def notes_on(sampling: Sampling) -> list[str]:
    note = "The verdict's fits were rough, and not run until they converged. For full ones, set draws."
    return [note] if _planning(sampling).is_rough else []


def verdict_of(trials: Trials, sampling: Sampling, rng: np.random.Generator) -> Outcome:
    sampling = replace(_planning(sampling), seed=int(rng.integers(2**31)))
    names = contenders(trials) if testable_conditions(trials).any() else ()
    fits = {name: sample_posterior(build_hierarchy(trials, model(name)), sampling) for name in names}
    overall = verdict_table(trials, fits, sampling).iloc[0]
    return Outcome([{name: overall[name] for name in _KEPT}], sampling.is_rough or bool(overall["converged"]))
