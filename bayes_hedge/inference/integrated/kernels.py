"""The inner loops, compiled once by Numba and cached on disk whatever the data's values and shapes.

They share a file because Numba's cache does not notice a change to a function in another one.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

from bayes_hedge.support.arrays import Array

_BLOCK = 128  # points that go through all trials together, so that their state stays in the L1 cache
_SD_FLOOR = 0.65  # in node spacings; a narrower Gaussian would make steps out of the nodes
_NEAR, _FAR = 5.5, 37.0  # how many sds of a Normal are summed: usually, and for an outlier
_TINY = 1e-300
_LOG_2 = math.log(2)

_OPTIONS: dict[str, Any] = {
    "cache": True,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
}
compiled: Callable[[Callable[..., Any]], Any] = njit(**_OPTIONS)
inlined: Callable[[Callable[..., Any]], Any] = njit(inline="always", **_OPTIONS)


def _bitcast(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda context, value: (target(source), generate))


_as_float, _as_bits = _bitcast(types.int64, types.float64), _bitcast(types.float64, types.int64)


@inlined
def _exp(x: float) -> float:
    """exp(x) to a relative 1e-11 within ±690. Unlike the C library's, it compiles to SIMD instructions."""
    x = min(max(x, -690.0), 690.0)
    power = np.floor(x * (1 / _LOG_2) + 0.5)
    r = x - power * _LOG_2
    tail = 1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r * (1 / 362880))))
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * tail))))
    return series * _as_float((np.int64(np.int32(power)) + 1023) << 52)


@inlined
def _log(x: float) -> float:
    """log(x) to 1e-12 for a positive normal float, in SIMD instructions."""
    power = (_as_bits(x * math.sqrt(2)) >> 52) - 1023
    mantissa = _as_float(_as_bits(x) - (power << 52))
    s = (mantissa - 1) / (mantissa + 1)
    t = s * s
    series = 1 + t * (1 / 3 + t * (1 / 5 + t * (1 / 7 + t * (1 / 9 + t * (1 / 11 + t * (1 / 13))))))
    return np.float64(np.int32(power)) * _LOG_2 + 2 * s * series


@compiled
def hedge_chances(
    opinions: Array,
    label: Array,
    response: Array,
    starts: Array,
    consensus: Array,
    values: Array,
    sharp: bool,
) -> Array:
    """`learners.hedge.Hedge` as a loop: the chance of each nonzero response before any lapse.

    The rows of `values` are η, α, sharpness, forgetting and each source's bias; its columns are points.
    Responses must be 0 where `consensus` is not. A test holds this to the rule.
    """
    n_trials, n_sources = opinions.shape
    chances = np.empty((np.count_nonzero(response), values.shape[1]))
    learned = np.zeros((n_sources, _BLOCK))  # −η × loss
    top, plus, minus, believed = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    for first in range(0, values.shape[1], _BLOCK):
        n = min(_BLOCK, values.shape[1] - first)
        eta, alpha = values[0, first : first + n], values[1, first : first + n]
        sharpness, forgetting = values[2, first : first + n], values[3, first : first + n]
        scored = 0
        for t in range(n_trials):
            if starts[t]:
                learned[:] = 0.0
            if consensus[t] == 0:
                top[:], plus[:], minus[:] = -1e300, _TINY, _TINY
                for k in range(n_sources):
                    if opinions[t, k] != 0:
                        own, bias = learned[k], values[4 + k, first : first + n]
                        for i in range(n):
                            top[i] = max(top[i], own[i] + bias[i])
                for k in range(n_sources):
                    if opinions[t, k] != 0:
                        own, bias = learned[k], values[4 + k, first : first + n]
                        side = plus if opinions[t, k] > 0 else minus
                        for i in range(n):
                            side[i] += _exp(own[i] + bias[i] - top[i])
            if response[t] != 0:
                chosen, other = (plus, minus) if response[t] > 0 else (minus, plus)
                chance = chances[scored, first : first + n]
                scored += 1
                if sharp:
                    for i in range(n):
                        chance[i] = 1 / (1 + _exp(sharpness[i] * _log(other[i] / chosen[i])))
                else:
                    for i in range(n):
                        chance[i] = chosen[i] / (chosen[i] + other[i])
            if label[t] != 0:
                believed[:] = label[t]
            elif consensus[t] != 0:
                sure = float(consensus[t])
                for i in range(n):
                    believed[i] = alpha[i] * sure
            else:
                for i in range(n):
                    believed[i] = alpha[i] * ((plus[i] - minus[i]) / (plus[i] + minus[i]))
            for k in range(n_sources):
                own, half = learned[k], opinions[t, k] / 2
                for i in range(n):
                    own[i] = (1 - forgetting[i]) * own[i] + half * (eta[i] * believed[i])
    return chances


