"""How many people follow each model, from a mixture in which groups and membership are learned together."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logsumexp, softmax

from bayes_hedge.analysis.comparison.candidates import Candidates, same_as
from bayes_hedge.analysis.comparison.loo import pointwise
from bayes_hedge.analysis.intervals import tails
from bayes_hedge.analysis.named_fits import Fits
from bayes_hedge.analysis.replays import SEED, remembered
from bayes_hedge.errors import FitWarning
from bayes_hedge.inference.mixture import MixtureDraws, sample_mixture
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.specification.mixture import ODDS_SD
from bayes_hedge.specification.rated import refuse_rated
from bayes_hedge.support.arrays import Array

MIXTURE = "mixture"
FIXED_GROUPS = (
    "fixed groups: a rule is missing or cannot be compiled, so a flexible model can seem too common"
)
_PRIOR_DRAWS, _RISK_DRAWS = 4000, 60


class _Membership(NamedTuple):
    chosen: dict[str, str]  # for each name, the simplest model with the same predictions
    columns: list[str]
    draws: MixtureDraws
    owners: Array  # the participant of each row of the evidence
    method: str

    @property
    def chances(self) -> Array:
        """(draws, rows, models) that the row's person follows the model."""
        return np.asarray(softmax(self.draws.log_evidence + np.log(self.draws.frequencies)[:, None], axis=2))


def model_frequencies(fits: Fits) -> pd.DataFrame:
    """How common each model is in the population, with a 95% interval, and whether it is the most common.

    The models are fitted again as one mixture, which takes about as long as fitting them all. Models with
    the same predictions enter as one, and share its figures equally.

    - `lower`, `upper`: they reach 0 or 1 if nobody, or everybody, follows the model with a probability above
      2.5%.
    - `exceedance_probability`: that of being the most frequent. The protected one allows for
      `omnibus_risk`, that all are equally so. The `sampled_` columns repeat the plain ones.
    - `converged`: also needs the frequencies to have an R-hat up to 1.05, and 50 effective draws.
    """
    candidates = Candidates.of(fits)
    found = _membership(candidates)
    draws, risk, rows = found.draws.frequencies, omnibus_risk(found.draws.log_evidence), []
    lower, upper = (
        _interval(draws, found.chances) if found.method == MIXTURE else np.outer([0, 1], draws[0] >= 0)
    )
    for name, representative in found.chosen.items():
        k, twins = found.columns.index(representative), same_as(name, found.chosen)
        frequency, exceedance = draws[:, k].mean(), (draws.argmax(axis=1) == k).mean()
        shared = {
            "frequency": frequency,
            "frequency_sd": draws[:, k].std(),
            "exceedance_probability": exceedance,
            "protected_exceedance_probability": exceedance * (1 - risk) + risk / len(found.columns),
            "sampled_frequency": frequency,
            "sampled_exceedance_probability": exceedance,
        }
        row = {"model": name} | {key: value / (1 + len(twins)) for key, value in shared.items()}
        converged = candidates.converged(name) and found.draws.converged
        row |= {"omnibus_risk": risk, "same_as": ", ".join(twins), "converged": converged}
        # The data cannot split the people between twins: either may have all of them.
        rows.append(row | {"lower": 0.0 if twins else float(lower[k]), "upper": float(upper[k])})
    table = pd.DataFrame(rows).sort_values("frequency", ascending=False, kind="stable", ignore_index=True)
    table = table.assign(unit="participant", question="Which model do most people follow?")
    return table[[*table.columns.drop(["lower", "upper"]), "lower", "upper"]].assign(method=found.method)


def model_probabilities(fits: Fits) -> pd.DataFrame:
    """For each participant with a response, the probability that they follow each model, in that mixture."""
    candidates = Candidates.of(fits)
    found = _membership(candidates)
    conditions = candidates.trials.units.groupby("participant", sort=False)["condition"].agg(", ".join)
    by_person = pd.DataFrame(found.chances.mean(axis=0), columns=found.columns).groupby(found.owners).mean()
    shares = {name: 1 + len(same_as(name, found.chosen)) for name in found.chosen}
    rows = [
        (conditions.index[who], conditions.iloc[who], name, chances[found.chosen[name]] / shares[name])
        for who, chances in zip(np.unique(found.owners), by_person.to_dict("records"), strict=True)
        for name in found.chosen
    ]
    table = pd.DataFrame(rows, columns=["participant", "condition", "model", "probability"])
    return table.assign(unit="participant", question="Which model does this person follow?")


def omnibus_risk(log_evidence: Array) -> float:
    """The probability that all models are equally frequent, from even odds, by the Savage–Dickey ratio."""
    prior, ratios = _prior_frequencies(log_evidence.shape[2]), []
    for evidence in log_evidence[:: max(len(log_evidence) // _RISK_DRAWS, 1)]:
        equal = np.full_like(prior[:1], 1 / prior.shape[1])
        heights = _log_likelihood(np.vstack([equal, prior]), evidence)
        ratios.append(heights[0] - logsumexp(heights) + np.log(len(heights)))
    return float(expit(logsumexp(ratios) - np.log(len(ratios))))


def _interval(draws: Array, chances: Array) -> tuple[Array, Array]:
    """The central interval. It reaches 0 or 1 if nobody here, or everybody, may well follow the model."""
    tail = tails(0.95)
    lower, upper = np.quantile(draws, tail, axis=0)
    nobody, everybody = (np.prod(own, axis=1).mean(axis=0) > tail[0] for own in (1 - chances, chances))
    return np.where(nobody, 0.0, lower), np.where(everybody, 1.0, upper)


def _membership(candidates: Candidates) -> _Membership:
    refuse_rated((fit.model for fit in candidates.fits.values()), "Model frequencies")
    chosen, trials = candidates.representatives(), candidates.trials
    columns = list(dict.fromkeys(chosen.values()))
    first, *others = (candidates.fits[name] for name in columns if name != candidates.baseline)
    if draws := _mixture(first, tuple(others), candidates.counted.tobytes()):
        if not draws.converged:
            warnings.warn(
                "The mixture did not converge: its frequencies are rough.", FitWarning, stacklevel=3
            )
        kept = candidates.by_unit(candidates.counted) > 0
        draws = draws._replace(log_evidence=draws.log_evidence[:, kept])
        return _Membership(chosen, columns, draws, trials.unit_participant[kept], MIXTURE)
    owners, elpds = pointwise(candidates, "participant")
    evidence = np.column_stack([elpds[name].elpd for name in columns])
    prior, rng = _prior_frequencies(len(columns)), np.random.default_rng(SEED)
    frequencies = rng.choice(prior, _PRIOR_DRAWS // 4, p=softmax(_log_likelihood(prior, evidence)))
    return _Membership(chosen, columns, MixtureDraws(frequencies, evidence[None], True), owners, FIXED_GROUPS)


@remembered
def _mixture(first: Posterior, others: tuple[Posterior, ...], counted: bytes) -> MixtureDraws | None:
    sequences = first.trials.sequences
    kept = np.frombuffer(counted, bool) | ~sequences.scored  # unscored answers still feed the habits
    trials = first.trials.with_responses(sequences.response * kept)
    return sample_mixture([fit.hierarchy for fit in (first, *others)], trials, SEED)


def _prior_frequencies(models: int) -> Array:
    return np.asarray(softmax(np.random.default_rng(SEED).normal(0, ODDS_SD, (_PRIOR_DRAWS, models)), axis=1))


def _log_likelihood(frequencies: Array, log_evidence: Array) -> Array:
    return np.asarray(np.log(frequencies @ softmax(log_evidence, axis=1).T).sum(axis=1))
