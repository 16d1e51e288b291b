"""New trials joined to what a fit has already seen of the same people, so that their trust can carry on."""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_hedge.engine.learner import inputs_of, report_inputs
from bayes_hedge.errors import DataWarning, InputError
from bayes_hedge.reading.trials import TrialsLike
from bayes_hedge.reuse.groups import extended
from bayes_hedge.reuse.matching import as_in_fit, place
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.spelling import either
from bayes_hedge.support.wording import listed
from bayes_hedge.trials.inputs import PROGRESS, Input
from bayes_hedge.trials.sequences import Sequences
from bayes_hedge.trials.table import KEYS, Trials

if TYPE_CHECKING:
    from bayes_hedge.inference.posterior import Posterior


@dataclass(frozen=True, eq=False)
class Sequel:
    """`trials` has the people of `new`, each with any fitted trials first. −1 stands for "not in the fit"."""

    new: Trials
    hierarchy: Hierarchy
    rows: Array  # where each row of `new` is in `trials`
    fitted_row: Array  # per row of `trials`
    fitted_unit: Array
    fitted_person: Array

    @property
    def trials(self) -> Trials:
        return self.hierarchy.trials

    def counted_by(self, fit: "Posterior") -> Array:
        """Per row of `trials`: the fit has learnt from this answer."""
        return np.asarray((self.fitted_row >= 0) & fit.counted[self.fitted_row])


@dataclass(frozen=True, eq=False)
class _Joined(Trials):
    """Ranks would shift as trials are added. On fitted rows, inputs must stay what the fit saw."""

    _fitted: Trials | None = field(default=None, repr=False)
    _fitted_row: Array = field(default_factory=lambda: np.empty(0, dtype=int), repr=False)

    @cached_property
    def sequences(self) -> Sequences:
        plain, is_old = Trials(self.frame, _scale=self._scale).sequences, self._fitted_row >= 0

        def columns(item: Input) -> Array:
            values = plain.columns(item)
            if self._fitted is None or item.given is not None or not is_old.any():
                return values
            if item == PROGRESS:  # practice stays where the fitted trials left it
                values = np.where(plain.sum_by_unit(is_old)[plain.unit] > 0, 1.0, values)
            return np.where(is_old, self._fitted.sequences.columns(item)[self._fitted_row], values)

        return replace(plain, columns=columns)


def _said(same_people: bool) -> str:
    return either(f"same_people={same_people}", "--same-people" if same_people else "--no-same-people")


def sequel_to(fit: "Posterior", given: TrialsLike, same_people: bool | None) -> Sequel:
    if not isinstance(same_people, bool | None):
        raise InputError(f"same_people is True or False, not {same_people!r}.")
    old = fit.trials
    new = old if given is old else as_in_fit(given, old)
    twin = _keys(old).get_indexer(_keys(new))  # the fitted row with the same place in the study
    is_copy = (twin >= 0) & (_contents(old)[twin] == _contents(new)).all(axis=1)
    returning = _returning(old, new, is_copy, same_people)
    is_back = new.frame["participant"].isin(returning).to_numpy()
    for row in np.flatnonzero(is_back & (twin >= 0) & ~is_copy)[:1]:
        raise InputError(
            f"The fit already has {place(new, row)}, with other opinions, label or answer. If these are "
            "later trials, number them on from the last fitted one, so that trust carries on; or give them "
            "a block of their own, so that it starts afresh."
        )
    earlier, fresh = np.flatnonzero(old.frame["participant"].isin(returning)), ~(is_back & is_copy)
    _check_later(old.frame.iloc[earlier], new, fresh)
    _check_blocks(old.frame.iloc[earlier], new)

    parts = [old.frame.iloc[earlier], _with_inputs(fit, new.frame[fresh]) if fresh.any() else new.frame[:0]]
    frame = pd.concat([part for part in parts if len(part)], ignore_index=True)
    frame = frame[list(dict.fromkeys([*new.frame.columns.intersection(frame.columns), *frame.columns]))]
    person = pd.Index(new.participants).get_indexer(pd.Index(frame["participant"]))
    unit, block = (frame.groupby(KEYS[:depth], sort=False).ngroup() for depth in (2, 3))
    order = np.lexsort((block, unit, person))
    fitted_row = np.append(earlier, np.full(fresh.sum(), -1))[order]
    frame = frame.iloc[order].reset_index(drop=True)
    joined = _Joined(frame, _scale=old._scale, _fitted=old, _fitted_row=fitted_row)

    first = fitted_row[joined.sequences.unit_bounds[:-1]]
    fitted_unit = np.where(first >= 0, old.sequences.unit[first], -1)
    people = pd.Index(joined.participants)
    fitted_person = np.where(people.isin(returning), pd.Index(old.participants).get_indexer(people), -1)
    rows = _keys(joined).get_indexer(_keys(new))
    return Sequel(new, extended(fit.hierarchy, joined), rows, fitted_row, fitted_unit, fitted_person)


