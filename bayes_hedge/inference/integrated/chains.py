"""Chains that can be run on from where they stopped, and tuned together."""

from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np
from tqdm import tqdm

from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.kernels.chain import run_chain
from bayes_hedge.inference.integrated.kernels.state import (
    ANYWHERE,
    CARRYING,
    TRAJECTORY,
    Group,
    Moves,
    People,
    Scratch,
    Search,
    Surrogate,
    Trajectory,
    Tuning,
)
from bayes_hedge.inference.integrated.moves import (
    favouring,
    first_moves,
    paced,
    searches,
    shaped_to,
    with_fair_turns,
)
from bayes_hedge.inference.integrated.scores import from_scores
from bayes_hedge.inference.integrated.surrogates import fit_surrogate, matched_to_draws
from bayes_hedge.inference.sampling import UnitScores
from bayes_hedge.support.arrays import Array

_TURNS_AT_ONCE = 1000  # between updates of the progress bar, and chances to interrupt


class Record(NamedTuple):
    scores: Array  # of the group values: (chains, draws, columns)
    people: Array  # deviations in sds: (chains, draws, coordinates, people)
    stats: Array  # (chains, draws, 2); see `kernels.run_chain`


@dataclass(eq=False)
class _Chain:
    group: Group
    people: People
    rng: np.random.Generator
    tuning: Tuning
    search: Search
    trajectory: Trajectory
    scratch: Scratch


class Sampler:
    """Each chain has a random stream of its own, so the draws do not depend on the number of cores."""

    def __init__(self, cohort: Cohort, starts: Array, seed: int, bar: "tqdm[NoReturn]") -> None:
        """`starts` has the group's scores for each chain."""
        self.cohort, self.bar = cohort, bar
        self.rng, *streams = np.random.default_rng(seed).spawn(1 + len(starts))
        self.moves: Moves = first_moves(cohort)
        self.surrogate: Surrogate | None = None
        self.turn, self._waits = 0, np.zeros(cohort.shape[2])
        self._looks = 0  # the terms in a chain's sum of waits
        self._chains = list(map(self._started, starts, streams))

    def blank(self, draws: int) -> Record:
        shape = (len(self._chains), draws)
        parts = self.moves.centre.shape, self._chains[0].group.mean.shape, (2,)
        return Record(*(np.empty((*shape, *part)) for part in parts))

    def run(self, draws: int, spacing: float, record: Record, adapting: bool = False) -> None:
        """Fill the end of the record with draws that are this many moves apart."""
        start, done = self.turn, record.stats.shape[1] - draws
        turns = start + np.round(spacing * np.arange(draws + 1)).astype(np.int64)
        self.bar.total += int(turns[-1] - start)
        at_once = max(int(_TURNS_AT_ONCE / spacing), 1)
        for first in range(0, draws, at_once):
            stop = min(first + at_once, draws)
            self._advance(
                turns[first : stop + 1], [part[:, done + first : done + stop] for part in record], adapting
            )

    def refit_surrogate(self, scores: Array, points: int, people: UnitScores | None = None) -> None:
        cohort, group = self.cohort, from_scores(self.cohort.hierarchy.priors, scores)
        start = matched_to_draws(cohort, group, people) if people else self.surrogate
        self.surrogate = fit_surrogate(cohort, group, points, self.rng, start)
        self._looks = 0
        for chain in self._chains:
            chain.tuning.waiting[:] = 0

    def reshape_moves(self, scores: Array, effective: float) -> None:
        self.moves = shaped_to(self.moves, self.cohort, scores, effective)

    def favour_needed_moves(self) -> None:
        """By their jumps since the tries were last forgotten."""
        jumps, tries = (sum(getattr(c.tuning, name) for c in self._chains) for name in ("jumps", "tries"))
        self.moves = favouring(self.moves, jumps / np.maximum(tries, 1)[:, None])

    def pool_trajectories(self) -> None:
        """One chain makes too few to tune them alone."""
        flies, tunings = self.moves.kind == TRAJECTORY, [chain.tuning for chain in self._chains]
        if tries := sum(tuning.tries[flies].sum() for tuning in tunings):
            self.moves = paced(self.moves, sum(tuning.forces for tuning in tunings) / tries)
            step = np.median([tuning.steps[flies, 0] for tuning in tunings])
            for tuning in tunings:
                tuning.steps[flies, 0] = step

    def forget_tries(self) -> None:
        """Every move gets its turns again, and steps adapt quickly."""
        self.moves = with_fair_turns(self.moves)
        for chain in self._chains:
            chain.tuning.jumps[:], chain.tuning.tries[:], chain.tuning.forces[:] = 0, 0, 0

    def step_sizes(self) -> Array:
        """Per chain, the typical size of a step of the group, where 1 is a fresh draw."""
        carrying = self.moves.kind == CARRYING
        steps = [
            c.tuning.steps[carrying, 0] if carrying.any() else c.tuning.person_steps for c in self._chains
        ]
        return np.asarray(np.median(steps, axis=1))

    def _advance(self, turns: Array, into: list[Array], adapting: bool) -> None:
        cohort, cycle = self.cohort, self.moves.cycle
        sought, rate = searches(self._waits, len(cohort.layout.values) / cohort.shape[0])
        assert self.surrogate is not None
        # For anyone else, a likelihood above the ceiling is only a long tail, in which they can be carried.
        has_peaks = np.isin(np.arange(cohort.shape[2]), sought)
        surrogate = self.surrogate._replace(ceiling=np.where(has_peaks, self.surrogate.ceiling, np.inf))

        def work(index: int) -> None:
            chain = self._chains[index]
            state = (chain.group, chain.people, chain.tuning, adapting)
            room = (chain.search._replace(people=sought, rate=rate), chain.trajectory, chain.scratch)
            outputs = (part[index] for part in into)
            run_chain(cohort.layout, surrogate, self.moves, *state, *room, chain.rng, turns, *outputs)

        cohort.in_threads(work, range(len(self._chains)))
        self.bar.update(int(turns[-1]) - self.turn)
        self._looks += np.sum(cycle[np.arange(self.turn, turns[-1]) % len(cycle)] == ANYWHERE)
        # A mean over the whole run settles as it grows, so that this adapting leaves the posterior as it is.
        waited = np.mean([chain.tuning.waiting[1] for chain in self._chains], axis=0)
        self._waits = waited / max(self._looks, 1)
        self.turn = int(turns[-1])

    def _started(self, scores: Array, rng: np.random.Generator) -> _Chain:
        cohort, moves, people = self.cohort, self.moves, self.cohort.shape[2]
        group, placed = cohort.blank_group(people), cohort.blank_people(people)
        group.scores[:], group.values[:-2] = scores, from_scores(cohort.hierarchy.priors, scores)
        placed.deviation[:] = np.nan  # until there is a surrogate to say where they belong
        steps = np.full((len(moves.kind), len(cohort.hierarchy.trials.conditions)), 0.4)
        steps[moves.kind == TRAJECTORY] = 0.2
        tries, jumps = np.zeros(len(moves.kind)), np.zeros(moves.block.shape)
        tuning = Tuning(
            steps, np.full(people, 0.6), tries, jumps, np.zeros(len(scores)), np.zeros((2, people))
        )
        return _Chain(group, placed, rng, tuning, cohort.search(), cohort.trajectory(), cohort.scratch())
