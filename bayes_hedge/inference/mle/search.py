"""Global maximisation over the unit cube, for many units at once and without gradients.

An even design finds the peaks, further points are spent where the surface is high and rough, and
Nelder-Mead climbs from the best distinct places. Nothing is random, and no unit affects another.
"""

from collections.abc import Callable

import numpy as np

from bayes_hedge.support.arrays import Array

# Takes units (n,) and points (n, points, dimensions); gives heights (n, points).
Objective = Callable[[Array, Array], Array]
Sample = tuple[Array, Array]  # such points, and their heights

_DESIGN = (128, 1024, 2048, 3072)  # points to begin with, by the number of dimensions
_CHILDREN = 8  # new points around each good one
_CLOSER = (1, 0.5, 0.25, 0.12, 0.06)  # radii of the closer look, in units of the design's spacing
_JAGGED = 0.01  # a fourth difference of the height
_RIVAL = 3.0  # a peak further below the highest gets no closer look


def _even_points(count: int, dimensions: int, skip: int = 0) -> Array:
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
    return np.clip(_even_points(count, dimensions) * (1 + 1.3 * margin) - 0.3 * margin, 0, 1)


def maximise(objective: Objective, units: Array, seeds: Array) -> tuple[Array, Array]:
    """Each unit's best point and its height. `seeds` (units, any, dimensions) are further starts."""
    dimensions = seeds.shape[2]
    count = _DESIGN[min(dimensions, len(_DESIGN)) - 1]
    spacing, effort = count ** (-1 / dimensions), min(dimensions, 3)
    points = np.broadcast_to(design(count, dimensions), (len(units), count, dimensions))
    points = np.concatenate([seeds, points], axis=1)
    seen = points, objective(units, points)
    for radius in spacing * np.array([1, 0.6]):
        seen = _joined(seen, _scatter(objective, units, seen, 3 * 3**effort, radius))
    peaks = _summits(objective, units, seen, 4 * effort, spacing)
    best, height = (part[:, 0] for part in _distinct_best(*peaks, 1, 0))

    # Where learning feeds on itself the surface breaks into spikes, and those units get a closer look.
    rough = np.flatnonzero(_is_rough(objective, units, peaks))
    if len(rough):
        seen = _joined((seen[0][rough], seen[1][rough]), (peaks[0][rough], peaks[1][rough]))
        for radius in spacing * np.array(_CLOSER):
            seen = _joined(seen, _scatter(objective, units[rough], seen, 32 * effort, radius))
        peaks = _summits(objective, units[rough], seen, 6 * effort, spacing / 8)
        best[rough], height[rough] = (part[:, 0] for part in _distinct_best(*peaks, 1, 0))
    return best, height


def _scatter(objective: Objective, units: Array, seen: Sample, parents: int, radius: float) -> Sample:
    """New points around the best of those seen."""
    centres = np.repeat(_distinct_best(*seen, parents, radius)[0], _CHILDREN, axis=1)
    offsets = 2 * _even_points(centres.shape[1], centres.shape[2], skip=seen[1].shape[1]) - 1
    points = np.clip(centres + 1.5 * radius * offsets, 0, 1)
    return points, objective(units, points)


def _summits(objective: Objective, units: Array, seen: Sample, starts: int, apart: float) -> Sample:
    """Climb a little from many places, and to the top from the best three."""
    dimensions = seen[0].shape[2]
    some = climb(objective, units, _distinct_best(*seen, starts, apart)[0], apart / 3, 7 * dimensions)
    best = climb(objective, units, _distinct_best(*some, 3, apart / 20)[0], apart / 6, 40 * dimensions)
    return _joined(some, best)


def _is_rough(objective: Objective, units: Array, peaks: Sample) -> Array:
    """Whether the surface is jagged at any of the peaks that rival the highest."""
    points, heights = peaks
    dimensions = points.shape[2]
    # Fourth differences vanish on a smooth hill, however steep.
    line = np.arange(5)[:, None] * 0.004 * np.linspace(1, 0.6, dimensions)
    probes = np.clip(points, 0.008, 0.992)[:, :, None] + line - line[2]
    found = objective(units, probes.reshape(len(units), -1, dimensions)).reshape(probes.shape[:3])
    jagged = np.abs(np.diff(np.maximum(found, -1e100), 4, axis=2))[..., 0] > _JAGGED
    return np.asarray((jagged & (heights > heights.max(axis=1, keepdims=True) - _RIVAL)).any(axis=1))


def _joined(first: Sample, second: Sample) -> Sample:
    return np.concatenate([first[0], second[0]], axis=1), np.concatenate([first[1], second[1]], axis=1)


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