def _keys(trials: Trials) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(trials.frame[KEYS].astype({"trial": float}))


def _contents(trials: Trials) -> Array:
    """Rounded, since a number can lose its last digit in a file."""
    sequences = trials.sequences
    return np.column_stack([sequences.opinions, sequences.label, sequences.response]).round(4)


def _returning(old: Trials, new: Trials, is_copy: Array, same_people: bool | None) -> list[str]:
    """An ID alone proves nothing: many studies count from 1. All of a person's answers again do."""
    lengths = old.frame["participant"].value_counts()
    shared = [who for who in new.participants if who in lengths.index]
    copies = new.frame["participant"][is_copy].value_counts()
    doubtful = [who for who in shared if copies.get(who, 0) < lengths[who]]
    if same_people is None and doubtful:
        raise InputError(
            f"The fit already has the participant ID(s) {listed(map(repr, doubtful), 4)}. If these are the "
            f"same people, give {_said(True)}. If they are other people with the same IDs, give "
            f"{_said(False)}."
        )
    if same_people and not shared:
        raise InputError(
            f"You gave {_said(True)}, but no ID here "
            f"({listed(map(repr, new.participants), 3)}) is in the fit "
            f"({listed(map(repr, old.participants), 3)})."
        )
    if same_people is False and (again := [who for who in shared if who not in doubtful]):
        warnings.warn(
            f"You gave {_said(False)}, but "
            f"{listed(map(repr, again), 4)} gave the very answers that the fit "
            "has under that ID. The fit has learnt from those, so it will predict them too well.",
            DataWarning,
            stacklevel=4,
        )
    return [] if same_people is False else shared


def _check_later(earlier: pd.DataFrame, new: Trials, fresh: Array) -> None:
    last = earlier.groupby(KEYS[:3])["trial"].max().reindex(pd.MultiIndex.from_frame(new.frame[KEYS[:3]]))
    for row in np.flatnonzero(fresh & (new.frame["trial"].to_numpy() < last.to_numpy(dtype=float)))[:1]:
        raise InputError(
            f"The new {place(new, row)} comes before trials that were fitted, so the fit missed what it "
            "taught. To hold such answers back, fit all the trials, and choose the answers with "
            f"{either('scored=', '--scored')}."
        )


def _check_blocks(earlier: pd.DataFrame, new: Trials) -> None:
    """Reading can number a person's blocks afresh, so a table with only some can name them otherwise."""

    def is_known(*keys: str) -> Array:
        ours, theirs = (pd.MultiIndex.from_frame(f[["participant", *keys]]) for f in (new.frame, earlier))
        return np.asarray(ours.isin(theirs))

    for row in np.flatnonzero(is_known("condition") & is_known("block") & ~is_known("condition", "block"))[
        :1
    ]:
        warnings.warn(
            f"Trust starts afresh on {place(new, row)}, because in the fit that block belongs to another "
            "condition. If it should carry on, name the blocks as in fit.trials.frame.",
            DataWarning,
            stacklevel=4,
        )


def _with_inputs(fit: "Posterior", frame: pd.DataFrame) -> pd.DataFrame:
    """New trials bring no ratings. Any other column that the model reads, they must have."""
    learner = fit.model.learner
    frame = frame.assign(**{item.column: 0.0 for item in report_inputs(learner)})
    for item in inputs_of(learner):
        if item.column in fit.trials.frame and item.column not in frame:
            raise InputError(f"{fit.model.name} reads the column {item.column!r}, which the new trials lack.")
    return frame
