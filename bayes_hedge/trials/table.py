"""The trial table that every other part of the package takes."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.cell_text import cell_text
from bayes_hedge.trials.inputs import FIRST_POSITION, InputColumns
from bayes_hedge.trials.scales import BINARY, CONFIDENCE, NUMBER, TWO_ANSWERS, Scale
from bayes_hedge.trials.sequences import Sequences

OPINION = "opinion_"
KEYS = ["participant", "condition", "block", "trial"]
TRUE_VALUE = "true_"
SOURCE_SET = "source_set"  # a column that counts the sets of new sources, one for each block
SELF = "self"  # the source that is one's own first answer


@dataclass(frozen=True)
class ReadAs:
    """What it takes to show trials in their file's terms, and to read them again."""

    options: Mapping[str, object] = field(default_factory=dict)
    words: tuple[str, str] = ("-1", "1")  # the file's spelling of −1 and +1
    places: tuple[str, ...] = ()  # of the first few trials
    renumbered: tuple[str, ...] = ()  # the keys whose numbers are no longer the file's
    renamed: Mapping[str, str] = field(
        default_factory=dict
    )  # the table's name for some of the file's columns
    order: Array | None = field(default=None, compare=False)  # each trial's rank among the file's rows


@dataclass(frozen=True, eq=False)
class Trials:
    """Checked trials, as `read_trials` and `simulate` return them.

    `frame` has one row per trial, with each participant's rows together, within them each
    condition's, and within those each block's in trial order. `participant`, `condition` and `block`
    are text; `trial` is a number; opinions, `label` and `response` are −1.0, 1.0 or NaN. Other
    columns follow. A *unit* is one participant in one condition: it has one value of each parameter.

    `answers` is the kind of answer. With "number" or "options", those three hold numbers or the options'
    names. With "confidence", the column `confidence` is part of the answer.

    `scored` is empty unless only some answers count, as in a fit's trials after `scored={"phase": 2}`. It
    then has each column's values as text, and `scored_in_words` says the same in a phrase.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()  # how the file was read and coded, and what was dropped
    condition_order: tuple[str, ...] = ()  # first appearance in the file, which sorting the rows can hide
    _read_as: ReadAs = field(default_factory=ReadAs, repr=False)
    _scale: Scale = field(default=TWO_ANSWERS, repr=False)
    scored: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def answers(self) -> str:
        return self._scale.kind

    @property
    def scored_in_words(self) -> str:
        values = {name: [text or "(empty)" for text in own] for name, own in self.scored.items()}
        return " and ".join(f"{name} = {' or '.join(own)}" for name, own in values.items())

    @cached_property
    def sources(self) -> tuple[str, ...]:
        return tuple(name.removeprefix(OPINION) for name in self.frame.columns if name.startswith(OPINION))

    @cached_property
    def participants(self) -> tuple[str, ...]:
        return tuple(self.frame["participant"].unique())

    @cached_property
    def conditions(self) -> tuple[str, ...]:
        return self.condition_order or tuple(self.frame["condition"].unique())

    @cached_property
    def sequences(self) -> Sequences:
        parts = self._positions()
        said = [np.ascontiguousarray(np.nan_to_num(part)) for part in parts]
        given = [np.ascontiguousarray(~np.isnan(part)) for part in parts]
        if self.answers != BINARY:
            said[2] = said[2].astype(np.int16)
        elif all((np.abs(values) == flags).all() for values, flags in zip(said, given, strict=True)):
            said = [values.astype(np.int8) for values in said]  # binary answers, as fingerprints know them

        def numbered(keys: list[str]) -> Array:
            return np.asarray(self.frame.groupby(keys, sort=False).ngroup(), dtype=np.int64)

        unit = numbered(KEYS[:2])
        matches = [[cell_text(cell) in own for cell in self.frame[name]] for name, own in self.scored.items()]
        return Sequences(
            opinions=said[0],
            label=said[1],
            response=said[2],
            spoke=given[0],
            labelled=given[1],
            answered=given[2],
            unit=unit,
            block=numbered(KEYS[:3]),
            rows=np.arange(len(self.frame)),
            n_units=len(self.units),
            columns=InputColumns(self.frame, unit, self._scale),
            table_rows=len(self.frame),
            scale=self._scale,
            chosen=np.all(matches, axis=0) if matches else None,
        )

    def _positions(self) -> list[Array]:
        """Of the opinions, the label and the response, with NaN for none."""
        frame, scale, columns = self.frame, self._scale, [OPINION + source for source in self.sources]
        if scale.is_two_sided:
            said = [frame[n].to_numpy(dtype=float, na_value=np.nan) for n in (columns, "label", "response")]
            return said if scale.kind == BINARY else [*said[:2], said[2] * scale.points(frame[CONFIDENCE])]
        # Advice and labels from off the scale count as its end. One's own answers from there are slips.
        opinions = np.column_stack([scale.positions(frame[name]) for name in columns]).clip(1, scale.size)
        response = scale.points(frame["response"])
        if scale.kind == NUMBER and SELF in self.sources:
            own = opinions[:, self.sources.index(SELF)]
            own[:] = scale.points(frame[OPINION + SELF])
            response[np.isnan(own) & frame[OPINION + SELF].notna().to_numpy()] = np.nan
        return [opinions, scale.positions(frame["label"]).clip(1, scale.size), response]

    @cached_property
    def units(self) -> pd.DataFrame:
        """The `participant` and `condition` of each unit."""
        return self.frame[KEYS[:2]].drop_duplicates().reset_index(drop=True)

    @cached_property
    def unit_participant(self) -> Array:
        return np.asarray(pd.Index(self.participants).get_indexer(pd.Index(self.units["participant"])))

    @cached_property
    def unit_condition(self) -> Array:
        return np.asarray(pd.Index(self.conditions).get_indexer(pd.Index(self.units["condition"])))

    @property
    def members(self) -> dict[str, Array]:
        """For each condition, which units are in it."""
        return {name: self.unit_condition == index for index, name in enumerate(self.conditions)}

    @property
    def _answered(self) -> "Trials":
        """These trials, or if they are only planned, the same with a response on each."""
        return self if self.frame["response"].notna().any() else self.with_responses(np.ones(len(self)))

    @property
    def within(self) -> bool:
        """Whether anyone took part in more than one condition."""
        return len(self.units) > len(self.participants)

    @property
    def simulated(self) -> bool:
        """Whether the table carries the simulators' mark, a column `simulated` that is true."""
        marks = self.frame.get("simulated")
        return marks is not None and any(str(mark).lower() == "true" for mark in marks.unique())

    @property
    def true_parameters(self) -> pd.DataFrame | None:
        """For simulated trials, the values that made each unit's responses."""
        columns = [name for name in self.frame.columns if name.startswith(TRUE_VALUE)]
        if not (self.simulated and columns):
            return None
        values = self.frame.drop_duplicates(KEYS[:2])[columns].astype(float).reset_index(drop=True)
        return self.units.join(values.rename(columns=lambda name: name.removeprefix(TRUE_VALUE)))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of who saw and answered what, in this order, and of which answers count."""
        sequences = self.sequences
        names = [self.sources, self.conditions, self.units.to_numpy().tolist()]
        digest = hashlib.sha256(json.dumps(names).encode())
        parts = [sequences.opinions, sequences.label, sequences.response]
        if sequences.response.dtype != np.int8:  # 0 can be an answer
            parts += [sequences.spoke, sequences.labelled, sequences.answered]
        if self.answers != BINARY:
            digest.update(repr(self._scale).encode())
            parts += [sequences.columns(FIRST_POSITION)] if self._scale.has_first else []
        for part in parts:
            digest.update(part.tobytes())
        digest.update(np.stack([sequences.unit, sequences.block]).astype("<i8").tobytes())
        if (sequences.scored != sequences.answered).any():
            digest.update(sequences.scored.tobytes())
        return digest.hexdigest()

    def with_frame(self, frame: pd.DataFrame, *notes: str) -> "Trials":
        """Other rows on the same scale, with the conditions in the same order. All their answers count."""
        present = set(frame["condition"].unique())
        return Trials(
            frame, notes, tuple(name for name in self.conditions if name in present), _scale=self._scale
        )

    def with_responses(self, response: Array) -> "Trials":
        """The same stimuli with other responses, as `sequences` has them: −1, 1, or 0 for missed."""
        frame = self.frame.assign(**self._scale.answer_columns(response, response != 0))
        return Trials(frame, self.notes, self.condition_order, _scale=self._scale, scored=self.scored)

    def __len__(self) -> int:
        return len(self.frame)

    def __repr__(self) -> str:
        kind = "" if self.answers == BINARY else f"; answers: {self.answers}"
        kind += f"; scored: {self.scored_in_words}" if self.scored else ""
        return (
            f"<{'Simulated trials' if self.simulated else 'Trials'}: {len(self):,} rows, "
            f"{len(self.participants)} participant(s), {len(self.conditions)} condition(s), "
            f"sources {', '.join(self.sources)}{kind}>"
        )
