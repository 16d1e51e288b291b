"""Which short runs cannot be taken as they are: those that may be stuck, or decide a close answer."""

from collections.abc import Iterator, Mapping
from itertools import permutations

import numpy as np

from bayes_hedge.analysis.comparison.candidates import Candidates
from bayes_hedge.analysis.comparison.loo import clear_margin, pointwise, standard_error
from bayes_hedge.analysis.comparison.loo_elpd import loo_elpd
from bayes_hedge.analysis.groups.contrasts import clearest_comparison
from bayes_hedge.analysis.unlabelled.randomised import TRIALS_ALONE, StudyFacts
from bayes_hedge.analysis.unlabelled.verdict import models_of_a_close_verdict
from bayes_hedge.inference.diagnostics import are_apart
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.specification.nesting import is_special_case

_CHAINS_APART = 12.0  # in their mean log-likelihoods; chains that agree are seldom half as far
_BEHIND_NESTED = 12.0  # in elpd; a further parameter that nobody needs seldom costs half as much
_DOUBT = 1.5  # how far a short run usually moves a difference in elpd, at most
_UNCLEAR = 0.85, 1.35  # a contrast, where 1 is the end of its simultaneous interval; the report can ask 1.2


def stuck_fits(fits: Mapping[str, Posterior]) -> Iterator[str]:
    for name, fit in fits.items():
        if fit.is_provisional and _chains_disagree(fit):
            yield name
    for (name, fit), (_, simpler) in permutations(fits.items(), 2):
        is_behind = fit.is_provisional and _total(simpler) - _total(fit) > _BEHIND_NESTED
        if is_behind and is_special_case(simpler.model, fit.model):
            yield name


def behind_a_close_verdict(
    fits: Mapping[str, Posterior], seed: int, facts: StudyFacts = TRIALS_ALONE
) -> Iterator[str]:
    yield from models_of_a_close_verdict(fits, seed, _DOUBT, facts)


def behind_other_close_answers(fits: Mapping[str, Posterior]) -> Iterator[str]:
    """Whether one model is clearly the best, and whether the conditions differ under the leader."""
    candidates = Candidates.of(fits)
    elpds, chosen = pointwise(candidates, "participant")[1], candidates.representatives()
    best, *others = sorted(set(chosen.values()), key=lambda name: (-elpds[name].elpd.sum(), name))
    gaps = {name: elpds[best].elpd - elpds[name].elpd for name in others}
    spare = {name: gap.sum() - clear_margin(standard_error(gap), len(gap)) for name, gap in gaps.items()}
    if abs(spare[closest := min(spare, key=spare.__getitem__)]) < _DOUBT:
        yield from (name for name in (best, closest) if name in fits)
    if best in fits and _UNCLEAR[0] < clearest_comparison(fits[best]) < _UNCLEAR[1]:
        yield best


def _total(fit: Posterior) -> float:
    return float(loo_elpd(fit, "participant").elpd.sum())


def _chains_disagree(fit: Posterior) -> bool:
    """On how well the model fits, or on which peak they sit; or one never moved the group at all."""
    means = np.median(fit.participant_log_likelihood().sum(axis=1).reshape(fit.n_chains, -1), axis=1)
    group = fit.group_draws().reshape(fit.n_chains, fit.n_draws // fit.n_chains, fit.hierarchy.size)
    return are_apart(group) or not (np.ptp(means) <= _CHAINS_APART and (np.ptp(group, axis=1) > 0).all())