@compiled
def multiply_chances(chances: Array, lapses: Array) -> tuple[Array, Array]:
    """The likelihood at each lapse and point, as a scaled part (lapses, points) and a log scale (points)."""
    n_trials, n_points = chances.shape
    scaled, log_scale = np.ones((len(lapses), n_points)), np.zeros(n_points)
    # Logs are dear, so take one only when the running products could otherwise underflow.
    period = max(int(-600 / math.log(max(lapses.min() / 2, _TINY))), 1)
    top = np.empty(_BLOCK)
    for first in range(0, n_points, _BLOCK):
        n = min(_BLOCK, n_points - first)
        scale = log_scale[first : first + n]
        for start in range(0, n_trials, period):
            top[:] = _TINY
            for j in range(len(lapses)):
                product = scaled[j, first : first + n]
                guess, keep = max(lapses[j] / 2, _TINY), 1 - lapses[j]
                for t in range(start, min(start + period, n_trials)):
                    chance = chances[t, first : first + n]
                    for i in range(n):
                        product[i] *= guess + keep * chance[i]
                for i in range(n):
                    top[i] = max(top[i], product[i])
            for i in range(n):
                scale[i] += _log(top[i])
                top[i] = 1 / top[i]
            for j in range(len(lapses)):
                product = scaled[j, first : first + n]
                for i in range(n):
                    product[i] *= top[i]
    return scaled, log_scale


@compiled
def _weigh_nodes(axis: Array, mean: float, sd: float, reach: float, out: Array) -> tuple[int, int]:
    """Fill `out` with a Normal's weights on the nodes, and their derivatives in mean and sd.

    `axis` is (first node, spacing, size, variance that smoothing has added to the table). Only the
    returned range of nodes, `reach` sds either side, is filled. The edge nodes take the tails.
    """
    low, step, size = axis[0], axis[1], int(axis[2])
    if size == 1:
        out[0, 0], out[1, 0], out[2, 0] = 1.0, 0.0, 0.0
        return 0, 1
    floor = (_SD_FLOOR * step) ** 2
    excess = 4 * (sd * sd - axis[3] - floor) / floor
    width = math.sqrt(floor + floor / 4 * (max(excess, 0.0) + math.log1p(math.exp(-abs(excess)))))
    width_per_sd = sd / width / (1 + math.exp(-excess))
    centre, span = (mean - low) / step, width / step
    first = int(min(max(centre - reach * span, 0.0), size - 1.0))
    stop = int(min(max(centre + reach * span + 1, first), size - 1.0)) + 1
    per_node = 1 / span
    height = per_node / math.sqrt(2 * math.pi)
    total, mean_total, sd_total = 0.0, 0.0, 0.0
    for a in range(np.uint64(first), np.uint64(stop)):
        z = (np.int32(a) - centre) * per_node
        weight = height * _exp(-z * z / 2)
        out[0, a], out[1, a], out[2, a] = weight, weight * z, weight * (z * z - 1)
        total, mean_total, sd_total = total + weight, mean_total + weight * z, sd_total + weight * (z * z - 1)
    for edge, sign in ((0, -1), (size - 1, 1)):
        if first <= edge < stop:
            z = (edge + sign / 2 - centre) * per_node
            tail, density = math.erfc(sign * z / math.sqrt(2)) / 2, sign * _exp(-z * z / 2) * height * span
            out[0, edge] += tail
            out[1, edge] += density
            out[2, edge] += density * z
            total, mean_total, sd_total = total + tail, mean_total + density, sd_total + density * z
    inverse, per_width = 1 / total, 1 / (total * width)
    for a in range(np.uint64(first), np.uint64(stop)):
        out[0, a] *= inverse
        out[1, a] = (out[1, a] - out[0, a] * mean_total) * per_width
        out[2, a] = (out[2, a] - out[0, a] * sd_total) * (per_width * width_per_sd)
    return first, stop


@compiled
def node_weights(axis: Array, mean: Array, sd: Array) -> Array:
    """The weights of many Normals: (normals, nodes)."""
    weights, out = np.zeros((len(mean), int(axis[2]))), np.empty((3, int(axis[2])))
    for n in range(len(mean)):
        first, stop = _weigh_nodes(axis, mean[n], sd[n], 20.0, out)
        for a in range(first, stop):
            weights[n, a] = out[0, a]
    return weights


