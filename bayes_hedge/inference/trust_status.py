"""Whether a person's responses can tell their trust."""

from itertools import combinations

import numpy as np

from bayes_hedge.engine.compiled.replay import replay_trust
from bayes_hedge.engine.replay import count_points
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.specification.identifiability import CONFOUNDED, NO_EFFECT, PRODUCT, PRODUCT_ONLY
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import CACHED_CELLS


def trust_is_identified(posterior: Posterior) -> Array:
    """Per unit, whether trust stays put under the changes of parameters that its responses cannot detect."""
    learner, status, sequences = posterior.model.learner, posterior.status, posterior.trials.sequences
    base = posterior.unit_draws(posterior.spaced_draws(2))
    names = [parameter.name for parameter in learner.parameters]
    changes = [(status[name].isin([NO_EFFECT, CONFOUNDED]), {name: base[name] / 2}) for name in names]
    for first, second in combinations(names, 2):
        if first + PRODUCT + second in status:
            tied = (status[first] == PRODUCT_ONLY) & (status[second] == PRODUCT_ONLY)
            changes.append((tied, {first: base[first] * 2, second: base[second] / 2}))
    changes = [(unseen, change) for unseen, change in changes if unseen.any()]
    identified = np.ones(sequences.n_units, dtype=bool)
    if not changes:
        return identified
    variants = [base, *(base | change for _, change in changes)]
    values = {name: np.hstack([variant[name] for variant in variants]) for name in base}
    hidden = np.column_stack([unseen for unseen, _ in changes])
    for units, part in sequences.chunks(count_points(values) * len(learner.sources), 3 * CACHED_CELLS):
        trusts, _ = replay_trust(learner, part, {name: values[name][units] for name in names})
        before, *after = np.split(trusts, len(variants), axis=2)
        moved = np.column_stack([(np.abs(one - before) > 1e-9).any(axis=(1, 2)) for one in after])
        identified[units] = ~(hidden[units] & (part.sum_by_unit(moved) > 0)).any(axis=1)
    return identified
