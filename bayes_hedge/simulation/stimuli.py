"""What simulated participants are shown: fresh items from a design, or the trials of an existing study."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.reuse.given import trials_in
from bayes_hedge.simulation.designs import (
    EXPERIMENTS,
    Design,
    PerCondition,
    adjusted,
    find_design,
    per_condition,
)
from bayes_hedge.simulation.sizes import check_simulation
from bayes_hedge.support.arguments import whole_number
from bayes_hedge.support.files import as_path
from bayes_hedge.support.spelling import option
from bayes_hedge.trials.table import Trials

if TYPE_CHECKING:
    from bayes_hedge.inference.posterior import Posterior

DesignLike: TypeAlias = Union[Design, TrialsLike, "Posterior"]


def resolve_design(design: DesignLike, unanimous: bool | None = None) -> Design | Trials:
    """A design from its name or TOML file, or trials from a fit or anything that `read_trials` takes."""
    design = find_design(design) or trials_in(design)
    if isinstance(design, str) and not Path(design).suffix and not os.path.exists(as_path(design)):
        raise InputError(f"{unknown('design', design, EXPERIMENTS)} Or give a .toml design or a trial file.")
    if isinstance(design, Design):
        return design if unanimous is None else replace(design, unanimous=unanimous)
    if unanimous is False:
        raise InputError("Unanimous trials can be left out of a design, but not out of existing trials.")
    return read_trials(design)


def draw_stimuli(
    design: Design | Trials,
    rng: np.random.Generator,
    participants: PerCondition[int] | None = None,
    n_trials: int | None = None,
) -> Trials:
    """Stimuli for `participants` in each condition. Any response marks a trial that is to be answered."""
    if isinstance(design, Design):
        trials = adjusted(design, participants, n_trials).draw(rng)
    else:
        name = option("n_trials", "--trials")
        trials = design if n_trials is None else _shorten(design, whole_number(name, n_trials, 1))
        trials = trials if participants is None else _recruit(trials, participants, rng)
    # Missed responses stay missed, unless nobody has answered anything yet.
    return trials._answered


def _shorten(trials: Trials, n_trials: int) -> Trials:
    position = trials.sequences.place_in_block
    if n_trials > position.max() + 1:
        raise InputError(
            f"{option('n_trials', '--trials')} is {n_trials}, but the longest block has only "
            f"{position.max() + 1} trials."
        )
    return trials.with_frame(trials.frame[position < n_trials].reset_index(drop=True))


def _recruit(trials: Trials, participants: PerCondition[int], rng: np.random.Generator) -> Trials:
    """Hand out the participants' stimuli in random order, using all of them before any is used again."""
    given = per_condition("participants", participants, trials.conditions)
    sizes = [whole_number(option("participants"), n, 1) for n in given]
    if trials.within and len(set(sizes)) > 1:
        raise InputError("Conditions vary within participants here: give one number of participants.")
    pools = list(map(np.flatnonzero, trials.members.values()))
    if trials.within:
        pools = [np.arange(len(trials.participants))]
    lengths = np.bincount(trials.unit_participant[trials.sequences.unit])
    counts = [n * int(lengths[pool].mean()) for pool, n in zip(pools, sizes, strict=False)]
    check_simulation(sum(sizes[: len(pools)]), sum(counts), len(trials.sources))
    chosen = np.concatenate(
        [np.resize(rng.permutation(pool), n) for pool, n in zip(pools, sizes, strict=False)]
    )
    bounds = np.append(0, np.cumsum(lengths))
    rows = [np.arange(start, stop) for start, stop in zip(bounds[chosen], bounds[chosen + 1], strict=True)]
    frame = trials.frame.iloc[np.concatenate(rows)].reset_index(drop=True)
    names = [f"p{index + 1:03d}" for index in range(len(chosen))]
    frame = frame.assign(stimuli_of=frame["participant"], participant=np.repeat(names, list(map(len, rows))))
    return trials.with_frame(frame)
