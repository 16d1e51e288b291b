"""The inner loops, compiled once by Numba for every learner and data set, and cached on disk.

They share a file because Numba's cache does not notice a change to a function in another one.

Arrays run over people on their last axis. A person has a *coordinate* for each parameter in each of their
units: the value on its link scale if it is pooled, and else its score under the prior.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.engine.compiled.lanes import Lanes
from bayes_hedge.support.arrays import Array

SCORE_REACH, SCORE_STEP = 20.0, 1 / 64  # of the curves from a prior's scores to its values
NEARBY, ANYWHERE, FROM_GROUP, CARRYING, ALONE = range(5)  # the kinds of move
BATCH = 16  # points for each person in one call of the learner's loop
_DEGREES = 5.0  # of the t distributions that proposals preserve; a Normal would strand a chain in a long tail
_ACCEPTANCE = 0.35
_LOGISTIC_SCALE = 0.62

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
compiled: Callable[[Callable[..., Any]], Any] = njit(cache=True, **_OPTIONS)
# These allocate nothing and Python never calls them. Saying so saves counting references, and compiling.
inner: Callable[[Callable[..., Any]], Any] = njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)


class Layout(NamedTuple):
    """A cohort's trials and hierarchy. Group values are followed by a 0 and a 1, for what is unpooled."""

    address: int  # of the learner's loop, which takes the next three
    seen: Array
    tiles: Array  # repeated for a batch
    values: Array  # of one point, with all that is fixed filled in
    lane: Array  # (slots, people): where each unit is in the tiles; −1 for a slot that a person lacks
    knots: Array  # (curves, scores, value or slope)
    curve: Array  # per parameter; −1 if it is pooled
    group_curve: Array
    mean_columns: Array  # (coordinates, terms, people)
    mean_weights: Array
    sd_columns: Array  # (coordinates, people)
    correlation_columns: Array  # per parameter


class Surrogate(NamedTuple):
    """A log-likelihood of shift · x − x · precision · x / 2 for each person's coordinates x."""

    precision: Array  # (coordinates, coordinates, people)
    shift: Array


class Group(NamedTuple):
    """Group values, with each person's Normal, and that Normal times their surrogate."""

    scores: Array  # under the priors
    values: Array
    mean: Array  # (coordinates, people), as are the next two
    inverse_sd: Array
    pull: Array
    root: Array  # of the product's precision: lower triangular, with its diagonal inverted
    log_scale: Array  # per person: the log normaliser of the Normal
    log_volume: Array  # that a unit cube of `standard` takes among the deviations


class People(NamedTuple):
    deviation: Array  # from the mean
    standard: Array  # rootᵀ · deviation − pull, which the surrogate makes standard normal under any group
    log_prior: Array
    log_likelihood: Array


class Scratch(NamedTuple):
    values: Array
    out: Array
    points: Array  # (batch, coordinates, people)
    by_unit: Array  # (batch, slots, people)
    by_person: Array  # (4, people)
    by_column: Array  # (3, columns)
    taken: Array  # per person
    group: Group  # proposed
    people: People
    mirrored: People  # the current people, reflected
    mirrored_proposal: People


class Moves(NamedTuple):
    """Group scores are `centre` + `factor` · w, and a move changes part of w, in blocks judged apart."""

    cycle: Array  # rows of the next two, in the order of their turns
    kind: Array
    n_blocks: Array
    block: Array  # (moves, columns); −1 for a column that stays
    person_block: Array  # (moves, people)
    mirror: Array  # per move: the parameter in which people are reflected, or −1
    centre: Array
    factor: Array
    inverse: Array


class Tuning(NamedTuple):
    steps: Array  # (moves, blocks); 1 is a fresh draw
    person_steps: Array
    tries: Array  # per move
    jumps: Array  # (moves, columns): the sum of squared changes in w


