"""What the kernels work on. People come in packs, so "coordinates" means (packs, coordinates, PACK)."""

from typing import NamedTuple

from bayes_hedge.support.arrays import Array

# The kinds of move: four of the people, two of the group, and one of both.
NEARBY, ANYWHERE, FROM_GROUP, OWN_TRAJECTORY, CARRYING, ALONE, TRAJECTORY = range(7)


class Layout(NamedTuple):
    """A cohort's hierarchy. Group values are followed by a 0 and a 1, for what is unpooled."""

    slots: int
    exists: Array  # per person: 0 for those who only fill up the last pack
    knots: Array  # (curves, scores, value or slope)
    curve: Array  # per parameter; −1 if it is pooled
    group_curve: Array
    correlation_columns: Array  # per parameter
    # A pack's means and sds are sums of terms, each a group value times a weight for each person.
    terms: Array  # (packs, coordinates, 3): where the mean's terms start, where the sd's do, and their end
    term_columns: Array
    term_weights: Array  # (terms, PACK)


class Call(NamedTuple):
    """A learner's loop and its arguments, as `emitter.py` describes them."""

    address: int  # 0 if there is no such loop
    seen: Array  # as 32-bit words, whatever the loop's precision
    tiles: Array
    values: Array  # with all that is fixed filled in
    out: Array
    person: Array  # per lane; −1 for padding
    slot: Array


class Surrogate(NamedTuple):
    """A log-likelihood of shift · x − x · precision · x / 2 for the coordinates x of each slot.

    Outside the kernels, people are on the last axis.
    """

    precision: Array  # (packs, coordinates, parameters, PACK)
    shift: Array
    ceiling: Array  # per person: a log-likelihood this far above it is on a peak that it knows nothing of


class Group(NamedTuple):
    """Group values, with each person's Normal, and that Normal times their surrogate."""

    scores: Array  # under the priors
    values: Array
    mean: Array  # by coordinates, as are the next two
    inverse_sd: Array
    pull: Array
    root: Array  # of the product's precision: lower triangular, with its diagonal inverted
    log_scale: Array  # per person: the log normaliser of the Normal
    log_volume: Array  # that a unit cube of `standard` takes among the deviations


class People(NamedTuple):
    deviation: Array  # from the mean
    standard: Array  # rootᵀ · deviation − pull, which the surrogate makes standard normal under any group
    point: Array  # the mean plus the deviation, as last evaluated
    log_prior: Array
    log_likelihood: Array
    excess: Array  # of the log-likelihood over the surrogate's ceiling


class Proposal(NamedTuple):
    group: Group
    people: People
    gain: Array  # per person, in log density
    taken: Array  # per person: positive for yes
    limit: Array  # per person: with more excess than this, they stay where they are while the group moves
    by_column: Array  # (3, columns)


class Search(NamedTuple):
    """Many tries at once for people whose likelihood has narrow peaks, with one person in all the lanes."""

    sought: Array  # in the order of their turns
    rate: float  # turns for each move of the kind ANYWHERE
    call: Call
    group: Group
    tries: People


class Trajectory(NamedTuple):
    """Room for a trajectory. What only serves its forces is in single precision."""

    gradient: Call
    surrogate: Surrogate
    group: Group  # with the scores and values of the chain's proposal
    people: People  # with its `standard`
    momentum: Array  # by coordinates, as is the next
    force: Array
    angle: Array  # per person: their step; 0 for someone who is held
    vectors: Array  # (2 + 2 × slots, coordinates, PACK), for one pack at a time
    by_value: Array  # per group value
    forces: Array  # (leaps + 1, columns): those on the group's scores along the way


class Moves(NamedTuple):
    """Group scores are `centre` + `factor` · w, and a move changes part of w, in blocks judged apart."""

    cycle: Array  # rows of the next four, in the order of their turns; −1 for one that a trajectory uses up
    kind: Array
    n_blocks: Array
    block: Array  # (moves, columns); −1 for a column that stays
    person_block: Array  # (moves, people)
    centre: Array
    factor: Array
    inverse: Array
    leaps: int  # steps in a trajectory
    own_leaps: int  # and in one of the people alone
    pace: Array  # (columns, columns): from the group's momentum to the speed of its scores
    longest_steps: Array  # per person: what they can bear in a trajectory with the group


class Tuning(NamedTuple):
    steps: Array  # (moves, blocks); 1 is a fresh draw
    person_steps: Array  # (2, people): for NEARBY and OWN_TRAJECTORY
    tries: Array  # per move
    jumps: Array  # (moves, columns): the sum of squared changes in w
    forces: Array  # the sums of products of the forces on the scores, with a constant 1 after them
    waiting: Array  # (2, people): tries since a fresh draw was last accepted, and their sum at each ANYWHERE


class Chain(NamedTuple):
    group: Group
    people: People
    tuning: Tuning
    call: Call
    search: Search
    trajectory: Trajectory
    proposal: Proposal
