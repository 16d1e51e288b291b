"""Each person's log prior and log-likelihood."""

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.inference.integrated.kernels.compiling import call_loop, inner
from bayes_hedge.inference.integrated.kernels.curves import value_at
from bayes_hedge.inference.integrated.kernels.normals import inverse_correlation
from bayes_hedge.inference.integrated.kernels.packs import PACK, for_all, if_positive, packed
from bayes_hedge.inference.integrated.kernels.state import Call, Group, Layout, People, Surrogate
from bayes_hedge.support.arrays import Array


@inner
def run_loop(layout: Layout, call: Call, group: Group, people: People) -> None:
    """At the people's points, which it sets first."""
    point, size, curves, knots = people.point, len(layout.curve), layout.curve, layout.knots
    for p in range(len(point)):
        for k in range(point.shape[1]):
            packed(point)[p, k] = packed(group.mean)[p, k] + packed(people.deviation)[p, k]
    for lane in range(len(call.person)):
        person = call.person[lane]
        if person >= 0:
            own = point[person // PACK, call.slot[lane] * size :, person % PACK]
            values = call.values[lane // LANES, :, lane % LANES]
            for j in range(size):
                values[j] = own[j] if curves[j] < 0 else value_at(knots, curves[j], own[j])
    call_loop(call.address, call.seen, call.tiles, len(call.tiles), call.values, call.out, len(call.person))


@inner
def set_log_prior(layout: Layout, group: Group, people: People) -> None:
    size, slots = len(layout.curve), layout.slots
    for p in range(len(group.mean)):
        log_prior = packed(group.log_scale)[p]
        for j in range(size):
            own, common = inverse_correlation(group.values[layout.correlation_columns[j]], slots)
            summed = for_all(0.0)
            for slot in range(slots):
                k = slot * size + j
                score = packed(people.deviation)[p, k] * packed(group.inverse_sd)[p, k]
                summed += score
                log_prior -= own / 2 * score * score
            log_prior += common / 2 * summed * summed
        packed(people.log_prior)[p] = log_prior


@inner
def set_density(layout: Layout, call: Call, group: Group, people: People) -> None:
    set_log_prior(layout, group, people)
    run_loop(layout, call, group, people)
    for p in range(len(group.mean)):
        packed(people.log_likelihood)[p] = for_all(0.0)
    for lane in range(len(call.person)):
        if call.person[lane] >= 0:
            found = call.out[lane]
            people.log_likelihood[call.person[lane]] += found if found == found else -np.inf


@inner
def set_excess(surrogate: Surrogate, group: Group, people: People) -> None:
    size = surrogate.precision.shape[2]
    for p in range(len(group.mean)):
        point, precision = packed(people.point)[p], packed(surrogate.precision)[p]
        excess = packed(people.log_likelihood)[p] - packed(surrogate.ceiling)[p]
        for k in range(len(point)):
            point[k], j = packed(group.mean)[p, k] + packed(people.deviation)[p, k], k % size
            slope = precision[k, j] * point[k] / 2 - packed(surrogate.shift)[p, k]
            for other in range(j):
                slope += precision[k, other] * point[k - j + other]
            excess += slope * point[k]
        packed(people.excess)[p] = excess


@inner
def take_people(taken: Array, target: People, source: People) -> None:
    for p in range(len(target.standard)):
        take = packed(taken)[p]
        for old, new in (
            (target.log_prior, source.log_prior),
            (target.log_likelihood, source.log_likelihood),
            (target.excess, source.excess),
        ):
            packed(old)[p] = if_positive(take, packed(new)[p], packed(old)[p])
        for olds, news in ((target.standard, source.standard), (target.deviation, source.deviation)):
            for k in range(olds.shape[1]):
                packed(olds)[p, k] = if_positive(take, packed(news)[p, k], packed(olds)[p, k])
