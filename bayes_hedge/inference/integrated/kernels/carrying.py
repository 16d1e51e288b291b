"""Taking the people along to a proposed group, but for those who are `held` where they are."""

from bayes_hedge.inference.integrated.kernels.arithmetic import inner, take
from bayes_hedge.inference.integrated.kernels.density import set_density, set_excess, take_people
from bayes_hedge.inference.integrated.kernels.normals import place, standardise
from bayes_hedge.inference.integrated.kernels.state import Group, Layout, People, Scratch, Surrogate
from bayes_hedge.support.arrays import Array


@inner
def carry(origin: Group, source: People, held: Array, group: Group, people: People) -> None:
    """Set the deviations from `people.standard`, or from the source for those who are held."""
    place(group, people)
    for i in range(len(held)):
        for k in range(len(source.standard) if held[i] else 0):
            people.deviation[k, i] = source.deviation[k, i] + (origin.mean[k, i] - group.mean[k, i])


@inner
def settle(
    layout: Layout,
    surrogate: Surrogate,
    origin: Group,
    source: People,
    held: Array,
    scratch: Scratch,
    gains: Array,
) -> None:
    """Complete the proposed people once they are carried, and set each one's gain in log density."""
    group, people = scratch.group, scratch.people
    for i in range(len(gains)):
        if held[i]:
            standardise(group, people)
            break
    set_density(layout, group, people, scratch)
    set_excess(layout, surrogate, group, people, scratch.points[0])
    for i in range(len(gains)):
        gains[i] = 0.0 if held[i] else group.log_volume[i] - origin.log_volume[i]
        gains[i] += people.log_prior[i] - source.log_prior[i]
        gains[i] += people.log_likelihood[i] - source.log_likelihood[i]


@inner
def keep_proposal(group: Group, people: People, scratch: Scratch, with_root: bool) -> None:
    """For the people in `scratch.taken`."""
    new, taken = scratch.group, scratch.taken
    take_people(taken, people, scratch.people)
    take(taken, group.log_scale, new.log_scale)
    take(taken, group.log_volume, new.log_volume)
    for k in range(len(group.mean)):
        take(taken, group.mean[k], new.mean[k])
        take(taken, group.inverse_sd[k], new.inverse_sd[k])
        take(taken, group.pull[k], new.pull[k])
        for m in range(k + 1 if with_root else 0):
            take(taken, group.root[k, m], new.root[k, m])