def _in_lanes(method: Callable[[Lanes], Lanes]) -> Any:
    """Unlike the C library's functions, these let a loop run in vector lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return method(Lanes(builder, tuple(arguments), None)).parts[0]

    return intrinsic(lambda context, value: (types.float64(types.float64), generate))


_exp, _log = _in_lanes(Lanes.exp), _in_lanes(Lanes.log_of_positive)


@intrinsic
def _call(context: Any, address: Any, seen: Any, tiles: Any, count: Any, values: Any, out: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [ir.IntType(64)] * 6).as_pointer()
        builder.call(builder.inttoptr(arguments[0], kind), [*arguments[1:], ir.IntType(64)(0)])

    return types.void(*[types.int64] * 6), generate


@inner
def _value_at(knots: Array, curve: int, score: float) -> float:
    """A cubic Hermite curve, which goes on straight past its ends."""
    position, last = (score + SCORE_REACH) / SCORE_STEP, knots.shape[1] - 1
    inside = min(position, float(last)) if position > 0 else 0.0
    i = min(int(inside), last - 1)
    t, rise = inside - i, knots[curve, i + 1, 0] - knots[curve, i, 0]
    before, after = knots[curve, i, 1], knots[curve, i + 1, 1]
    bend = 3 * rise - 2 * before - after + t * (before + after - 2 * rise)
    return float(knots[curve, i, 0] + t * (before + t * bend) + (position - inside) * (after if t else before))


@compiled
def values_at(knots: Array, curves: Array, scores: Array, values: Array) -> None:
    """For scores (draws, columns), with a curve for each column."""
    for row in range(len(scores)):
        for column in range(len(curves)):
            values[row, column] = _value_at(knots, curves[column], scores[row, column])


@inner
def _fill(target: Array, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


@inner
def _set(target: Array, source: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inner
def _add(total: Array, more: Array) -> None:
    for i in range(len(total)):
        total[i] += more[i]


@inner
def _scale(target: Array, factor: Array) -> None:
    for i in range(len(target)):
        target[i] *= factor[i]


@inner
def _add_product(total: Array, weight: float, first: Array, second: Array) -> None:
    for i in range(len(total)):
        total[i] += weight * first[i] * second[i]


@inner
def _take(taken: Array, target: Array, source: Array) -> None:
    for i in range(len(taken)):
        new, old = source[i], target[i]
        target[i] = new if taken[i] else old


@inner
def _take_people(taken: Array, target: People, source: People) -> None:
    _take(taken, target.log_prior, source.log_prior)
    _take(taken, target.log_likelihood, source.log_likelihood)
    for k in range(len(target.standard)):
        _take(taken, target.standard[k], source.standard[k])
        _take(taken, target.deviation[k], source.deviation[k])


@inner
def _evaluate(layout: Layout, scratch: Scratch, count: int) -> None:
    """Fill `by_unit` with the log-likelihoods at the first few of the `points`."""
    knots, values, out = layout.knots, scratch.values, scratch.out
    n_tiles, size = len(layout.values), len(layout.curve)
    for point in range(count):
        own = values[point * n_tiles :]
        for k in range(scratch.points.shape[1]):
            lane, curve, row = layout.lane[k // size], layout.curve[k % size], scratch.points[point, k]
            j = np.uint64(k % size)
            for i in range(len(row)):
                if lane[i] >= 0:
                    value, at = row[i] if curve < 0 else _value_at(knots, curve, row[i]), np.uint64(lane[i])
                    own[at // np.uint64(LANES), j, at % np.uint64(LANES)] = value
    seen, tiles = layout.seen.ctypes.data, layout.tiles.ctypes.data
    _call(layout.address, seen, tiles, count * n_tiles, values.ctypes.data, out.ctypes.data)
    for point in range(count):
        for slot in range(len(layout.lane)):
            lane, row = layout.lane[slot], scratch.by_unit[point, slot]
            for i in range(len(row)):
                found = out[point * n_tiles * LANES + lane[i]] if lane[i] >= 0 else 0.0
                row[i] = found if found == found else -np.inf


@compiled
def evaluate(layout: Layout, scratch: Scratch, count: int) -> None:
    _evaluate(layout, scratch, count)


@inner
def _inverse_correlation(correlation: float, slots: int) -> tuple[float, float]:
    """The inverse of a matrix of equal correlations is the first × I − the second."""
    return 1 / (1 - correlation), correlation / (1 - correlation) / (1 + (slots - 1) * correlation)


@inner
def _set_normals(layout: Layout, group: Group) -> None:
    values, slots, log_scale = group.values, len(layout.lane), group.log_scale
    constant = -len(group.mean) * math.log(2 * math.pi) / 2
    for j in range(len(layout.curve) if slots > 1 else 0):
        correlation = values[layout.correlation_columns[j]]
        constant -= ((slots - 1) * math.log1p(-correlation) + math.log1p((slots - 1) * correlation)) / 2
    _fill(log_scale, constant)
    for k in range(len(group.mean)):
        mean, inverse_sd, columns = group.mean[k], group.inverse_sd[k], layout.sd_columns[k]
        for i in range(len(mean)):
            mean[i], inverse_sd[i] = 0.0, values[columns[i]]
        for term in range(layout.mean_columns.shape[1]):
            columns, weights = layout.mean_columns[k, term], layout.mean_weights[k, term]
            for i in range(len(mean)):
                mean[i] += weights[i] * values[columns[i]]
        for i in range(len(mean)):
            inverse_sd[i] = 1 / max(inverse_sd[i], 1e-100)
            log_scale[i] += _log(inverse_sd[i])


@inner
def _set_products(layout: Layout, surrogate: Surrogate, group: Group) -> None:
    """Cholesky's method, for all people at once."""
    root, pull, size, log_volume = group.root, group.pull, len(layout.curve), group.log_volume
    _fill(log_volume, 0.0)
    for k in range(len(pull)):
        own, common = _inverse_correlation(group.values[layout.correlation_columns[k % size]], len(layout.lane))
        _set(pull[k], surrogate.shift[k])
        for m in range(k - k % size, k - k % size + size):
            _add_product(pull[k], -1.0, surrogate.precision[k, m], group.mean[m])
        for m in range(k + 1):
            entry = root[k, m]
            _set(entry, surrogate.precision[k, m])
            if (k - m) % size == 0:
                _add_product(entry, own * (k == m) - common, group.inverse_sd[k], group.inverse_sd[m])
            for earlier in range(m):
                _add_product(entry, -1.0, root[k, earlier], root[m, earlier])
            if m < k:
                _scale(entry, root[m, m])
                _add_product(pull[k], -1.0, entry, pull[m])
        diagonal = root[k, k]
        for i in range(len(diagonal)):
            diagonal[i] = 1 / np.sqrt(diagonal[i])
            log_volume[i] += _log(diagonal[i])
        _scale(pull[k], diagonal)


