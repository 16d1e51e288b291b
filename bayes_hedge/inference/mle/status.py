"""Which maximum-likelihood estimates mean something, found by moving each away from the maximum."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from bayes_hedge.engine.replay import replay_trust
from bayes_hedge.inference.mle.maximum import Maximum
from bayes_hedge.inference.mle.space import Axis
from bayes_hedge.specification.identifiability import CONFOUNDED, IDENTIFIED, NO_EFFECT, PRODUCT, PRODUCT_ONLY
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import Sequences

LOWER_BOUND = "on lower bound"
UPPER_BOUND = "on upper bound"
FACTOR_ON_BOUND = "a factor on a bound"
PLATEAU = "flat plateau"
PLATEAU_TO_BOUND = f"{UPPER_BOUND}, {PLATEAU}"
IDLE = "no effect at the maximum"
FIXED = "fixed"
WITHOUT_VALUE = (NO_EFFECT, PRODUCT_ONLY, CONFOUNDED, IDLE)

_FLAT = 1e-3  # a loss of log-likelihood too small to prefer one value to another
_STEP = 0.06  # of an axis: a factor of about 1.6 on the default range of η or α


def estimate_status(found: Maximum, axes: Mapping[str, Axis]) -> dict[str, Array]:
    """A word per unit for each parameter, the lapse, and each product that `unit_status` names."""
    units, lapse_varies = np.arange(len(found.lapse)), np.zeros(len(found.lapse), dtype=bool)

    def level(moved: Mapping[str, Array], tolerance: float = _FLAT) -> Array:
        """Whether the likelihood is as high at other values, shaped (units, points)."""
        shape = next(iter(moved.values())).shape
        values = {name: np.broadcast_to(value[:, None], shape) for name, value in found.values.items()}
        height, lapse = found.likelihood(units, {**values, **moved})
        same = np.abs(height - found.log_likelihood[:, None]) < tolerance
        for name, value in moved.items():
            same &= (value >= axes[name].low) & (value <= axes[name].high)
        lapse_varies[:] |= (same & (np.abs(lapse - found.lapse[:, None]) > 0.05)).any(axis=1)
        return np.asarray(same)

    local = {}
    for name, value in found.values.items():
        axis = axes[name]
        nearby = axis.position(value)[:, None] + [-_STEP, _STEP]
        flat = (level({name: axis.value(nearby)}) & (np.abs(nearby - 0.5) < 0.5 + _STEP / 2)).any(axis=1)
        idle = level({name: np.tile(axis.value(np.linspace(0, 1, 13)), (len(units), 1))}, 1e-8).all(axis=1)
        cases = [idle, value == axis.low, flat & (value == axis.high), value == axis.high, flat]
        meanings = [IDLE, LOWER_BOUND, PLATEAU_TO_BOUND, UPPER_BOUND, PLATEAU]
        local[name] = np.select(cases, meanings, IDENTIFIED).astype(object)

    words = {}
    for product in (column for column in found.status.columns if PRODUCT in column):
        words[product] = _product_status(found, local, product)
    positive = [name for name in found.values if axes[name].parameter.link == "log"]
    for first, second in combinations(positive, 2):
        scale = np.array([1.6, 1 / 1.6])
        along = {first: found.values[first][:, None] * scale, second: found.values[second][:, None] / scale}
        both = ((found.status[first] == IDENTIFIED) & (found.status[second] == IDENTIFIED)).to_numpy()
        ridge = level(along).any(axis=1) & both & (found.values[first] * found.values[second] > 0)
        for name in (first, second):
            local[name][ridge & (local[name] == IDENTIFIED)] = PLATEAU

    low, high = found.likelihood.lapse
    cases = [found.lapse == low, found.lapse == high, lapse_varies]
    local["lapse"] = np.select(cases, [LOWER_BOUND, UPPER_BOUND, PLATEAU], IDENTIFIED).astype(object)
    for name, word in local.items():
        if name in found.status:
            words[name] = np.where(found.status[name] == IDENTIFIED, word, found.status[name])
    if low == high:
        words["lapse"] = np.full(len(units), FIXED, dtype=object)
    return words


def _product_status(found: Maximum, local: Mapping[str, Array], product: str) -> Array:
    names = product.split(PRODUCT)
    factors = np.stack([local[name] for name in names])
    is_zero = np.stack([found.values[name] == 0 for name in names])
    idle = factors == IDLE
    # At a product of 0 each factor hides the other; a lapse of 1 hides them all.
    hidden = (found.lapse == 1) | (idle.any(axis=0) & ~is_zero.any(axis=0))
    cases = [
        hidden,
        is_zero.any(axis=0) | (factors == LOWER_BOUND).all(axis=0),
        (factors == UPPER_BOUND).all(axis=0),
        np.isin(factors, [PLATEAU, PLATEAU_TO_BOUND]).any(axis=0),
        (factors != IDENTIFIED).any(axis=0) & (found.status[names[0]] == IDENTIFIED).to_numpy(),
    ]
    word = np.select(cases, [IDLE, LOWER_BOUND, UPPER_BOUND, PLATEAU, FACTOR_ON_BOUND], IDENTIFIED)
    return np.where(found.status[product] == IDENTIFIED, word.astype(object), found.status[product])


def final_trust(
    found: Maximum, axes: Mapping[str, Axis], words: Mapping[str, Array], sequences: Sequences
) -> Array:
    """Trust on each unit's last trial (units, sources); NaN where it hangs on a value that is not known."""
    variants = [found.values]
    for name, value in found.values.items():
        free = np.isin(words[name], [NO_EFFECT, CONFOUNDED, IDLE])
        for other in axes[name].value(np.array([0.35, 0.8])):
            variants.append(found.values | {name: np.where(free, other, value)})
    for first, second in combinations(found.values, 2):
        scale = np.where((words[first] == PRODUCT_ONLY) & (words[second] == PRODUCT_ONLY), 2.0, 1.0)
        variants.append(
            found.values | {first: found.values[first] * scale, second: found.values[second] / scale}
        )
    values = {name: np.stack([variant[name] for variant in variants], axis=1) for name in found.values}

    result = np.empty((sequences.n_units, sequences.opinions.shape[1]))
    for units, part in sequences.chunks(len(variants) * result.shape[1]):
        trust, _ = replay_trust(found.likelihood.learner, part, {n: v[units] for n, v in values.items()})
        last = trust[part.unit_bounds[1:] - 1]
        result[units] = np.where(np.ptp(last, axis=2).max(axis=1, keepdims=True) < 1e-6, last[..., 0], np.nan)
    return result
