"""The moves that a chain can make, and how often each gets a turn."""

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.kernels.state import (
    ALONE,
    ANYWHERE,
    CARRYING,
    FROM_GROUP,
    NEARBY,
    TRAJECTORY,
    Moves,
)
from bayes_hedge.support.arrays import Array

_PEOPLE = {NEARBY: 0.5, ANYWHERE: 0.35, FROM_GROUP: 0.15}  # shares of the participants' turns
_PEOPLE_SHARE = 0.3  # of the turns that need the likelihood
_ALONE = 0.3  # turns that do not need it, for each that does
_CYCLE = 240
_LEAPS = 12
_PEOPLE_WITH_TRAJECTORY = 3  # turns
_USUAL_WAIT = 2.0  # rejections in a row; someone who waits longer gets searches
_TRIES_PER_WAIT = 8.0
_MOST_SEARCHING = 5.0  # times the cost of the move that it follows


def first_moves(cohort: Cohort) -> Moves:
    """Every move, with equal turns, around the priors.

    Columns that bear on one condition's participants alone move in all conditions at once, and are judged
    apart. Such columns and the others each move all together, and one variable at a time.
    """
    hierarchy, (condition, person_condition) = cohort.hierarchy, _conditions(cohort)
    local, columns = condition >= 0, np.arange(hierarchy.size)
    parts = [columns[local], columns[~local]]
    for variable in hierarchy.variables.values():
        parts += [variable.columns] if local[variable.columns[0]] else list(variable.columns[:, None])
    sets = [np.isin(columns, part) for part in dict.fromkeys(map(tuple, parts)) if part]
    plain = [*_PEOPLE, TRAJECTORY] if cohort.likelihood.gradient else [*_PEOPLE]  # moves without blocks
    block = [columns * 0] * len(plain) + [np.where(part, np.maximum(condition, 0), -1) for part in sets] * 2
    by_condition = [False] * len(plain) + [bool(local[part].any()) for part in sets] * 2
    moves = Moves(
        cycle=np.zeros(0, dtype=np.int64),
        kind=np.array([*plain, *[CARRYING] * len(sets), *[ALONE] * len(sets)]),
        n_blocks=np.max(block, axis=1, initial=0) + 1,
        block=np.array(block),
        person_block=np.outer(by_condition, person_condition),
        centre=np.zeros(hierarchy.size),
        factor=np.eye(hierarchy.size),
        inverse=np.eye(hierarchy.size),
        leaps=_LEAPS,
        pace=np.full(hierarchy.size, 0.3),
    )
    return with_fair_turns(moves)


def with_fair_turns(moves: Moves) -> Moves:
    """As many for trajectories as for all other moves of the group."""
    count = np.sum(moves.kind == CARRYING)
    return _with_turns(moves, np.array([count] * np.sum(moves.kind == TRAJECTORY) + [1] * count))


def paced(moves: Moves, forces: Array) -> Moves:
    """Between the posterior's width, and the narrower one that these mean absolute forces show."""
    return moves._replace(pace=np.maximum(forces * np.sqrt(np.pi / 2), 1) ** -0.5)


def shaped_to(moves: Moves, cohort: Cohort, scores: Array, effective: float) -> Moves:
    """The moves around these draws of the group scores, of which about `effective` are independent."""
    condition, covariance = _conditions(cohort)[0], np.atleast_2d(np.cov(scores.T))
    variance = np.diag(covariance) + 1e-10
    trust = effective / (effective + (condition <= 0).sum())
    covariance = trust * covariance + (1 - trust) * np.diag(variance)
    # Given the columns that all conditions share, those of two conditions are independent.
    factor, shared = np.zeros_like(covariance), np.flatnonzero(condition < 0)
    for index in range(max(condition.max(), 0) + 1):
        both = np.ix_(*[np.append(shared, np.flatnonzero(condition == index))] * 2)
        factor[both] = np.linalg.cholesky(covariance[both])
    return moves._replace(centre=scores.mean(axis=0), factor=factor, inverse=np.linalg.inv(factor))