@inner
def _place(group: Group, people: People) -> None:
    """From `standard` to `deviation`."""
    deviation = people.deviation
    for k in range(len(deviation) - 1, -1, -1):
        _set(deviation[k], people.standard[k])
        _add(deviation[k], group.pull[k])
        for m in range(k + 1, len(deviation)):
            _add_product(deviation[k], -1.0, group.root[m, k], deviation[m])
        _scale(deviation[k], group.root[k, k])


@inner
def _standardise(group: Group, people: People) -> None:
    deviation = people.deviation
    for k in range(len(deviation)):
        row, own, pull, diagonal = people.standard[k], deviation[k], group.pull[k], group.root[k, k]
        for i in range(len(row)):
            row[i] = own[i] / diagonal[i] - pull[i]
        for m in range(k + 1, len(deviation)):
            _add_product(row, 1.0, group.root[m, k], deviation[m])


@inner
def _set_from_scores(group: Group, people: People, scores: Array) -> None:
    for k in range(len(scores)):
        for i in range(scores.shape[1]):
            people.deviation[k, i] = scores[k, i] / group.inverse_sd[k, i]
    _standardise(group, people)


@inner
def _set_log_prior(layout: Layout, group: Group, people: People, total: Array) -> None:
    size, slots, log_prior = len(layout.curve), len(layout.lane), people.log_prior
    _set(log_prior, group.log_scale)
    for j in range(size):
        own, common = _inverse_correlation(group.values[layout.correlation_columns[j]], slots)
        _fill(total, 0.0)
        for k in range(j, slots * size, size):
            row, inverse_sd = people.deviation[k], group.inverse_sd[k]
            for i in range(len(row)):
                score = row[i] * inverse_sd[i]
                total[i] += score
                log_prior[i] -= own / 2 * score * score
        if common:
            _add_product(log_prior, common / 2, total, total)


