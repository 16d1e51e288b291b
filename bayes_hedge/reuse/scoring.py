"""How well a fit predicts answers that it has not learnt from."""

import warnings

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from bayes_hedge.errors import FitWarning, InputError
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.integration import Integrator
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.reading.scoring import Scored, with_scored
from bayes_hedge.reading.trials import TrialsLike
from bayes_hedge.reuse.sequel import sequel_to
from bayes_hedge.specification.identifiability import checked_left_out
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.threads import no_library_threads
from bayes_hedge.support.wording import listed

_DRAWS, _BATCHES = 1000, 20
_VARIANCE = 0.05  # of one person's log-likelihood at one draw; the average over draws does the rest
_MOST_POINTS, _MOST_STEPS = 256, 4e8  # the latter are runs of the rule: about ten seconds
_BEARABLE_ERROR = 0.3


def score(
    posterior: Posterior, new: TrialsLike, *, same_people: bool | None = None, scored: Scored | None = None
) -> pd.DataFrame:
    """How well the fit predicts new answers: a row for each participant in `new`.

    `elpd` is the log of the probability of all their `n_responses` new answers, and higher is better.
    `elpd_guessing` is what random answers would get, and `mc_error` the numerical noise in `elpd`. A new
    person's own parameters are integrated out under the group's posterior, as in `compare`.

    If `new` has IDs that the fit has, say with `same_people` whether they are the same people. If so
    (`returning`), they keep their own posterior. Their trust carries on where a fitted block goes on with
    later trial numbers, and starts afresh in a new block. The fitted trials may be given again. An answer
    that the fit counted is not scored. Someone with no new answer gets NaN.

    `scored` chooses the answers as in `fit`, and is by default the fit's own choice; `{}` takes all. So a fit
    with `scored={"phase": 1}` can be tested on the same table with `scored={"phase": 2}`.

    `new` is anything that `read_trials` takes. It is put on the fit's scale, and its covariates are centred
    and scaled as in the fit. Ratings are not scored.
    """
    draws = np.linspace(0, posterior.n_draws - 1, _DRAWS).round().astype(int)
    stored = posterior.participant_log_likelihood()[draws]
    sequel = sequel_to(posterior, new, same_people)
    trials, is_back = sequel.trials, sequel.fitted_person >= 0
    if scored is None:
        scored = sequel.new.scored or posterior.trials.scored
    is_new, learnt = np.zeros(len(trials), dtype=bool), sequel.counted_by(posterior)
    is_new[sequel.rows] = with_scored(sequel.new, scored).sequences.scored
    is_new &= ~learnt & ~checked_left_out(trials, posterior.model)
    counts = np.bincount(trials.unit_participant[trials.sequences.unit], is_new).astype(int)
    if not counts.any():
        raise InputError(
            "There is no new answer to score. For the fitted people's own answers, use compare, which leaves "
            "each person out in turn. For trials without answers, use predict. To choose other answers than "
            "the fit did, give scored=."
        )
    cohort = Cohort.of(sequel.hierarchy, is_new | learnt)
    # p(new | earlier, group) is a ratio. What the fit stored is the estimate whose reciprocal is unbiased.
    logs = _integrated(cohort, posterior.group_draws()[draws])
    logs -= np.where(is_back, stored[:, sequel.fitted_person], 0)
    elpd = logsumexp(logs, axis=0) - np.log(len(logs))
    batches = np.exp(logs - elpd).reshape(_BATCHES, -1, len(elpd)).mean(axis=1)
    figures = {
        "elpd": elpd,
        "elpd_guessing": counts * posterior.model.family.log_baseline,
        "mc_error": batches.std(axis=0, ddof=1) / np.sqrt(_BATCHES),
    }
    conditions = trials.units.groupby("participant", sort=False)["condition"].agg(", ".join)
    table = conditions.reset_index().assign(returning=is_back, n_responses=counts)
    table = table.assign(**{name: np.where(counts > 0, own, np.nan) for name, own in figures.items()})
    if len(noisy := table["participant"][table["mc_error"] > _BEARABLE_ERROR]):
        warnings.warn(
            f"The elpd of {listed(map(repr, noisy), 4)} is imprecise, and probably too low (see mc_error). "
            "Their answers are unlike what the fit expects.",
            FitWarning,
            stacklevel=2,
        )
    simulated = sequel.new.simulated or posterior.trials.simulated
    return table.assign(converged=posterior.converged, simulated=simulated)


@no_library_threads()
def _integrated(cohort: Cohort, group: Array) -> Array:
    integrator = Integrator.around(cohort, group, None, np.random.default_rng(0))
    most = min(_MOST_POINTS, _MOST_STEPS / max(cohort.steps, 1) / len(group))
    points, _ = integrator.enough_points(group, None, _VARIANCE * cohort.shape[2], most)
    return integrator(group, points)
