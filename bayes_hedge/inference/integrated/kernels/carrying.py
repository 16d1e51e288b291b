"""Taking the people along to a proposed group, but for those who would fall off a narrow peak."""

import numpy as np

from bayes_hedge.inference.integrated.kernels.compiling import inner
from bayes_hedge.inference.integrated.kernels.density import take_people
from bayes_hedge.inference.integrated.kernels.normals import place
from bayes_hedge.inference.integrated.kernels.packs import if_positive, packed
from bayes_hedge.inference.integrated.kernels.state import Group, People, Proposal
from bayes_hedge.support.arrays import Array


@inner
def carry(source: People, group: Group, target: People) -> None:
    """To the same `standard` place under this group."""
    for p in range(len(group.mean)):
        for k in range(group.mean.shape[1]):
            packed(target.standard)[p, k] = packed(source.standard)[p, k]
    place(group, target)


@inner
def any_above(excess: Array, limit: Array) -> bool:
    for i in range(len(excess)):  # noqa: SIM110, since a generator would allocate
        if excess[i] > limit[i]:
            return True
    return False


@inner
def hold(group: Group, people: People, limit: Array, new_group: Group, new: People) -> None:
    """Put those above their limit back where they were."""
    for p in range(len(group.mean)):
        held, deviation = packed(people.excess)[p] - packed(limit)[p], packed(new.deviation)[p]
        for k in range(len(deviation)):
            moved = packed(group.mean)[p, k] - packed(new_group.mean)[p, k]
            deviation[k] = if_positive(held, packed(people.deviation)[p, k] + moved, deviation[k])


@inner
def add_carried_gains(group: Group, people: People, proposal: Proposal) -> None:
    new = proposal.people
    for i in range(len(proposal.gain)):
        is_held = people.excess[i] > proposal.limit[i]
        gain = new.log_prior[i] - people.log_prior[i] + new.log_likelihood[i] - people.log_likelihood[i]
        gain += 0.0 if is_held else proposal.group.log_volume[i] - group.log_volume[i]
        # For the move to be reversible, nobody may cross their limit.
        proposal.gain[i] += gain if (new.excess[i] > proposal.limit[i]) == is_held else -np.inf


@inner
def set_staying_gains(people: People, proposal: Proposal) -> None:
    """Where everybody stays, and so keeps their likelihood."""
    new = proposal.people
    for i in range(len(proposal.gain)):
        new.log_likelihood[i], new.excess[i] = people.log_likelihood[i], people.excess[i]
        proposal.gain[i] = new.log_prior[i] - people.log_prior[i]


@inner
def stay(group: Group, people: People, new_group: Group, new: People) -> None:
    for p in range(len(group.mean)):
        for k in range(group.mean.shape[1]):
            moved = packed(group.mean)[p, k] - packed(new_group.mean)[p, k]
            packed(new.deviation)[p, k] = packed(people.deviation)[p, k] + moved


@inner
def keep_proposal(group: Group, people: People, proposal: Proposal) -> None:
    """For the people in `proposal.taken`."""
    new = proposal.group
    take_people(proposal.taken, people, proposal.people)
    for p in range(len(group.mean)):
        take, root = packed(proposal.taken)[p], packed(group.root)[p]
        for old, given in ((group.log_scale, new.log_scale), (group.log_volume, new.log_volume)):
            packed(old)[p] = if_positive(take, packed(given)[p], packed(old)[p])
        for olds, news in (
            (group.mean, new.mean),
            (group.inverse_sd, new.inverse_sd),
            (group.pull, new.pull),
        ):
            for k in range(len(root)):
                packed(olds)[p, k] = if_positive(take, packed(news)[p, k], packed(olds)[p, k])
        for k in range(len(root)):
            for m in range(k + 1):
                root[k, m] = if_positive(take, packed(new.root)[p, k, m], root[k, m])