def favouring(moves: Moves, jumps: Array) -> Moves:
    """More turns for the moves that the slowest columns need, given each move's mean squared jumps."""
    if not jumps.size:
        return moves
    mine = np.isin(moves.kind, (TRAJECTORY, CARRYING))
    reach = jumps[mine] / np.sum(_costs(moves), axis=0)[:, None] + 1e-9
    shares = np.full(len(reach), 1 / len(reach))
    for _ in range(200):  # toward the least sum of squared waiting times
        shares *= (reach @ (shares @ reach) ** -3) ** (1 / 3)
        shares /= shares.sum()
    return _with_turns(moves, shares + 0.1 / len(shares))


def searches(waits: Array, per_move: float) -> tuple[Array, float]:
    """`Search.people` and its rate, given how many tries each person waits for a fresh place.

    One move of everybody costs as much as `per_move` searches.
    """
    most = _MOST_SEARCHING * per_move
    rates = np.clip((waits - max(_USUAL_WAIT, 4 * np.median(waits))) * _TRIES_PER_WAIT / LANES, 0, most)
    if not rates.any():
        return np.zeros(0, dtype=np.int64), 0.0
    turns = np.ceil(rates / rates.sum() * 4 * np.count_nonzero(rates)).astype(int)
    times = np.concatenate([(np.arange(count) + 0.5) / max(count, 1) for count in turns])
    people = np.repeat(np.arange(len(turns)), turns)[np.argsort(times, kind="stable")]
    return people, float(min(rates.sum(), most))


def _costs(moves: Moves) -> tuple[Array, Array]:
    """The turns that each move of the group takes, and those of the people that must go with it."""
    flies = moves.kind[np.isin(moves.kind, (TRAJECTORY, CARRYING))] == TRAJECTORY
    people = np.where(flies, _PEOPLE_WITH_TRAJECTORY, _PEOPLE_SHARE / (1 - _PEOPLE_SHARE))
    return np.where(flies, moves.leaps + 1, 1), people  # a gradient costs about one turn


def _with_turns(moves: Moves, shares: Array) -> Moves:
    """Each move's turns are spread evenly over the cycle. Those that leave the participants come together."""
    (own, people), length = _costs(moves), max(_CYCLE, 8 * len(shares))
    group = shares / shares.sum() * length / (own + people) if len(shares) else shares
    wanted = np.append(np.multiply(list(_PEOPLE.values()), group @ people or length), group)
    turns = np.maximum(np.round(wanted), moves.kind[: len(wanted)] != TRAJECTORY).astype(int)
    phases = np.arange(len(turns)) * 0.618 % 1
    times = [(np.arange(count) + phase) / count for count, phase in zip(turns, phases, strict=True)]
    alone = np.flatnonzero(moves.kind == ALONE)
    visits = max(round(_ALONE * turns.sum() / max(len(alone), 1)), 1)
    times += [np.arange(visits) / visits] * len(alone)
    owners = np.repeat(np.arange(len(times)), list(map(len, times)))
    cycle = owners[np.argsort(np.concatenate(times), kind="stable")]
    after = np.flatnonzero(moves.kind[cycle] == TRAJECTORY) + 1
    return moves._replace(cycle=np.insert(cycle, np.repeat(after, own.max(initial=1) - 1), -1))


def _conditions(cohort: Cohort) -> tuple[Array, Array]:
    """The one condition that each column bears on, or −1, and each person's."""
    hierarchy, condition = cohort.hierarchy, np.full(cohort.hierarchy.size, -1)
    if not hierarchy.trials.within:
        for variable in hierarchy.variables.values():
            if variable.dim == "condition":
                condition[variable.columns] = np.arange(len(variable.columns))
    return condition, hierarchy.trials.unit_condition[cohort.slot_origin[0]]
