"""Global maximisation over the unit cube, for many units at once and without gradients.

An even design finds the peaks, further points are spent where the surface is high and rough, and
Nelder-Mead climbs from the best distinct places. Nothing is random, and no unit affects another.
"""

from collections.abc import Callable

import numpy as np

from bayes_hedge.arrays import Array

# Takes units (n,) and points (n, points, dimensions); gives heights (n, points).
Objective = Callable[[Array, Array], Array]

DESIGN, ROUNDS, PARENTS, CHILDREN, STARTS, FINAL = 512, 3, 32, 8, 10, 3


def spread_points(count: int, dimensions: int, skip: int = 0) -> Array:
    """A Kronecker sequence. Unlike a grid it repeats no coordinate, so it meets ridges along an axis."""
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (dimensions + 1))
    return np.asarray(
        (0.5 + np.arange(skip, skip + count)[:, None] / root ** np.arange(1, dimensions + 1)) % 1
    )


def design(count: int, dimensions: int) -> Array:
    """Even points, some of them on the cube's faces, where maxima often lie."""
    margin = 0.06 if dimensions > 1 else 1.5 / count
    return np.clip(spread_points(count, dimensions) * (1 + 1.3 * margin) - 0.3 * margin, 0, 1)


def maximise(objective: Objective, units: Array, seeds: Array) -> tuple[Array, Array]:
    """Each unit's best point and its height. `seeds` (units, any, dimensions) are further starts."""
    dimensions = seeds.shape[2]
    count = DESIGN * 2 ** min(dimensions, 4) // 4
    spacing = count ** (-1 / dimensions)
    points = np.broadcast_to(design(count, dimensions), (len(units), count, dimensions))
    points = np.concatenate([seeds, points], axis=1)
    heights = objective(units, points)

    radius = spacing
    for turn in range(ROUNDS):
        parents, _ = _distinct_best(points, heights, PARENTS, radius)
        offsets = 2 * spread_points(PARENTS * CHILDREN, dimensions, turn * 1000) - 1
        children = np.clip(np.repeat(parents, CHILDREN, axis=1) + 1.5 * radius * offsets, 0, 1)
        points = np.concatenate([points, children], axis=1)
        heights = np.concatenate([heights, objective(units, children)], axis=1)
        radius *= 0.7

    points, heights = _distinct_best(points, heights, STARTS, spacing)
    points, heights = climb(objective, units, points, spacing / 3, 8 * dimensions)
    points, heights = _distinct_best(points, heights, FINAL, spacing / 20)
    points, heights = climb(objective, units, points, spacing / 6, 40 * dimensions)
    points, heights = _distinct_best(points, heights, 1, 0)
    return points[:, 0], heights[:, 0]


def _distinct_best(points: Array, heights: Array, count: int, apart: float) -> tuple[Array, Array]:
    """The highest points, passing over any that is close to one already taken, or on its plateau."""
    each, open_heights, taken = np.arange(len(points)), heights.copy(), []
    axes = np.ascontiguousarray(np.moveaxis(points, 2, 0), dtype=np.float32)
    for _ in range(count):
        best = open_heights.argmax(axis=1)
        taken.append(best)
        close = (np.abs(axes - axes[:, each, best, None]) <= apart).all(axis=0)
        open_heights[close | (open_heights >= heights[each, best, None] - 1e-7)] = -np.inf
    index = np.stack(taken, axis=1)
    return points[each[:, None], index], heights[each[:, None], index]


def climb(objective: Objective, units: Array, starts: Array, size: float, steps: int) -> tuple[Array, Array]:
    """Nelder-Mead from every start (units, starts, dimensions), with one call of `objective` per step."""
    dimensions, owner = starts.shape[2], np.repeat(units, starts.shape[1])
    first = starts.reshape(-1, 1, dimensions)
    inward = np.where(first > 0.5, -size, size) * np.eye(dimensions + 1, dimensions, k=-1)
    # The simplex lives on angles, so that a face of the cube is a smooth turning point and not a wall.
    simplex = np.arccos(1 - 2 * (first + inward))
    heights = objective(owner, _from_angles(simplex))
    shrunk, active = np.zeros(len(owner), dtype=bool), np.arange(len(owner))
    moves = np.resize([1.0, 2.0, 0.5, -0.5], max(4, dimensions))[:, None]

    for _ in range(steps):
        order = np.argsort(-heights[active], axis=1, kind="stable")
        corners, level = simplex[active[:, None], order], heights[active[:, None], order]
        centre, waiting = corners[:, :-1].mean(axis=1, keepdims=True), shrunk[active]
        tried = centre + moves * (centre - corners[:, -1:])
        # A simplex that found nothing better spends this step on shrinking towards its best corner.
        tried[waiting, :dimensions] = (corners[waiting, :1] + corners[waiting, 1:]) / 2
        found = objective(owner[active], _from_angles(tried))

        reflected, expanded, outside, inside = found.T[:4]
        cases = [
            (reflected > level[:, 0]) & (expanded > reflected),
            reflected > level[:, -2],
            (reflected > level[:, -1]) & (outside >= reflected),
            inside > level[:, -1],
        ]
        move = np.select(cases, [1, 0, 2, 3], -1)
        moved = np.flatnonzero((move >= 0) & ~waiting)
        corners[moved, -1], level[moved, -1] = tried[moved, move[moved]], found[moved, move[moved]]
        corners[waiting, 1:], level[waiting, 1:] = tried[waiting, :dimensions], found[waiting, :dimensions]
        simplex[active], heights[active], shrunk[active] = corners, level, (move < 0) & ~waiting

        level_ground = level.min(axis=1) >= level.max(axis=1) - 1e-6
        active = active[~(level_ground & (np.ptp(corners, axis=1).max(axis=1) < size))]
        if not len(active):
            break
    best = _from_angles(simplex[np.arange(len(owner)), heights.argmax(axis=1)])
    return best.reshape(starts.shape), heights.max(axis=1).reshape(starts.shape[:2])


def _from_angles(angles: Array) -> Array:
    return np.asarray((1 - np.cos(angles)) / 2)
