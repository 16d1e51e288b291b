"""What the kernels work on."""

from typing import NamedTuple

from bayes_hedge.support.arrays import Array

# The kinds of move: three of the people, two of the group, and one of both.
NEARBY, ANYWHERE, FROM_GROUP, CARRYING, ALONE, TRAJECTORY = range(6)
BATCH = 16  # points for each person in one call of the learner's loop


class Layout(NamedTuple):
    """A cohort's trials and hierarchy. Group values are followed by a 0 and a 1, for what is unpooled."""

    address: int  # of the learner's loop, which takes the next three
    seen: Array
    tiles: Array  # repeated for a batch
    values: Array  # of one point, with all that is fixed filled in
    lane: Array  # (slots, people): where each unit is in the tiles; −1 for a slot that a person lacks
    knots: Array  # (curves, scores, value or slope)
    curve: Array  # per parameter; −1 if it is pooled
    group_curve: Array
    mean_columns: Array  # (coordinates, terms, people)
    mean_weights: Array
    sd_columns: Array  # (coordinates, people)
    correlation_columns: Array  # per parameter


class Surrogate(NamedTuple):
    """A log-likelihood of shift · x − x · precision · x / 2 for each person's coordinates x."""

    precision: Array  # (coordinates, coordinates, people)
    shift: Array
    ceiling: (
        Array  # per person: a true log-likelihood this far above it is on a peak that it knows nothing of
    )


class Group(NamedTuple):
    """Group values, with each person's Normal, and that Normal times their surrogate."""

    scores: Array  # under the priors
    values: Array
    mean: Array  # (coordinates, people), as are the next two
    inverse_sd: Array
    pull: Array
    root: Array  # of the product's precision: lower triangular, with its diagonal inverted
    log_scale: Array  # per person: the log normaliser of the Normal
    log_volume: Array  # that a unit cube of `standard` takes among the deviations


class People(NamedTuple):
    deviation: Array  # from the mean
    standard: Array  # rootᵀ · deviation − pull, which the surrogate makes standard normal under any group
    log_prior: Array
    log_likelihood: Array
    excess: Array  # of the log-likelihood over the surrogate's ceiling


class Scratch(NamedTuple):
    values: Array
    out: Array
    points: Array  # (batch, coordinates, people)
    by_unit: Array  # (batch, slots, people)
    by_person: Array  # (4, people)
    by_column: Array  # (3, columns)
    taken: Array  # per person
    group: Group  # proposed
    people: People


class Search(NamedTuple):
    """Many tries at once for people whose likelihood has narrow peaks, with one person in all the lanes."""

    people: Array  # in the order of their turns
    rate: float  # turns for each move of the kind ANYWHERE
    layout: Layout
    scratch: Scratch


class Trajectory(NamedTuple):
    """Room for a trajectory. Arrays are (coordinates, people) unless they say otherwise."""

    address: int  # of the loop that gives the log-likelihood's gradient; 0 if there is none
    seen: Array  # in single precision, for that loop
    out: Array
    momentum: Array
    force: Array
    centre: Array  # the deviation at which `standard` is 0
    shift: Array  # of the deviation, if `standard` moved by the force
    inverse: Array  # (slots, coordinates, people)
    by_value: Array  # per group value


class Moves(NamedTuple):
    """Group scores are `centre` + `factor` · w, and a move changes part of w, in blocks judged apart."""

    cycle: Array  # rows of the next two, in the order of their turns; −1 for one that a trajectory uses up
    kind: Array
    n_blocks: Array
    block: Array  # (moves, columns); −1 for a column that stays
    person_block: Array  # (moves, people)
    centre: Array
    factor: Array
    inverse: Array
    leaps: int  # steps in a trajectory
    pace: Array  # of each part of w along it


class Tuning(NamedTuple):
    steps: Array  # (moves, blocks); 1 is a fresh draw
    person_steps: Array
    tries: Array  # per move
    jumps: Array  # (moves, columns): the sum of squared changes in w
    forces: Array  # per column: the sum of the absolute forces on w at the start of each trajectory
    waiting: Array  # (2, people): tries since a fresh draw was last accepted, and their sum at each ANYWHERE
