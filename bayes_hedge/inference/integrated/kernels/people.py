"""Moves of the people, under a fixed group."""

import math

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.inference.integrated.kernels.arithmetic import add, copy_into, exp, fill, inner, log
from bayes_hedge.inference.integrated.kernels.density import set_density, set_excess, take_people
from bayes_hedge.inference.integrated.kernels.normals import draw_from_group, place
from bayes_hedge.inference.integrated.kernels.state import (
    FROM_GROUP,
    NEARBY,
    Group,
    Layout,
    People,
    Scratch,
    Search,
    Surrogate,
    Tuning,
)
from bayes_hedge.inference.integrated.kernels.steps import DEGREES, adapted, noise_scale


@inner
def move_people(
    layout: Layout,
    surrogate: Surrogate,
    kind: int,
    group: Group,
    now: People,
    tuning: Tuning,
    rate: float,
    scratch: Scratch,
    rng: np.random.Generator,
) -> float:
    (size, count), new, taken, steps = now.standard.shape, scratch.people, scratch.taken, tuning.person_steps
    gain, before, after = scratch.by_person[1], scratch.by_person[2], scratch.by_person[3]
    old, proposed = now.standard, new.standard
    if kind == FROM_GROUP:
        draw_from_group(layout, group, new, rng)
    else:
        for i in range(count):
            step, square, reached = steps[i] if kind == NEARBY else 1.0, 0.0, 0.0
            for k in range(size):
                square += old[k, i] ** 2
            kept, spread = math.sqrt(1 - step * step), noise_scale(square, size, step, rng)
            for k in range(size):
                proposed[k, i] = kept * old[k, i] + spread * rng.standard_normal()
                reached += proposed[k, i] ** 2
            before[i], after[i] = square, reached
        place(group, new)
    set_density(layout, group, new, scratch)
    set_excess(layout, surrogate, group, new, scratch.points[0])
    for i in range(count):
        gain[i] = new.log_likelihood[i] - now.log_likelihood[i]
        if kind != FROM_GROUP:
            gain[i] += new.log_prior[i] - now.log_prior[i]
            gain[i] += (DEGREES + size) / 2 * log((DEGREES + after[i]) / (DEGREES + before[i]))
    accepted = 0
    for i in range(count):
        taken[i] = gain[i] + rng.standard_exponential() > 0
        accepted += taken[i]
        if rate and kind == NEARBY:
            steps[i] = adapted(steps[i], rate, 1.0 if taken[i] else 0.0)
        if kind != NEARBY:
            tuning.waiting[0, i] = 0 if taken[i] else tuning.waiting[0, i] + 1
    take_people(taken, now, new)
    return float(accepted / count)


@inner
def _fill_lanes(layout: Layout, group: Group, person: int, lanes: Layout, copy: Group) -> None:
    """Give every lane this person's trials and Normals."""
    for slot in range(len(layout.lane)):
        lane, start = layout.lane[slot, person], lanes.tiles[slot, 0]
        tile, at = max(lane, 0) // LANES, max(lane, 0) % LANES
        first, steps = layout.tiles[tile, 0], layout.tiles[tile, 1] - layout.tiles[tile, 0]
        lanes.tiles[slot, 1] = start + (steps if lane >= 0 else 0)
        for step in range(lanes.tiles[slot, 1] - start):
            for field in range(layout.seen.shape[1]):
                value = layout.seen[first + step, field, at]
                for i in range(LANES):
                    lanes.seen[start + step, field, i] = value
        for i in range(LANES):
            lanes.lane[slot, i] = slot * LANES + i if lane >= 0 else -1
        for j in range(len(layout.curve), layout.values.shape[1]):
            fill(lanes.values[slot, j], layout.values[tile, j, at])
    copy_into(copy.values, group.values)
    fill(copy.log_scale, group.log_scale[person])
    for k in range(len(group.mean)):
        fill(copy.mean[k], group.mean[k, person])
        fill(copy.inverse_sd[k], group.inverse_sd[k, person])
        fill(copy.pull[k], group.pull[k, person])
        for m in range(k + 1):
            fill(copy.root[k, m], group.root[k, m, person])


@inner
def search_for_peaks(
    layout: Layout,
    surrogate: Surrogate,
    group: Group,
    people: People,
    tuning: Tuning,
    turn: float,
    search: Search,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """Each of this turn's people is drawn, by importance weight, from their own place and many fresh ones."""
    copy, tries, size, last = search.scratch.group, search.scratch.people, len(group.mean), -1
    constant = math.lgamma((DEGREES + size) / 2) - math.lgamma(DEGREES / 2)
    constant -= size / 2 * math.log(DEGREES * math.pi)
    for index in range(int((turn - 1) * search.rate), int(turn * search.rate)):
        person = search.people[index % len(search.people)]
        if person != last:
            _fill_lanes(layout, group, person, search.layout, copy)
        draw_from_group(layout, copy, tries, rng)
        for k in range(size):
            tries.standard[k, 0] = people.standard[k, person]
        for i in range(1, LANES):
            if rng.random() < 0.5:
                spread = noise_scale(0.0, 0, 1.0, rng)
                for k in range(size):
                    tries.standard[k, i] = spread * rng.standard_normal()
        place(copy, tries)
        set_density(search.layout, copy, tries, search.scratch)
        best, chosen, last = -np.inf, 0, person
        for i in range(LANES):
            square = 0.0
            for k in range(size):
                square += tries.standard[k, i] ** 2
            around = constant - (DEGREES + size) / 2 * log(1 + square / DEGREES) - group.log_volume[person]
            weight = tries.log_likelihood[i] - log(1 + exp(min(around - tries.log_prior[i], 700.0)))
            weight -= log(rng.standard_exponential())  # the largest with Gumbel noise is a draw by weight
            if weight > best:
                best, chosen = weight, i
        tuning.waiting[0, person] = 0 if chosen else tuning.waiting[0, person] + LANES
        if chosen:
            people.log_prior[person] = tries.log_prior[chosen]
            people.log_likelihood[person] = tries.log_likelihood[chosen]
            for k in range(size):
                people.standard[k, person] = tries.standard[k, chosen]
                people.deviation[k, person] = tries.deviation[k, chosen]
    if last >= 0:
        set_excess(layout, surrogate, group, people, scratch.points[0])
    add(tuning.waiting[1], tuning.waiting[0])
