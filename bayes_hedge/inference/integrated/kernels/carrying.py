"""Taking the people along to a proposed group."""

from bayes_hedge.inference.integrated.kernels.compiling import inner
from bayes_hedge.inference.integrated.kernels.density import take_people
from bayes_hedge.inference.integrated.kernels.normals import place
from bayes_hedge.inference.integrated.kernels.packs import if_positive, packed
from bayes_hedge.inference.integrated.kernels.state import Group, People, Proposal


@inner
def carry(source: People, group: Group, target: People) -> None:
    """To the same `standard` place under this group."""
    for p in range(len(group.mean)):
        for k in range(group.mean.shape[1]):
            packed(target.standard)[p, k] = packed(source.standard)[p, k]
    place(group, target)


@inner
def hold(group: Group, people: People, proposal: Proposal, everybody: bool) -> None:
    """Leave everybody where they are, or only those above the ceiling, who would fall off their peak."""
    for p in range(len(group.mean)):
        held, deviation = packed(people.excess)[p], packed(proposal.people.deviation)[p]
        for k in range(len(deviation)):
            moved = packed(group.mean)[p, k] - packed(proposal.group.mean)[p, k]
            stayed = packed(people.deviation)[p, k] + moved
            deviation[k] = stayed if everybody else if_positive(held, stayed, deviation[k])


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
