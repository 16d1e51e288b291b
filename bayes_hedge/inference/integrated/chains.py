"""Chains that can be run on from where they stopped, and tuned together."""

from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np
from tqdm import tqdm

from bayes_hedge.inference.integrated import kernels
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.kernels import CARRYING, Group, Moves, People, Surrogate, Tuning
from bayes_hedge.inference.integrated.moves import favouring, first_moves, shaped_to
from bayes_hedge.inference.integrated.scores import from_scores
from bayes_hedge.inference.integrated.surrogates import fit_surrogate
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.threads import in_threads

_TURNS_AT_ONCE = 2000  # between updates of the progress bar, and chances to interrupt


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


class Sampler:
    """Each chain has a random stream of its own, so the draws do not depend on the number of cores."""

    def __init__(self, cohort: Cohort, starts: Array, seed: int, cores: int, progress: "tqdm[NoReturn]") -> None:
        """`starts` has the group's scores for each chain."""
        self.cohort, self.cores, self.progress = cohort, cohort.usable(cores), progress
        self.rng, *streams = np.random.default_rng(seed).spawn(1 + len(starts))
        self.moves: Moves = first_moves(cohort)
        self.surrogate: Surrogate | None = None
        self.turn = 0
        self._chains = list(map(self._started, starts, streams))

    def blank(self, draws: int) -> Record:
        shape = (len(self._chains), draws)
        parts = self.moves.centre.shape, self._chains[0].group.mean.shape, (2,)
        return Record(*(np.empty((*shape, *part)) for part in parts))

    def run(self, draws: int, spacing: float, record: Record, adapting: bool = False) -> None:
        """Fill the end of the record with draws that are this many moves apart."""
        turns = self.turn + np.round(spacing * np.arange(1, draws + 1)).astype(np.int64)
        self.progress.total += int(turns[-1] - self.turn)
        cohort, done, ends = self.cohort, record.stats.shape[1] - len(turns), np.append(self.turn, turns)
        scratches = [cohort.scratch() for _ in self._chains]

        def work(index: int) -> None:
            chain, scratch = self._chains[index], scratches[index]
            settings = (cohort.layout, self.surrogate, self.moves, chain.group, chain.people, chain.tuning, adapting)
            into = (part[index, done + first : done + stop] for part in record)
            kernels.run_chain(*settings, scratch, chain.rng, ends[first : stop + 1], *into)

        first = 0
        while first < len(turns):
            stop = max(int(np.searchsorted(turns, ends[first] + _TURNS_AT_ONCE, side="right")), first + 1)
            list(in_threads(work, range(len(self._chains)), self.cores))
            cohort.loop.raise_any_failure()
            self.progress.update(int(ends[stop] - ends[first]))
            first = stop
        self.turn = int(ends[-1])

    def refit_surrogate(self, scores: Array, points: int) -> None:
        group = from_scores(self.cohort.hierarchy.priors, scores)
        self.surrogate = fit_surrogate(self.cohort, group, points, self.rng, self.cores, self.surrogate)

    def reshape_moves(self, scores: Array, effective: float) -> None:
        self.moves = shaped_to(self.moves, self.cohort, scores, effective)

    def favour_needed_moves(self) -> None:
        """By their jumps since the tries were last forgotten."""
        jumps, tries = (sum(getattr(c.tuning, name) for c in self._chains) for name in ("jumps", "tries"))
        self.moves = favouring(self.moves, jumps / np.maximum(tries, 1)[:, None])

    def forget_tries(self) -> None:
        """Steps then adapt quickly again."""
        for chain in self._chains:
            chain.tuning.jumps[:], chain.tuning.tries[:] = 0, 0

    def step_sizes(self) -> Array:
        """Per chain, the typical size of a step of the group, where 1 is a fresh draw."""
        carrying = self.moves.kind == CARRYING
        steps = [c.tuning.steps[carrying, 0] if carrying.any() else c.tuning.person_steps for c in self._chains]
        return np.asarray(np.median(steps, axis=1))

    def _started(self, scores: Array, rng: np.random.Generator) -> _Chain:
        cohort, moves = self.cohort, self.moves
        group, placed = cohort.blank_group(), cohort.blank_people()
        group.scores[:], group.values[:-2] = scores, from_scores(cohort.hierarchy.priors, scores)
        placed.deviation[:] = np.nan  # until there is a surrogate to say where they belong
        steps = np.full((len(moves.kind), len(cohort.hierarchy.trials.conditions)), 0.4)
        tries, jumps = np.zeros(len(moves.kind)), np.zeros(moves.block.shape)
        return _Chain(group, placed, rng, Tuning(steps, np.full(cohort.shape[2], 0.6), tries, jumps))
