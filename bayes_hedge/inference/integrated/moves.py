"""The moves that a chain can make, and how often each gets a turn."""

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.kernels.packs import in_packs
from bayes_hedge.inference.integrated.kernels.state import (
    ALONE,
    ANYWHERE,
    CARRYING,
    FROM_GROUP,
    NEARBY,
    OWN_TRAJECTORY,
    TRAJECTORY,
    Moves,
)
from bayes_hedge.support.arrays import Array

# Shares of the participants' moves.
_PEOPLE = {NEARBY: 0.5, ANYWHERE: 0.35, FROM_GROUP: 0.15}
_PEOPLE_WITH_SLOPES = {NEARBY: 0.27, ANYWHERE: 0.4, FROM_GROUP: 0.25, OWN_TRAJECTORY: 0.08}
_PEOPLE_SHARE = 0.3  # of the turns that need the likelihood
_ALONE = 0.3  # turns that do not need it, for each that does
_CYCLE, _TURNS_PER_MOVE = 240, 30  # at least; every move gets a turn in each cycle
_OWN_LEAPS, _FIRST_LEAPS, _FEWEST_LEAPS, MOST_LEAPS = 3, 8, 5, 30
_LENGTH = 2.5  # of a trajectory, where a whole swing is 2π
_PACE = 1.4
_BEARABLE = 0.8  # the step with the group, for someone who bears a step of 1 alone
_TRAJECTORY_SHARE = 0.9  # of the group's turns, until its moves have been judged
_RETURNING = 0.25  # what a carrying jump counts for: the people hold the group back, and undo part of it
_PEOPLE_WITH_TRAJECTORY = 2.5  # moves, at least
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
    plain = (
        [*_PEOPLE_WITH_SLOPES, TRAJECTORY] if cohort.likelihood.gradient else [*_PEOPLE]
    )  # moves without blocks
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
        leaps=_FIRST_LEAPS,
        own_leaps=_OWN_LEAPS,
        pace=0.3 * np.eye(hierarchy.size),
        longest_steps=np.ones(len(person_condition)),
    )
    return with_fair_turns(moves)


def with_fair_turns(moves: Moves) -> Moves:
    count = np.sum(moves.kind == CARRYING)
    flights = [count * _TRAJECTORY_SHARE / (1 - _TRAJECTORY_SHARE)] * np.sum(moves.kind == TRAJECTORY)
    return _with_turns(moves, np.array(flights + [1] * count))


def with_people_only(moves: Moves) -> Moves:
    return moves._replace(cycle=_with_fillers(moves, np.flatnonzero(moves.kind < CARRYING)[::-1]))


def with_length(moves: Moves, step: float, own_steps: Array) -> Moves:
    """Trajectories that suit these steps."""
    leaps = int(np.clip(round(_LENGTH / step), _FEWEST_LEAPS, MOST_LEAPS))
    return with_fair_turns(moves._replace(leaps=leaps, longest_steps=_BEARABLE * own_steps**2))


def paced(moves: Moves, forces: Array) -> Moves:
    """The group's speed lies between the posterior's width and the narrower one that `Tuning.forces` show."""
    count, mean = forces[-1, -1], forces[-1, :-1] / forces[-1, -1]
    stiffness = moves.factor.T @ (forces[:-1, :-1] / count - np.outer(mean, mean)) @ moves.factor
    trust = count / (count + 2 * len(mean))
    stiffness = trust * stiffness + (1 - trust) * np.diag(np.diag(stiffness))
    if not np.isfinite(stiffness).all():
        return moves
    sizes, directions = np.linalg.eigh(stiffness)
    # Below 1 the draws were too few to show the width, since a posterior is never narrower than its forces.
    speeds = np.maximum(sizes, 1e-4) ** np.where(sizes > 1, -0.25, -0.5)
    return moves._replace(pace=_PACE * moves.factor @ (directions * speeds))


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
    worth = np.where(moves.kind[mine] == CARRYING, _RETURNING, 1)[:, None]
    reach = worth * jumps[mine] / np.sum(_costs(moves), axis=0)[:, None] + 1e-9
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
    people = np.where(
        flies, max(_PEOPLE_WITH_TRAJECTORY, moves.leaps / 4), _PEOPLE_SHARE / (1 - _PEOPLE_SHARE)
    )
    return np.where(flies, moves.leaps + 1, 1), people  # a gradient costs about one turn


def _with_turns(moves: Moves, shares: Array) -> Moves:
    """Each move's turns are spread evenly over the cycle. Those that leave the participants come together."""
    (own, people), length = _costs(moves), max(_CYCLE, _TURNS_PER_MOVE * len(shares))
    group = shares / shares.sum() * length / (own + people) if len(shares) else shares
    kinds = _PEOPLE_WITH_SLOPES if OWN_TRAJECTORY in moves.kind else _PEOPLE
    wanted = np.append(np.multiply(list(kinds.values()), group @ people or length), group)
    turns = np.maximum(np.round(wanted), moves.kind[: len(wanted)] != TRAJECTORY).astype(int)
    phases = np.arange(len(turns)) * 0.618 % 1
    times = [(np.arange(count) + phase) / count for count, phase in zip(turns, phases, strict=True)]
    alone = np.flatnonzero(moves.kind == ALONE)
    visits = max(round(_ALONE * turns.sum() / max(len(alone), 1)), 1)
    times += [np.arange(visits) / visits] * len(alone)
    owners = np.repeat(np.arange(len(times)), list(map(len, times)))
    cycle = owners[np.argsort(np.concatenate(times), kind="stable")]
    return moves._replace(cycle=_with_fillers(moves, cycle))


def _with_fillers(moves: Moves, cycle: Array) -> Array:
    """A trajectory takes a turn for each of its gradients."""
    leaps = np.select(
        [moves.kind == TRAJECTORY, moves.kind == OWN_TRAJECTORY], [moves.leaps, moves.own_leaps]
    )
    return np.insert(cycle, np.repeat(np.arange(len(cycle)) + 1, leaps[cycle]), -1)


def _conditions(cohort: Cohort) -> tuple[Array, Array]:
    """The one condition that each column bears on, or −1, and each person's."""
    hierarchy, condition = cohort.hierarchy, np.full(cohort.hierarchy.size, -1)
    if not hierarchy.trials.within:
        for variable in hierarchy.variables.values():
            if variable.dim == "condition":
                condition[variable.columns] = np.arange(len(variable.columns))
    return condition, in_packs(hierarchy.trials.unit_condition[cohort.slot_origin[0]])