@inner
def _set_point(group: Group, people: People, point: Array) -> None:
    for k in range(len(point)):
        _set(point[k], group.mean[k])
        _add(point[k], people.deviation[k])


@inner
def _set_density(layout: Layout, group: Group, people: People, scratch: Scratch) -> None:
    _set_log_prior(layout, group, people, scratch.by_person[0])
    _set_point(group, people, scratch.points[0])
    _evaluate(layout, scratch, 1)
    _fill(people.log_likelihood, 0.0)
    for slot in range(len(layout.lane)):
        _add(people.log_likelihood, scratch.by_unit[0, slot])


@inner
def _carry(layout: Layout, group: Group, source: People, mirror: int, people: People, scratch: Scratch) -> None:
    """People who stand under this group as those of `source` do under theirs, but for one reflection."""
    for k in range(len(source.standard)):
        row, old, sign = people.standard[k], source.standard[k], -1.0 if k % len(layout.curve) == mirror else 1.0
        for i in range(len(row)):
            row[i] = sign * old[i]
    _place(group, people)
    _set_density(layout, group, people, scratch)


@inner
def _spread(square: float, size: int, step: float, rng: np.random.Generator) -> float:
    """The noise of a Crank–Nicolson step that preserves a t distribution, from a point this far out."""
    return step * math.sqrt((_DEGREES + square) / (2 * rng.standard_gamma((_DEGREES + size) / 2)))


@inner
def _move_people(
    layout: Layout,
    kind: int,
    group: Group,
    now: People,
    steps: Array,
    rate: float,
    scratch: Scratch,
    rng: np.random.Generator,
) -> float:
    (size, count), new, taken = now.standard.shape, scratch.people, scratch.taken
    gain, before, after = scratch.by_person[1], scratch.by_person[2], scratch.by_person[3]
    old, proposed = now.standard, new.standard
    if kind == FROM_GROUP:
        for j in range(len(layout.curve)):
            correlation = group.values[layout.correlation_columns[j]]
            for i in range(count):
                shared = math.sqrt(correlation) * rng.standard_normal() if correlation else 0.0
                for k in range(j, size, len(layout.curve)):
                    proposed[k, i] = shared + math.sqrt(1 - correlation) * rng.standard_normal()
        _set_from_scores(group, new, proposed)
    else:
        for i in range(count):
            step, square, reached = steps[i] if kind == NEARBY else 1.0, 0.0, 0.0
            for k in range(size):
                square += old[k, i] ** 2
            kept, spread = math.sqrt(1 - step * step), _spread(square, size, step, rng)
            for k in range(size):
                proposed[k, i] = kept * old[k, i] + spread * rng.standard_normal()
                reached += proposed[k, i] ** 2
            before[i], after[i] = square, reached
        _place(group, new)
    _set_density(layout, group, new, scratch)
    for i in range(count):
        gain[i] = new.log_likelihood[i] - now.log_likelihood[i]
        if kind != FROM_GROUP:
            gain[i] += new.log_prior[i] - now.log_prior[i]
            gain[i] += (_DEGREES + size) / 2 * _log((_DEGREES + after[i]) / (_DEGREES + before[i]))
    accepted = 0
    for i in range(count):
        taken[i] = gain[i] + rng.standard_exponential() > 0
        accepted += taken[i]
        if rate and kind == NEARBY:
            steps[i] = _adapted(steps[i], rate, 1.0 if taken[i] else 0.0)
    _take_people(taken, now, new)
    return float(accepted / count)


