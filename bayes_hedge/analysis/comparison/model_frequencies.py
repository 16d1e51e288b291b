"""Random-effects model selection, where each participant may follow a different model.

The method is that of Stephan et al. (2009) and Rigoux et al. (2014). A participant's evidence for a model
is their leave-one-out score, so it does not use their own responses twice.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import digamma, entr, expit, gammainc, gammaincinv, gammaln, logsumexp, ndtr, softmax

from bayes_hedge.analysis.comparison.candidates import Candidates, same_as
from bayes_hedge.analysis.comparison.loo import pointwise
from bayes_hedge.analysis.named_fits import Fits
from bayes_hedge.analysis.replays import SEED
from bayes_hedge.support.arrays import Array


class Selection(NamedTuple):
    counts: Array  # of the Dirichlet posterior over frequencies
    attribution: Array  # (participants, models)
    exceedance: Array
    omnibus_risk: float  # the probability that all models are equally frequent


def select(log_evidence: Array) -> Selection:
    """Variational inference from (participants, models), with one prior count shared among the models."""
    n_models = log_evidence.shape[1]
    log_evidence = np.maximum(log_evidence - log_evidence.max(axis=1, keepdims=True), -1e4)
    counts = prior = np.full(n_models, 1 / n_models)
    for _ in range(100_000):
        attribution = softmax(log_evidence + digamma(counts), axis=1)
        counts, before = prior + attribution.sum(axis=0), counts
        if np.abs(counts - before).max() < 1e-9:
            break

    def log_beta(values: Array) -> float:
        return float(gammaln(values).sum() - gammaln(values.sum()))

    mixed = (attribution * log_evidence).sum() + entr(attribution).sum() + log_beta(counts) - log_beta(prior)
    equal = (logsumexp(log_evidence, axis=1) - np.log(n_models)).sum()

    # A Dirichlet is independent Gammas, normalised, so the largest Gamma has the largest frequency.
    # Each is integrated over its own quantiles, spaced as normal scores to resolve both tails.
    scores = np.linspace(-8, 8, 1601)
    exceedance = np.empty(n_models)
    for k in range(n_models):
        beaten = gammainc(np.delete(counts, k)[:, None], gammaincinv(counts[k], ndtr(scores))).prod(axis=0)
        exceedance[k] = softmax(-(scores**2) / 2) @ beaten
    return Selection(counts, attribution, exceedance / exceedance.sum(), float(expit(equal - mixed)))


def sample_frequencies(log_evidence: Array, chains: int = 500, sweeps: int = 80) -> Array:
    """Draws (draws, models) from the posterior that `select` approximates.

    The approximation is too sure where each participant hardly tells two models apart.
    """
    rng, n_models, each = np.random.default_rng(SEED), log_evidence.shape[1], np.arange(chains)
    evidence, prior = softmax(log_evidence, axis=1), 1 / n_models

    def log_likelihood(shares: Array) -> Array:
        return np.asarray(np.log(np.maximum(shares @ evidence.T, 1e-300)).sum(axis=1))

    shares, kept = np.full((chains, n_models), prior), []
    for _ in range(sweeps):
        # A Gibbs step mixes well under strong evidence, and splitting two models' share anew under weak.
        below = np.cumsum(shares.T[:, :, None] * evidence.T[:, None], axis=0)
        up_to = (rng.random(below.shape[1:]) * below[-1] < below).sum(axis=2)
        shares = rng.gamma(prior + np.diff(up_to, axis=0, prepend=0)).T
        shares /= shares.sum(axis=1, keepdims=True)
        height = log_likelihood(shares)
        for first in range(n_models if n_models > 1 else 0):
            second = (first + rng.integers(1, n_models, chains)) % n_models
            both, split = shares[:, first] + shares[each, second], rng.beta(prior, prior, chains)
            tried = shares.copy()
            tried[:, first], tried[each, second] = both * split, both * (1 - split)
            found = log_likelihood(tried)
            accepted = rng.exponential(size=chains) > height - found
            shares[accepted], height[accepted] = tried[accepted], found[accepted]
        kept.append(shares)
    return np.concatenate(kept[sweeps // 2 :])


def model_frequencies(fits: Fits) -> pd.DataFrame:
    """How common each model is in the population, and the probability that it is the most common.

    Models with the same predictions enter as one, and share its figures equally.
    """
    candidates = Candidates.of(fits)
    _, chosen, columns, log_evidence = _evidence(candidates)
    found, draws = select(log_evidence), sample_frequencies(log_evidence)
    total, risk, rows = found.counts.sum(), found.omnibus_risk, []
    for name, representative in chosen.items():
        k, twins = columns.index(representative), same_as(name, chosen)
        frequency = found.counts[k] / total
        shared = {
            "frequency": frequency,
            "frequency_sd": np.sqrt(frequency * (1 - frequency) / (total + 1)),
            "exceedance_probability": found.exceedance[k],
            "protected_exceedance_probability": found.exceedance[k] * (1 - risk) + risk / len(columns),
            "sampled_frequency": draws[:, k].mean(),
            "sampled_exceedance_probability": (draws.argmax(axis=1) == k).mean(),
        }
        row = {"model": name} | {key: value / (1 + len(twins)) for key, value in shared.items()}
        rows.append(
            row | {"omnibus_risk": risk, "same_as": ", ".join(twins), "converged": candidates.converged(name)}
        )
    table = pd.DataFrame(rows).sort_values("frequency", ascending=False, kind="stable", ignore_index=True)
    return table.assign(unit="participant", question="Which model do most people follow?")


def model_probabilities(fits: Fits) -> pd.DataFrame:
    """For each participant with a response, the probability that they follow each model."""
    candidates = Candidates.of(fits)
    kept, chosen, columns, log_evidence = _evidence(candidates)
    conditions = candidates.trials.units.groupby("participant", sort=False)["condition"].agg(", ".join)
    shares = {name: 1 + len(same_as(name, chosen)) for name in chosen}
    rows = [
        (
            conditions.index[who],
            conditions.iloc[who],
            name,
            chances[columns.index(chosen[name])] / shares[name],
        )
        for who, chances in zip(kept, select(log_evidence).attribution, strict=True)
        for name in chosen
    ]
    table = pd.DataFrame(rows, columns=["participant", "condition", "model", "probability"])
    return table.assign(unit="participant", question="Which model does this person follow?")


def _evidence(candidates: Candidates) -> tuple[Array, dict[str, str], list[str], Array]:
    kept, scores = pointwise(candidates, "participant")
    chosen = candidates.representatives()
    columns = list(dict.fromkeys(chosen.values()))
    return kept, chosen, columns, np.column_stack([scores[name].elpd for name in columns])
