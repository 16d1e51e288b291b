"""Many tries at once for the few people whose likelihood has narrow peaks."""

import math

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.inference.integrated.kernels.compiling import inner
from bayes_hedge.inference.integrated.kernels.density import set_density
from bayes_hedge.inference.integrated.kernels.normals import draw_from_group, place
from bayes_hedge.inference.integrated.kernels.packs import PACK, for_all, packed
from bayes_hedge.inference.integrated.kernels.state import Call, Group, Layout, People, Search
from bayes_hedge.inference.integrated.kernels.steps import DEGREES, noise_scale
from bayes_hedge.support.arrays import Array


@inner
def _copy_trials(whole: Call, person: int, own: Call) -> None:
    """Give each of this person's lanes a whole tile."""
    words, used, end = whole.seen.shape[2] // LANES, 0, 0
    for lane in range(len(whole.person)):
        if whole.person[lane] != person:
            continue
        tile, at, own.tiles[used, 0] = lane // LANES, lane % LANES, end
        for step in range(whole.tiles[tile, 0], whole.tiles[tile, 1]):
            for field in range(whole.seen.shape[1]):
                # With two words to a number they alternate, and with one they are the same.
                low, high = whole.seen[step, field, at * words], whole.seen[step, field, (at + 1) * words - 1]
                for i in range(LANES * words):
                    own.seen[end, field, i] = high if i & 1 else low
            end += 1
        for i in range(LANES):
            own.person[used * LANES + i], own.slot[used * LANES + i] = i, whole.slot[lane]
            for j in range(whole.values.shape[1]):
                own.values[used, j, i] = whole.values[tile, j, at]
        own.tiles[used, 1], used = end, used + 1
    for lane in range(used * LANES, len(own.person)):
        own.person[lane], own.tiles[lane // LANES, 0], own.tiles[lane // LANES, 1] = -1, 0, 0


@inner
def _copy_normals(group: Group, person: int, copy: Group) -> None:
    source, at = person // PACK, person % PACK
    for c in range(len(group.values)):
        copy.values[c] = group.values[c]
    packed(copy.log_scale)[0] = for_all(group.log_scale[person])
    for k in range(group.mean.shape[1]):
        packed(copy.mean)[0, k] = for_all(group.mean[source, k, at])
        packed(copy.inverse_sd)[0, k] = for_all(group.inverse_sd[source, k, at])
        packed(copy.pull)[0, k] = for_all(group.pull[source, k, at])
        for m in range(k + 1):
            packed(copy.root)[0, k, m] = for_all(group.root[source, k, m, at])


@inner
def search_for_peaks(
    layout: Layout,
    call: Call,
    group: Group,
    people: People,
    waiting: Array,
    turn: float,
    search: Search,
    rng: np.random.Generator,
) -> None:
    """Each of this turn's people is drawn, by importance weight, from their own place and many fresh ones."""
    copy, tries, size, last = search.group, search.tries, group.mean.shape[1], -1
    constant = math.lgamma((DEGREES + size) / 2) - math.lgamma(DEGREES / 2)
    constant -= size / 2 * math.log(DEGREES * math.pi)
    for index in range(int((turn - 1) * search.rate), int(turn * search.rate)):
        person = search.sought[index % len(search.sought)]
        p, at = person // PACK, person % PACK
        if person != last:
            _copy_trials(call, person, search.call)
            _copy_normals(group, person, copy)
        draw_from_group(layout, copy, tries, rng)
        for k in range(size):
            tries.standard[0, k, 0] = people.standard[p, k, at]
        for i in range(1, LANES):
            if rng.random() < 0.5:
                spread = math.sqrt(DEGREES) * noise_scale(np.int64(0), rng)
                for k in range(size):
                    tries.standard[0, k, i] = spread * rng.standard_normal()
        place(copy, tries)
        set_density(layout, search.call, copy, tries)
        best, chosen, last = -np.inf, 0, person
        for i in range(LANES):
            square = 0.0
            for k in range(size):
                square += tries.standard[0, k, i] ** 2
            around = (
                constant - (DEGREES + size) / 2 * math.log(1 + square / DEGREES) - group.log_volume[person]
            )
            weight = tries.log_likelihood[i] - math.log(1 + math.exp(min(around - tries.log_prior[i], 700.0)))
            weight -= math.log(
                rng.standard_exponential()
            )  # the largest with Gumbel noise is a draw by weight
            if weight > best:
                best, chosen = weight, i
        waiting[person] = 0 if chosen else waiting[person] + LANES
        if chosen:
            people.log_prior[person] = tries.log_prior[chosen]
            people.log_likelihood[person] = tries.log_likelihood[chosen]
            for k in range(size):
                people.standard[p, k, at] = tries.standard[0, k, chosen]
                people.deviation[p, k, at] = tries.deviation[0, k, chosen]