@inner
def _adapted(step: float, rate: float, chance: float) -> float:
    return min(step * math.exp(rate * (chance - _ACCEPTANCE)), 1.0)


@inner
def _propose_group(
    layout: Layout, moves: Moves, move: int, now: Group, steps: Array, scratch: Scratch, rng: np.random.Generator
) -> None:
    """Leaves in `by_column` the change in w, each block's gain so far, and the block that reaches a score."""
    block, new, size = moves.block[move], scratch.group, len(now.scores)
    change, gain, reach = scratch.by_column[0], scratch.by_column[1], scratch.by_column[2]
    position = reach
    for c in range(size):
        position[c], change[c] = 0.0, 0.0
        for other in range(size if block[c] >= 0 else 0):
            position[c] += moves.inverse[c, other] * (now.scores[other] - moves.centre[other])
    for b in range(moves.n_blocks[move]):
        count, square, reached = 0, 0.0, 0.0
        for c in range(size):
            if block[c] == b:
                count, square = count + 1, square + position[c] ** 2
        kept, spread = math.sqrt(1 - steps[b] ** 2), _spread(square, count, steps[b], rng)
        for c in range(size):
            if block[c] == b:
                change[c] = (kept - 1) * position[c] + spread * rng.standard_normal()
                reached += (position[c] + change[c]) ** 2
        gain[b] = (_DEGREES + count) / 2 * math.log((_DEGREES + reached) / (_DEGREES + square))
    _set(new.scores, now.scores)
    _fill(reach, 0.0)
    for moved in range(size):
        for c in range(size if change[moved] else 0):
            if moves.factor[c, moved]:  # which it is for one block at most
                new.scores[c] += moves.factor[c, moved] * change[moved]
                reach[c] = block[moved]
    for c in range(size):
        new.values[c] = _value_at(layout.knots, layout.group_curve[c], new.scores[c])
        gain[int(reach[c])] += (now.scores[c] ** 2 - new.scores[c] ** 2) / 2
    _set_normals(layout, new)


@inner
def _choose(people: People, mirrored: People, log_total: Array, taken: Array, rng: np.random.Generator) -> None:
    """Keep each person or their mirror image, by their densities, and give the log of the two together."""
    for i in range(len(taken)):
        own = people.log_prior[i] + people.log_likelihood[i]
        other = mirrored.log_prior[i] + mirrored.log_likelihood[i]
        log_total[i] = 1 + _exp(-abs(own - other))
    for i in range(len(taken)):
        own = people.log_prior[i] + people.log_likelihood[i]
        other = mirrored.log_prior[i] + mirrored.log_likelihood[i]
        taken[i] = (rng.random() * log_total[i] < 1) == (other > own)
        log_total[i] = max(own, other) + _log(log_total[i])
    _take_people(taken, people, mirrored)


