"""Bayes factors, with their strength in words."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from bayes_hedge.analysis.comparison.candidates import Candidates, same_as
from bayes_hedge.analysis.comparison.marginal_likelihood import marginal_likelihoods
from bayes_hedge.analysis.named_fits import Fits
from bayes_hedge.specification.rated import refuse_rated
from bayes_hedge.support.arguments import resolve_seed

QUESTION = "Under which model, priors included, were the data most probable?"
_STRENGTHS = ((3, "anecdotal"), (10, "moderate"), (30, "strong"), (100, "very strong"), (np.inf, "extreme"))


def bayes_factors(fits: Fits, seed: int | None = 0) -> pd.DataFrame:
    """Models and a coin flip, best first. `log_bayes_factor` is against the best, in natural logs.

    Errors are Monte Carlo standard errors. `probability` assumes that the distinguishable models were
    equally likely beforehand. Unlike `compare`, all of this depends strongly on the priors.

    `evidence` puts the factor in words, with steps at 3, 10, 30 and 100.
    """
    candidates = Candidates.of(fits)
    refuse_rated((fit.model for fit in candidates.fits.values()), "Bayes factors")
    chosen, seed = candidates.representatives(), resolve_seed(seed)
    found = {candidates.baseline: (candidates.log_baseline * candidates.counted.sum(), 0.0)}
    distinct = {name: fit for name, fit in candidates.fits.items() if chosen[name] == name}
    found |= {name: (-np.inf, 0.0) for name in distinct if candidates.impossible(name).any()}
    found |= marginal_likelihoods({name: fit for name, fit in distinct.items() if name not in found}, seed)
    names = sorted(chosen, key=lambda name: -found[chosen[name]][0])
    top, top_error = found[names[0]]
    probability = dict(zip(found, softmax([value for value, _ in found.values()]), strict=True))
    rows = []
    for name in names:
        (value, error), twins, is_best = found[chosen[name]], same_as(name, chosen), chosen[name] == names[0]
        strength = next(word for limit, word in _STRENGTHS if top - value <= np.log(limit))
        rows.append(
            {
                "model": name,
                "log_marginal_likelihood": value,
                "mc_error": error,
                "log_bayes_factor": value - top,
                "log_bayes_factor_mc_error": 0.0 if is_best else np.hypot(error, top_error),
                "probability": probability[chosen[name]] / (1 + len(twins)),
                "evidence": ("indistinguishable" if twins else "best") if is_best else f"{strength} against",
                "same_as": ", ".join(twins),
                "converged": candidates.converged(name),
            }
        )
    return pd.DataFrame(rows).assign(unit="whole data set", question=QUESTION)
