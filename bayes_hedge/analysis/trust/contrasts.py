"""Final trust contrasted between sources and conditions, and whether the responses had any say in it.

Trust is never observed. It is computed from the stimuli, so a model can give a contrast its sign whatever
people answer.
"""

from itertools import combinations

import numpy as np
import pandas as pd

from bayes_hedge.analysis.intervals import (
    SIMULTANEOUS,
    follows_from_prior,
    median_and_interval,
    probability_of_direction,
    simultaneous_interval,
    tails,
    widest_excursion,
)
from bayes_hedge.analysis.labels import NOT_IDENTIFIED
from bayes_hedge.analysis.replays import DRAWS, SEED, remembered
from bayes_hedge.analysis.trust.estimates import condition_draws, measure, replayed, trust_in_parts
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

FROM_THE_MODEL = "Follows from the model: its priors alone give this sign. Compare the models to test it."
NO_BETTER_THAN_A_COIN = "Follows from the model, which does no better here than guessing. Compare the models."
_ESTIMATE = ("difference", "lower", "upper")
_LABELS = ("effect", "source", "other", "condition", "reference")


def trust_contrasts(posterior: Posterior, interval: float = 0.95, *, seed: int | None = SEED) -> pd.DataFrame:
    """Final trust in `source` minus that in `other`: in each condition, and between two (the interaction).

    Where the sign is no evidence about people, `p_direction` and the simultaneous interval are empty, and
    `note` says why.

    That is so if people drawn from the priors give that sign at least 90% of the time, or if the model
    predicts a condition in the row no better than a coin flip. For the simultaneous interval, these rows are
    a family of their own.
    """
    tails(interval)
    trials, found = posterior.trials, replayed(posterior)
    draws = condition_draws(trials, found.final, seed)
    fitted, expected = _by_condition(trials, found.final), _prior_trust(posterior)
    known = _by_condition(trials, found.identified) > 0
    explained = _by_condition(trials, posterior.gain_over_coin()[trials.unit_participant]) > 0
    conditions = range(len(trials.conditions))
    rows, tested = [], []
    for scope in [[c] for c in conditions] + [[c, r] for r, c in combinations(conditions, 2)]:
        names = [*(trials.conditions[index] for index in scope), ""][:2]
        effect = "source" if len(scope) == 1 else "source × condition"
        for other, source in combinations(range(len(trials.sources)), 2):
            labels = (effect, trials.sources[source], trials.sources[other], *names)
            row: dict[str, object] = dict(zip(_LABELS, labels, strict=True))
            rows.append(row)
            row |= {"status": IDENTIFIED if known[scope].all() else NOT_IDENTIFIED, "note": ""}
            if row["status"] != IDENTIFIED:
                continue
            gap, after, before = (_gap(part, scope, source, other) for part in (draws, fitted, expected))
            row.update(zip(_ESTIMATE, median_and_interval(gap, interval), strict=True))
            if follows_from_prior(after, before):
                row["note"] = FROM_THE_MODEL
            elif not explained[scope].all():
                row["note"] = NO_BETTER_THAN_A_COIN
            else:
                row["p_direction"] = probability_of_direction(gap)
                tested.append((row, gap))
    excursion = widest_excursion((gap for _, gap in tested), interval)
    for row, gap in tested:
        row.update(zip(SIMULTANEOUS, simultaneous_interval(gap, excursion, interval), strict=True))
    table = pd.DataFrame(rows, columns=[*_LABELS, *_ESTIMATE, "p_direction", "status", *SIMULTANEOUS, "note"])
    return table.assign(measure=measure(posterior), interval=interval, converged=posterior.converged)


def _gap(trust: Array, scope: list[int], source: int, other: int) -> Array:
    """From (conditions, sources, draws): the lead in one condition, less that in a second if there is one."""
    leads = trust[scope, source] - trust[scope, other]
    return np.asarray(leads[0] - leads[1:].sum(axis=0))


def _by_condition(trials: Trials, values: Array) -> Array:
    return np.array([values[inside].mean(axis=0) for inside in trials.members.values()])


@remembered
def _prior_trust(posterior: Posterior) -> Array:
    """Mean final trust (conditions, sources, draws) of people drawn from the priors, on these trials."""
    trials, hierarchy, learner = posterior.trials, posterior.hierarchy, posterior.model.learner
    rng = np.random.default_rng(SEED)
    values = hierarchy.draw_units(hierarchy.draw_prior(DRAWS, rng), rng)
    parts = trust_in_parts(learner, trials.sequences, values)
    final = [trusts[part.unit_bounds[1:] - 1] for _, part, trusts, _ in parts]
    return _by_condition(trials, np.concatenate(final))
