"""The verdict on unlabelled learning as a study's outcome, from fits that are short enough to repeat."""

from dataclasses import replace
from functools import partial

import numpy as np

from bayes_hedge.analysis.close_calls import behind_a_close_verdict
from bayes_hedge.analysis.unlabelled.randomised import TRIALS_ALONE, StudyFacts
from bayes_hedge.analysis.unlabelled.verdict import is_settled_by_lot, verdict_table
from bayes_hedge.batch import Batch
from bayes_hedge.inference.sampling import SAMPLER_SETTINGS, Sampling
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.lineup import contenders
from bayes_hedge.specification.model import model
from bayes_hedge.specification.partners import testable_conditions
from bayes_hedge.study.replicates import Outcome
from bayes_hedge.support.spelling import option
from bayes_hedge.trials.table import Trials

UNLABELLED = "unlabelled"
_KEPT = (
    "verdict",
    "model",
    "against",
    "elpd_gain",
    "gain_se",
    "check_p",
    "answers_changed",
    "labels_worth",
    "rests_on",
    "randomised_p",
)


def _planning(sampling: Sampling) -> Sampling:
    """Short runs, unless the user has chosen a method or any of the sampler's settings."""
    is_open = sampling.method == "auto" and sampling.adjustable == SAMPLER_SETTINGS
    return sampling.shortly() if is_open else sampling


def notes_on(sampling: Sampling) -> list[str]:
    draws = option("draws")
    note = f"The verdict's fits were short runs, except where it was close. For full ones, set {draws}."
    return [note] if _planning(sampling).is_short else []


def verdict_of(
    trials: Trials, sampling: Sampling, rng: np.random.Generator, facts: StudyFacts = TRIALS_ALONE
) -> Outcome:
    sampling = replace(_planning(sampling), seed=int(rng.integers(2**31)))
    needs_fits = not is_settled_by_lot(trials, facts, sampling.seed) and testable_conditions(trials).any()
    names = contenders(trials) if needs_fits else ()
    hierarchies = [build_hierarchy(trials, model(name)) for name in names]
    close_calls = partial(behind_a_close_verdict, seed=sampling.seed, facts=facts)
    fits = Batch(hierarchies, tell=lambda *_: None).fit(sampling, {}, close_calls) if names else {}
    overall = verdict_table(trials, fits, sampling, facts).iloc[0]
    is_sound = bool(overall["converged"] or overall["provisional"])
    return Outcome([{name: overall[name] for name in _KEPT}], is_sound)