@inner
def _move_group(
    layout: Layout,
    surrogate: Surrogate,
    moves: Moves,
    move: int,
    group: Group,
    people: People,
    tuning: Tuning,
    rate: float,
    scratch: Scratch,
    rng: np.random.Generator,
) -> float:
    """The people are carried along, or with ALONE they stay, which needs no likelihood.

    A small sd is held in place by the signs of the people's deviations. So its moves are judged on each
    person together with their mirror image, in which those signs cancel.
    """
    owner, mirror, carrying = moves.person_block[move], moves.mirror[move], moves.kind[move] == CARRYING
    new_group, new, taken, steps = scratch.group, scratch.people, scratch.taken, tuning.steps[move]
    change, gain, reach = scratch.by_column[0], scratch.by_column[1], scratch.by_column[2]
    before, after = scratch.by_person[1], scratch.by_person[2]
    _propose_group(layout, moves, move, group, steps, scratch, rng)
    if carrying:
        _set_products(layout, surrogate, new_group)
        _carry(layout, new_group, people, -1, new, scratch)
    else:
        for k in range(len(group.mean)):
            row, old, was, mean = new.deviation[k], people.deviation[k], group.mean[k], new_group.mean[k]
            for i in range(len(row)):
                row[i] = old[i] + (was[i] - mean[i])
        _set_log_prior(layout, new_group, new, scratch.by_person[0])
        _set(new.log_likelihood, people.log_likelihood)
    if mirror >= 0:
        _carry(layout, new_group, people, mirror, scratch.mirrored_proposal, scratch)
        _carry(layout, group, people, mirror, scratch.mirrored, scratch)
        _choose(new, scratch.mirrored_proposal, after, taken, rng)
        _choose(people, scratch.mirrored, before, taken, rng)
    else:
        for i in range(len(owner)):
            before[i] = people.log_prior[i] + people.log_likelihood[i]
            after[i] = new.log_prior[i] + new.log_likelihood[i]
    for i in range(len(owner)):
        gain[owner[i]] += after[i] - before[i] + (new_group.log_volume[i] - group.log_volume[i] if carrying else 0)

    accepted = 0
    for b in range(moves.n_blocks[move]):
        chance = math.exp(min(gain[b], 0.0)) if gain[b] == gain[b] else 0.0
        steps[b], gain[b] = _adapted(steps[b], rate, chance), rng.random() < chance
        accepted += gain[b] > 0
        for c in range(len(change)):
            if moves.block[move, c] == b:
                tuning.jumps[move, c] += chance * change[c] ** 2
    if accepted:
        for c in range(len(change)):
            if gain[int(reach[c])]:
                group.scores[c], group.values[c] = new_group.scores[c], new_group.values[c]
        for i in range(len(owner)):
            taken[i] = gain[owner[i]] > 0
        _take_people(taken, people, new)
        _take(taken, group.log_scale, new_group.log_scale)
        _take(taken, group.log_volume, new_group.log_volume)
        for k in range(len(group.mean)):
            _take(taken, group.mean[k], new_group.mean[k])
            _take(taken, group.inverse_sd[k], new_group.inverse_sd[k])
            _take(taken, group.pull[k], new_group.pull[k])
            for m in range(k + 1 if carrying else 0):
                _take(taken, group.root[k, m], new_group.root[k, m])
    return float(accepted / moves.n_blocks[move])


@compiled
def run_chain(
    layout: Layout,
    surrogate: Surrogate,
    moves: Moves,
    group: Group,
    people: People,
    tuning: Tuning,
    adapting: bool,
    scratch: Scratch,
    rng: np.random.Generator,
    turns: Array,
    group_scores: Array,
    people_scores: Array,
    stats: Array,
) -> None:
    """From the group's scores and values and the people's deviations, record a draw at each of `turns`.

    The first of them is where the chain stands. A row of `stats` gets the log density of the group's scores
    and the people's coordinates, and the share of the moves that were accepted.
    """
    _set_normals(layout, group)
    if people.deviation.size and np.isnan(people.deviation[0, 0]):
        _set_products(layout, surrogate, group)
        _place(group, people)
    _set_density(layout, group, people, scratch)
    outdated = True
    for draw in range(len(turns) - 1):
        accepted = 0.0
        for turn in range(turns[draw], turns[draw + 1]):
            move = moves.cycle[turn % len(moves.cycle)]
            kind = moves.kind[move]
            if outdated and kind != ALONE:
                _set_products(layout, surrogate, group)
                _standardise(group, people)
            outdated = kind == ALONE
            tuning.tries[move] += 1
            rate = 2 / math.sqrt(tuning.tries[move] + 3) if adapting else 0.0
            if kind < CARRYING:
                accepted += _move_people(layout, kind, group, people, tuning.person_steps, rate, scratch, rng)
            else:
                accepted += _move_group(layout, surrogate, moves, move, group, people, tuning, rate, scratch, rng)
        _set(group_scores[draw], group.scores)
        for k in range(len(group.mean)):
            _set(people_scores[draw, k], people.deviation[k])
            _scale(people_scores[draw, k], group.inverse_sd[k])
        density, count = 0.0, turns[draw + 1] - turns[draw]
        for i in range(len(people.log_prior)):
            density += people.log_prior[i] + people.log_likelihood[i]
        for c in range(len(group.scores)):
            density -= (group.scores[c] ** 2 + math.log(2 * math.pi)) / 2
        stats[draw, 0], stats[draw, 1] = density, accepted / count


