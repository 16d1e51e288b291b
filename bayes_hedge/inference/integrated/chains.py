"""Chains that can be run on from where they stopped, and tuned together."""

from typing import NoReturn

import numpy as np
from tqdm import tqdm

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.kernels.chain import run_chain
from bayes_hedge.inference.integrated.kernels.packs import in_packs
from bayes_hedge.inference.integrated.kernels.state import (
    ANYWHERE,
    CARRYING,
    TRAJECTORY,
    Chain,
    Moves,
    Surrogate,
    Tuning,
)
from bayes_hedge.inference.integrated.moves import (
    favouring,
    first_moves,
    paced,
    searches,
    shaped_to,
    with_fair_turns,
    with_length,
    with_people_only,
)
from bayes_hedge.inference.integrated.records import Record, Start
from bayes_hedge.inference.integrated.scores import from_scores
from bayes_hedge.inference.integrated.workspace import Workspace, in_single_precision, packed_surrogate
from bayes_hedge.support.arrays import Array

_TURNS_AT_ONCE = 1000  # between updates of the progress bar, and chances to interrupt


class Sampler:
    """Each chain has a random stream of its own, so the draws do not depend on the number of cores."""

    def __init__(self, cohort: Cohort, starts: Array, seed: int, bar: "tqdm[NoReturn]") -> None:
        """`starts` has the group's scores for each chain."""
        self.cohort, self.bar, self._space = cohort, bar, Workspace(cohort)
        self.rng, *self._streams = np.random.default_rng(seed).spawn(1 + len(starts))
        self.moves: Moves = first_moves(cohort)
        self.surrogate: Surrogate | None = None
        self.turn, self._waits = 0, np.zeros(cohort.shape[2])
        self._looks = 0  # the terms in a chain's sum of waits
        self._chains = list(map(self._started, starts))

    @classmethod
    def going_on(
        cls, cohort: Cohort, start: Start, chains: int, seed: int, bar: "tqdm[NoReturn]"
    ) -> "Sampler":
        """Each chain starts where one of the earlier ones stopped."""
        hierarchy, ends = cohort.hierarchy, np.arange(1, chains + 1) * len(start.group) // chains - 1
        group = start.group[ends]
        sampler = cls(cohort, hierarchy.to_normal(group) if hierarchy.size else group, seed, bar)
        if start.scores:
            scores = {name: own[ends] for name, own in start.scores.items()}
            deviations = cohort.points(group, scores) - cohort.points(
                group, {n: 0 * own for n, own in scores.items()}
            )
            for chain, deviation in zip(sampler._chains, deviations, strict=True):
                chain.people.deviation[:] = in_packs(deviation)
        return sampler

    def blank(self, draws: int) -> Record:
        shape = (len(self._chains), draws)
        slots, size, people = self.cohort.shape
        parts = self.moves.centre.shape, (slots * size, people), (2,)
        return Record(*(np.empty((*shape, *part)) for part in parts))

    def run(self, draws: int, spacing: float, record: Record, adapting: float = 0.0) -> None:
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

    def use(self, surrogate: Surrogate) -> None:
        self.surrogate, exact = surrogate, packed_surrogate(surrogate)
        self._packed = exact, Surrogate(*map(in_single_precision, exact))
        self._looks = 0
        for chain in self._chains:
            chain.tuning.waiting[:] = 0

    def reshape_moves(self, scores: Array, effective: float) -> None:
        self.moves = shaped_to(self.moves, self.cohort, scores, effective)

    def favour_needed_moves(self) -> None:
        """By their jumps since the tries were last forgotten."""
        jumps, tries = (sum(getattr(c.tuning, name) for c in self._chains) for name in ("jumps", "tries"))
        self.moves = favouring(self.moves, jumps / np.maximum(tries, 1)[:, None])

    def pool_steps(self) -> None:
        """One chain makes too few moves of a kind to tune them alone."""
        tunings = [chain.tuning for chain in self._chains]
        steps = np.median([tuning.steps for tuning in tunings], axis=0)
        own = np.exp(np.mean([np.log(tuning.person_steps) for tuning in tunings], axis=0))
        for tuning in tunings:
            tuning.steps[:], tuning.person_steps[:] = steps, own
        if TRAJECTORY in self.moves.kind:
            self.moves = with_length(self.moves, steps[self.moves.kind == TRAJECTORY][0, 0], own[1])

    def set_pace(self) -> None:
        """By the forces since the tries were last forgotten."""
        if (forces := np.sum([chain.tuning.forces for chain in self._chains], axis=0))[-1, -1]:
            self.moves = paced(self.moves, forces)

    def hold_group(self) -> None:
        """Until the tries are forgotten."""
        self.moves = with_people_only(self.moves)

    def forget_tries(self) -> None:
        """Every move gets its turns again, and steps adapt quickly."""
        self.moves = with_fair_turns(self.moves)
        for chain in self._chains:
            chain.tuning.jumps[:], chain.tuning.tries[:], chain.tuning.forces[:] = 0, 0, 0

    def step_sizes(self) -> Array:
        """Per chain, the typical size of a step of the group, where 1 is a fresh draw."""
        carrying = self.moves.kind == CARRYING
        steps = [
            c.tuning.steps[carrying, 0] if carrying.any() else c.tuning.person_steps[0, : len(self._waits)]
            for c in self._chains
        ]
        return np.asarray(np.median(steps, axis=1))

    def _advance(self, turns: Array, into: list[Array], adapting: float) -> None:
        cohort, cycle = self.cohort, self.moves.cycle
        sought, rate = searches(self._waits, cohort.shape[2] / LANES)
        (surrogate, rough), layout = self._packed, self._space.layout

        def work(index: int) -> None:
            chain = self._chains[index]
            search = chain.search._replace(sought=sought, rate=rate)
            chain = chain._replace(search=search, trajectory=chain.trajectory._replace(surrogate=rough))
            record = tuple(part[index] for part in into)
            run_chain(layout, surrogate, self.moves, chain, adapting, self._streams[index], turns, record)

        cohort.in_threads(work, range(len(self._chains)))
        self.bar.update(int(turns[-1]) - self.turn)
        self._looks += np.sum(cycle[np.arange(self.turn, turns[-1]) % len(cycle)] == ANYWHERE)
        # A mean over the whole run settles as it grows, so that this adapting leaves the posterior as it is.
        waited = np.mean([chain.tuning.waiting[1, : len(self._waits)] for chain in self._chains], axis=0)
        self._waits = waited / max(self._looks, 1)
        self.turn = int(turns[-1])

    def _started(self, scores: Array) -> Chain:
        cohort, moves, space = self.cohort, self.moves, self._space
        group, people, size = space.group(), space.people(), len(scores)
        group.scores[:], group.values[:-2] = scores, from_scores(cohort.hierarchy.priors, scores)
        people.deviation[:] = np.nan  # until there is a surrogate to say where they belong
        steps = np.full((len(moves.kind), len(cohort.hierarchy.trials.conditions)), 0.4)
        steps[moves.kind == TRAJECTORY] = 0.2
        own_steps, counts = space.by_person(2), (np.zeros(len(moves.kind)), np.zeros(moves.block.shape))
        own_steps[:] = 0.5
        tuning = Tuning(steps, own_steps, *counts, np.zeros((size + 1, size + 1)), space.by_person(2))
        proposal = space.proposal()
        return Chain(
            group, people, tuning, space.call(), space.search(), space.trajectory(proposal), proposal
        )
