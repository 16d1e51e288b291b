"""Sources that labels made equal, and how far unlabelled trials then set them apart.

Who is compared with whom follows from the trials that were shown, and never from the final answers.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from bayes_hedge.analysis.behaviour.measure import own_answers
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import NUMBER
from bayes_hedge.trials.table import SELF, Trials

_ETA = 0.4  # by which a labelled record becomes a source's say in who agrees; any value gives a valid test
_MEMORIES = np.array([0.9, 0.5])  # from one label to the next


class Occasion(NamedTuple):
    """A moment at which someone shows whom they trust."""

    last_row: int  # the last trial that they had seen
    outcome: Array  # by source; NaN where there is none
    habits: Array | None = None  # (sources, habits): what could give that outcome with no trust at all


class Twins(NamedTuple):
    """Sources with the same labelled record, on one occasion. Arrays have a row for each."""

    participant: int
    condition: int
    last_row: int
    sources: tuple[int, ...]
    situation: tuple[object, ...]  # the lottery could have swapped the trials of any who share it
    agreement: Array  # with the other advisers, on unlabelled trials
    with_self: Array  # the same, with one's own first answers
    chance: Array  # the variance that independent trials would give those two, summed over the sources
    outcome: Array
    background: Array  # what else the design varied
    habits: Array


@dataclass(frozen=True, eq=False)
class History:
    trials: Trials

    @cached_property
    def is_adviser(self) -> Array:
        return np.asarray(np.array(self.trials.sources) != SELF)

    @cached_property
    def probes(self) -> Array:
        """Flags the trials on which just two advisers spoke, and disagreed."""
        sequences = self.trials.sequences
        spoke, said = sequences.spoke[:, self.is_adviser], sequences.opinions[:, self.is_adviser]
        high, low = (
            end(np.where(spoke, said, np.nan), axis=1, initial=np.nan)
            for end in (np.fmax.reduce, np.fmin.reduce)
        )
        found = (spoke.sum(axis=1) == 2) & ~sequences.scale.same(high, low)
        if self.trials.answers != NUMBER:
            return np.asarray(found)
        # Beside one's own number, the nearer adviser could be followed for being near.
        return np.asarray(found & (high - low >= sequences.scale.reach / 2) & (own_answers(self.trials) == 0))

    @cached_property
    def agreement(self) -> Array:
        """(rows, 2, sources): the trusted opinion behind each source, of other advisers and of oneself."""
        sequences = self.trials.sequences
        record = pd.DataFrame(sequences.was_right).groupby(sequences.block).cumsum().to_numpy()
        say = (
            softmax(np.where(sequences.spoke, _ETA * record / 2, -1e9), axis=1) * ~sequences.labelled[:, None]
        )
        behind = np.zeros((len(say), 2, say.shape[1]))
        for k, is_adviser in enumerate(self.is_adviser):
            agreed = sequences.agreement(sequences.opinions[:, k], sequences.spoke[:, k])
            behind[:, 0 if is_adviser else 1] += say[:, k, None] * agreed * (np.arange(say.shape[1]) != k)
        return behind

    def on_probes(self) -> Iterator[Occasion]:
        """Whom people followed: one occasion for each pair of sources, between one label and the next."""
        sequences = self.trials.sequences
        rows = np.flatnonzero(self.probes & sequences.scored & (sequences.place_in_block > 0))
        labels_before, runs = np.cumsum(sequences.labelled) - sequences.labelled, dict[object, list[int]]()
        for row in rows:
            pair = (sequences.spoke[row] & self.is_adviser).tobytes()
            runs.setdefault((sequences.block[row], labels_before[row], pair), []).append(int(row))
        for run in runs.values():
            followed, habits = self._followed(run)
            outcome = np.where(sequences.spoke[run[0]] & self.is_adviser, followed, np.nan)
            yield Occasion(run[len(run) // 2] - 1, outcome, habits)

    def _followed(self, run: list[int]) -> tuple[Array, Array]:
        """How far each source was followed on these probes, and what else could make it so."""
        sequences, own = self.trials.sequences, self._own[run]
        said, answers, scale = sequences.opinions[run], self._choice[run, None], sequences.scale
        if scale.kind == NUMBER:
            off = np.abs(said - answers) * sequences.spoke[run]
            along = said - scale.centre
            habits = np.column_stack([along.mean(axis=0), np.abs(along).mean(axis=0)]) / scale.size
            return 1 - (off / off.sum(axis=1, keepdims=True)).mean(axis=0), habits
        before = self._choice[sequences.unit_bounds[sequences.unit[run[0]]] : run[0]]
        if scale.is_two_sided:
            # One source may mostly say +1 here, and unlabelled trials can change how often a person does.
            leanings = np.column_stack([np.ones(len(run)), np.full(len(run), before.mean()), own])
            habits = np.column_stack([said.T @ leanings, said[0] * before[-1]]) / len(run)
            return (said == answers).mean(axis=0), habits
        usual = np.bincount(before, minlength=scale.size + 1)[said.astype(int)] / len(before)
        habits = np.column_stack(
            [usual.mean(axis=0), (said == own[:, None]).mean(axis=0), (said[0] == before[-1]) / len(run)]
        )
        chosen = (said == answers) & self.is_adviser
        return (chosen + ~chosen.any(axis=1, keepdims=True) / 2).mean(
            axis=0
        ), habits  # a third option is a tie

    @cached_property
    def _choice(self) -> Array:
        return self.trials.sequences.choice

    @cached_property
    def _own(self) -> Array:
        return own_answers(self.trials)

    def twins(self, occasions: Iterable[Occasion], are_probes: bool = False) -> list[Twins]:
        trials, sequences, found = self.trials, self.trials.sequences, []
        right, place, turns = sequences.was_right, sequences.place_in_block, Counter[object]()
        for last, outcome, habits in sorted(occasions, key=lambda one: one.last_row):
            rows, unit = np.arange(last - place[last], last + 1), sequences.unit[last]
            labelled = right[rows[sequences.labelled[rows]]]
            recent = (_MEMORIES[:, None] ** np.arange(len(labelled))[::-1] @ labelled).T
            steps = self.agreement[rows[~self.probes[rows]] if are_probes else rows]
            known = ~np.isnan(outcome) & self.is_adviser & sequences.spoke[rows].any(axis=0)
            block = sequences.block[last] - sequences.block[sequences.unit_bounds[unit]]
            for record, sources in self._equals(labelled, known).items():
                turns[unit, block, tuple(sources)] += 1
                own = against_each_other(steps[:, :, sources].T)
                # A fixed liking can count for more, or less, with time and with how good the others were.
                setting = np.array([len(rows), labelled.sum() - labelled[:, sources].sum()])
                by_source = np.kron(np.eye(len(outcome))[sources], setting)
                found.append(
                    Twins(
                        trials.unit_participant[unit],
                        trials.unit_condition[unit],
                        last,
                        tuple(sources),
                        (*sources, record, block, turns[unit, block, tuple(sources)]),
                        own[:, 0].sum(axis=1),
                        own[:, 1].sum(axis=1),
                        (own**2).sum(axis=(0, 2)) - (own.sum(axis=2) ** 2).sum(axis=0) / max(len(steps), 1),
                        outcome[sources],
                        against_each_other(np.column_stack([recent[sources], by_source])),
                        np.zeros((len(sources), 0))
                        if habits is None
                        else against_each_other(habits[sources]),
                    )
                )
        return found

    def _equals(self, labelled: Array, known: Array) -> dict[tuple[float, float], list[int]]:
        """By how often they were right and wrong. A design's only adviser is compared between people."""
        groups: dict[tuple[float, float], list[int]] = {}
        for source in np.flatnonzero(known):
            own = labelled[:, source]
            record = round(float(own[own > 0].sum()), 6), round(float(own[own < 0].sum()), 6)
            groups.setdefault(record, []).append(int(source))
        return {key: group for key, group in groups.items() if len(group) > 1 or self.is_adviser.sum() == 1}


def against_each_other(values: Array) -> Array:
    """Less the mean over the sources, on axis 0, which takes out a halo. A lone source keeps its values."""
    return values - values.mean(axis=0) if len(values) > 1 else values