@compiled
def integrate(
    layout: Layout,
    surrogate: Surrogate,
    scratch: Scratch,
    rng: np.random.Generator,
    net: Array,
    groups: Array,
    people_scores: Array,
    out: Array,
) -> None:
    """The log of each person's mean importance weight, which estimates their integrated likelihood.

    The points are an even `net` of cells, shifted at random, or so as to hold the draw's own people if
    `people_scores` has them. A logistic distribution spreads them over the surrogate's posterior.
    """
    group, people, n_cells = scratch.group, scratch.people, len(net)
    size, count = group.mean.shape
    below, above, weights = scratch.mirrored.standard, scratch.mirrored.deviation, np.empty((BATCH, count))
    cells, top, total = np.empty((size, count), np.int32), scratch.by_person[1], scratch.by_person[2]
    for draw in range(len(groups)):
        _set(group.values, groups[draw])
        _set_normals(layout, group)
        _set_products(layout, surrogate, group)
        if len(people_scores):
            _set_from_scores(group, people, people_scores[draw])
        for k in range(size):
            for i in range(count):
                # Measured from the nearer end, so that a point far out keeps its digits.
                if len(people_scores):
                    is_low = people.standard[k, i] < 0
                    near = n_cells / (1 + _exp(min(abs(people.standard[k, i]) / _LOGISTIC_SCALE, 600.0)))
                else:
                    is_low, near = rng.random() < 0.5, n_cells * (1 - rng.random()) / 2
                cell = int(near)
                outer, other = max(near - cell, 1e-300), 1 - (near - cell)
                cells[k, i] = cell if is_low else n_cells - 1 - cell
                below[k, i], above[k, i] = (outer, other) if is_low else (other, outer)
        _fill(top, -1e300)
        _fill(total, 0.0)
        for first in range(0, n_cells, BATCH):
            for point in range(BATCH):
                weight, last = weights[point], np.int32(n_cells - 1)
                _fill(weight, size * math.log(_LOGISTIC_SCALE * n_cells**2))
                for k in range(size):
                    row, start, flip = people.standard[k], cells[k], net[first + point, k]
                    low, high = below[k], above[k]
                    for i in range(count):
                        under = _log(np.int32(start[i] ^ flip) + low[i])
                        over = _log(np.int32(start[i] ^ flip ^ last) + high[i])
                        row[i] = _LOGISTIC_SCALE * (under - over)
                        weight[i] -= under + over
                _place(group, people)
                _set_log_prior(layout, group, people, scratch.by_person[0])
                _add(weight, people.log_prior)
                _set_point(group, people, scratch.points[point])
            _evaluate(layout, scratch, BATCH)
            for point in range(BATCH):
                weight = weights[point]
                for slot in range(len(layout.lane)):
                    _add(weight, scratch.by_unit[point, slot])
                for i in range(count):
                    ratio = _exp(-abs(weight[i] - top[i]))
                    total[i] = total[i] * ratio + 1 if weight[i] > top[i] else total[i] + ratio
                    top[i] = max(top[i], weight[i])
        for i in range(count):
            out[draw, i] = top[i] + _log(total[i] / n_cells) + group.log_volume[i]