@compiled
def integrate_units(
    table: Array, axes: Array, mean_matrix: Array, sd_column: Array, order: Array, kind: Array, group: Array
) -> tuple[float, Array]:
    """The sum over units of log(weights @ table @ weights), and its gradient in the group values.

    `order` lists the units by `kind`; those of a kind have the same moments and share their weights.
    """
    rows, columns = np.empty((3, table.shape[1])), np.empty((3, table.shape[2]))
    result, gradient = 0.0, np.zeros(len(group))
    mean, sd, slopes = np.zeros(2), np.zeros(2), np.zeros((2, 2))
    fresh, weighed, top, bottom, left, right = True, 0.0, 0, 0, 0, 0
    for position, u in enumerate(order):
        if fresh:
            for k in range(2):
                mean[k], sd[k] = 0.0, group[sd_column[k, u]]
                for d in range(len(group)):
                    mean[k] += mean_matrix[k, u, d] * group[d]
        for reach in (_NEAR, _FAR):
            if fresh or reach != weighed:
                top, bottom = _weigh_nodes(axes[0], mean[0], sd[0], reach, rows)
                left, right = _weigh_nodes(axes[1], mean[1], sd[1], reach, columns)
                weighed = reach
            total, mean_0, sd_0, mean_1, sd_1 = _TINY, 0.0, 0.0, 0.0, 0.0
            # Unsigned indices spare the check for negative ones; whole SIMD vectors spare a slow tail.
            width = min((right - left + 3) // 4 * 4, table.shape[2])
            start = min(left, table.shape[2] - width)
            for k in range(3):
                for b in range(start, left):
                    columns[k, b] = 0.0
                for b in range(right, start + width):
                    columns[k, b] = 0.0
            for a in range(np.uint64(top), np.uint64(bottom)):
                plain, with_mean, with_sd = 0.0, 0.0, 0.0
                for c in range(np.uint64(start), np.uint64(start + width)):
                    plain += table[u, a, c] * columns[0, c]
                    with_mean += table[u, a, c] * columns[1, c]
                    with_sd += table[u, a, c] * columns[2, c]
                total += rows[0, a] * plain
                mean_0 += rows[1, a] * plain
                sd_0 += rows[2, a] * plain
                mean_1 += rows[0, a] * with_mean
                sd_1 += rows[0, a] * with_sd
            # A table is at most 1, so the near window misses less than 1e-7.
            if total > 1e-4:
                break
        result += math.log(total)
        slopes[0, 0] += mean_0 / total
        slopes[0, 1] += sd_0 / total
        slopes[1, 0] += mean_1 / total
        slopes[1, 1] += sd_1 / total
        fresh = position + 1 == len(order) or kind[order[position + 1]] != kind[u]
        if fresh:
            for k in range(2):
                gradient[sd_column[k, u]] += slopes[k, 1]
                for d in range(len(group)):
                    gradient[d] += mean_matrix[k, u, d] * slopes[k, 0]
                slopes[k, 0], slopes[k, 1] = 0.0, 0.0
    return result, gradient


@compiled
def _weigh_offsets(
    axis: Array, mean: Array, sd: Array, correlation: float, scores: Array
) -> tuple[Array, Array]:
    """`_weigh_nodes` for each kind of unit at each shared score, and the windows that were filled."""
    weights = np.empty((len(mean), len(scores), 3, int(axis[2])))
    windows = np.empty((len(mean), len(scores), 2), dtype=np.uint64)
    for n in range(len(mean)):
        shared, own = sd[n] * math.sqrt(correlation), sd[n] * math.sqrt(1 - correlation)
        for q in range(len(scores)):
            first, stop = _weigh_nodes(axis, mean[n] + shared * scores[q], own, 8.0, weights[n, q])
            windows[n, q, 0], windows[n, q, 1] = first, stop
    return weights, windows


@compiled
def integrate_participants(
    table: Array,
    axes: Array,
    kind: Array,
    bounds: Array,
    row_scores: Array,
    column_scores: Array,
    mean: Array,
    sd: Array,
    correlation: Array,
) -> tuple[Array, Array, Array]:
    """Like `integrate_units`, where units `bounds[i]:bounds[i + 1]` share a standard normal score per axis.

    Returns each participant's log-likelihood, the posterior of their scores, and the total's derivatives
    as (mean, shared sd or own sd; axis; kind). `mean` and `sd` are (axis, kind).
    """
    rows, row_windows = _weigh_offsets(axes[0], mean[0], sd[0], correlation[0], row_scores)
    columns, column_windows = _weigh_offsets(axes[1], mean[1], sd[1], correlation[1], column_scores)
    n_people, n_q, n_r, width = len(bounds) - 1, len(row_scores), len(column_scores), table.shape[2]
    result, slopes = np.zeros(n_people), np.zeros((3, 2, mean.shape[1]))
    posterior, prior = np.empty((n_people, n_q, n_r)), np.empty((n_q, n_r))
    prior_total, most_units = 0.0, 1
    for q in range(n_q):
        for r in range(n_r):
            prior[q, r] = _exp(-(row_scores[q] ** 2 + column_scores[r] ** 2) / 2)
            prior_total += prior[q, r]
    for i in range(n_people):
        most_units = max(most_units, bounds[i + 1] - bounds[i])
    half, ratios = np.empty((3, width)), np.empty((most_units, n_q, n_r, 4))
    for i in range(n_people):
        total = prior_total
        for u in range(bounds[i], bounds[i + 1]):
            j, n, rescale, total = u - bounds[i], kind[u], 1 / total, 0.0
            for q in range(n_q):
                for b in range(width):
                    half[0, b], half[1, b], half[2, b] = 0.0, 0.0, 0.0
                for a in range(row_windows[n, q, 0], row_windows[n, q, 1]):
                    weight, by_mean, by_sd = rows[n, q, 0, a], rows[n, q, 1, a], rows[n, q, 2, a]
                    for b in range(width):
                        value = table[u, a, b]
                        half[0, b] += weight * value
                        half[1, b] += by_mean * value
                        half[2, b] += by_sd * value
                for r in range(n_r):
                    whole, mean_0, sd_0, mean_1, sd_1 = 1e-200, 0.0, 0.0, 0.0, 0.0
                    for c in range(column_windows[n, r, 0], column_windows[n, r, 1]):
                        whole += half[0, c] * columns[n, r, 0, c]
                        mean_0 += half[1, c] * columns[n, r, 0, c]
                        sd_0 += half[2, c] * columns[n, r, 0, c]
                        mean_1 += half[0, c] * columns[n, r, 1, c]
                        sd_1 += half[0, c] * columns[n, r, 2, c]
                    inverse = 1 / whole
                    ratios[j, q, r, 0], ratios[j, q, r, 1] = mean_0 * inverse, sd_0 * inverse
                    ratios[j, q, r, 2], ratios[j, q, r, 3] = mean_1 * inverse, sd_1 * inverse
                    posterior[i, q, r] = (posterior[i, q, r] if j else prior[q, r]) * rescale * whole
                    total += posterior[i, q, r]
            result[i] += math.log(total)
        for q in range(n_q):
            for r in range(n_r):
                mass = posterior[i, q, r] = posterior[i, q, r] / total
                for u in range(bounds[i], bounds[i + 1]):
                    for k, score in ((0, row_scores[q]), (1, column_scores[r])):
                        by_mean = mass * ratios[u - bounds[i], q, r, 2 * k]
                        slopes[0, k, kind[u]] += by_mean
                        slopes[1, k, kind[u]] += by_mean * score
                        slopes[2, k, kind[u]] += mass * ratios[u - bounds[i], q, r, 2 * k + 1]
    return result, posterior, slopes


@compiled
def pick_columns(weights: Array, factors: Array, rows: Array, uniform: Array) -> Array:
    """For each n, the column at quantile `uniform[n]` of `weights[n] * factors[rows[n]]`."""
    picks = np.empty(len(uniform), dtype=np.int64)
    last = weights.shape[1] - 1
    for n in range(len(uniform)):
        row, remaining = rows[n], 0.0
        for column in range(last + 1):
            remaining += weights[n, column] * factors[row, column]
        remaining *= uniform[n]
        picks[n] = last
        for column in range(last):
            remaining -= weights[n, column] * factors[row, column]
            if remaining < 0:
                picks[n] = column
                break
    return picks


@compiled
def interpolate(knots: Array, curve: Array, position: Array) -> tuple[Array, Array]:
    """Value and slope of cubic Hermite curves, with `knots` as (curves, positions, value or slope).

    Past its ends a curve goes on straight.
    """
    value, slope = np.empty(len(position)), np.empty(len(position))
    last = knots.shape[1] - 1
    for n in range(len(position)):
        inside = min(position[n], float(last)) if position[n] > 0 else 0.0
        i = min(int(inside), last - 1)
        t = inside - i
        start, rise = knots[curve[n], i, 0], knots[curve[n], i + 1, 0] - knots[curve[n], i, 0]
        before, after = knots[curve[n], i, 1], knots[curve[n], i + 1, 1]
        square, cube = 3 * rise - 2 * before - after, before + after - 2 * rise
        slope[n] = before + t * (2 * square + 3 * t * cube)
        value[n] = start + t * (before + t * (square + t * cube)) + (position[n] - inside) * slope[n]
    return value, slope
