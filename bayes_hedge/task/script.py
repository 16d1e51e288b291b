"""The trials that the task will show: drawn from a design, or taken from a trial file."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.simulation.designs import Design, advisers_among, script_columns
from bayes_hedge.simulation.lines import ECHO_SD
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.spelling import option
from bayes_hedge.task.coding import OPPOSES, copy_mark
from bayes_hedge.trials.scales import BINARY, CONFIDENCE, NUMBER, OPTIONS, Scale
from bayes_hedge.trials.table import OPINION, SELF, SOURCE_SET, Trials

SCATTER = "scatter of "  # starts a column of `Script.table`


@dataclass(frozen=True, eq=False)
class Script:
    trials: Trials
    scale: Scale
    planned: (
        pd.DataFrame
    )  # opinions and labels as a plan has them, and the scatter of those who copy a number
    design: Design | None = None

    def __post_init__(self) -> None:
        if not self.advisers:
            raise InputError(f"The task needs a source besides {SELF!r}.")

    @classmethod
    def drawn(cls, design: Design, rng: np.random.Generator) -> "Script":
        # The first stream is the one from which `simulate` draws its stimuli.
        for_stimuli, for_copying = rng.spawn(2)
        # A source must copy the real person, and not the simulated one.
        shown = replace(design, copies_self={})
        if design.answers == CONFIDENCE:
            # The trials are the same, but how clear the fruit is has not been rounded to a level.
            drawn = replace(shown, answers=BINARY).draw(for_stimuli)
            scale = Scale(CONFIDENCE, int(design.confidence_levels), 1.0)
        else:
            drawn = shown.draw(for_stimuli)
            scale = drawn._scale
        opinions = _planned(drawn)
        is_free = np.ones(design.n_trials // design.blocks, dtype=bool)
        for phase in design._phases:
            is_free[phase.trials] = not phase.patterns
        for name, chance in design.copies_self.items():
            copies = (for_copying.random(len(opinions)) < chance) & opinions[OPINION + name].notna()
            copies &= np.resize(is_free, len(opinions))
            opinions.loc[copies, OPINION + name] = (
                OPPOSES if name in design.lying_sources else copy_mark(scale)
            )
            if design.answers == NUMBER:
                sd = ECHO_SD * (design.span[1] - design.span[0]) / scale.step
                opinions[SCATTER + name] = np.round(for_copying.normal(0, sd, len(opinions))) * copies
        return cls(drawn, scale, opinions, design)

    @classmethod
    def given(cls, trials: Trials) -> "Script":
        frame, sequences = trials.frame, trials.sequences
        lengths = frame.groupby(["participant", "condition", "block"], sort=False).size()
        shapes = {str(who): sizes.tolist() for who, sizes in lengths.groupby("participant", sort=False)}
        usual = shapes[trials.participants[0]]
        for who, shape in shapes.items():
            if shape != usual[:1] * len(usual):
                raise InputError(
                    f"The task gives everybody the same number of rounds, all of one length: here "
                    f"{len(usual)} of {usual[0]} trials. But participant {who!r} has blocks of "
                    f"{', '.join(map(str, shape))} trials. Even them out in the trial file."
                )
        if SELF in trials.sources and frame[OPINION + SELF].isna().any():
            who, trial = frame.loc[frame[OPINION + SELF].isna(), ["participant", "trial"]].iloc[0]
            raise InputError(
                f"The source {SELF!r} decides which fruit people see, so it needs an opinion on every trial. "
                f"It has none on trial {trial:g} of participant {who!r}."
            )
        if trials.answers == NUMBER:
            _check_on_scale(trials)
        frame = frame.reindex(columns=list(dict.fromkeys([*frame.columns, "stimulus", "category"])))
        if sequences.starts_block.sum() > len(trials.units):  # each round gets new faces
            frame[SOURCE_SET] = sequences.place_in_unit // usual[0] + 1
        numbered = replace(trials, frame=frame.assign(trial=sequences.place_in_unit + 1))
        return cls(numbered, trials._scale, _planned(numbered))

    @property
    def advisers(self) -> list[str]:
        return advisers_among(self.trials.sources)

    @property
    def speakers(self) -> Array:
        """How many advisers speak on each trial."""
        return np.asarray(self.planned[[OPINION + name for name in self.advisers]].notna().sum(axis=1))

    @cached_property
    def length(self) -> int:
        """Of one round."""
        return int(np.sum(self.trials.sequences.block == 0))

    @property
    def rounds(self) -> int:
        return len(self.trials) // len(self.trials.participants) // self.length

    @cached_property
    def further_columns(self) -> list[str]:
        """For the export. Trials are numbered through a condition's blocks, so that ratings can name one."""
        return [*(["trial"] if SOURCE_SET in self.trials.frame else []), *script_columns(self.trials.frame)]

    def table(self, swapped: pd.Series, n_fruits: int) -> pd.DataFrame:
        """With the marks, and any picture for one's own answer. `swapped` says where the first word is +1."""
        table = self.trials.frame.assign(**self.planned)
        if SELF not in self.trials.sources:
            return table
        own = table[OPINION + SELF]
        if self.scale.kind == NUMBER:
            return table.assign(
                fruit=((own - 1) / (self.scale.size - 1) * (n_fruits - 1)).round().astype(int)
            )
        if self.scale.kind == OPTIONS:
            # The trials say only which option it looks like, so any of that option's pictures will do.
            each = n_fruits // self.scale.size
            which = np.random.default_rng(0).integers(each, size=len(table))
            return table.assign(fruit=(own.astype(int) - 1) * each + which)
        # The pictures run from the first word's fruit to the second's.
        half = n_fruits // 2
        outward = np.minimum(self._clarity() * n_fruits, half - 1).astype(int)
        is_second = (own > 0) != swapped
        return table.assign(fruit=np.where(is_second, half + outward, half - 1 - outward))

    def _clarity(self) -> pd.Series:
        """How far from the boundary `self` sees the item, from 0 to about ½."""
        frame = self.trials.frame
        if self.design is None:
            confidence = pd.to_numeric(
                frame.get("confidence_first", frame["trial"] * np.nan), errors="coerce"
            )
            return confidence.rank(pct=True).fillna(0.5) / 2
        boundary, (low, high) = self.design.sources[SELF], self.design.span
        return frame.get("confidence_first", (frame["stimulus"] - boundary).abs()) / (high - low)


def _said(trials: Trials) -> pd.DataFrame:
    return trials.frame[[*(OPINION + name for name in trials.sources), "label"]]


def _planned(trials: Trials) -> pd.DataFrame:
    said, scale = _said(trials), trials._scale
    return (
        said.copy() if scale.is_two_sided else said.assign(**{n: scale.points(said[n]) for n in said.columns})
    )


def _check_on_scale(trials: Trials) -> None:
    """People must be able to give any number that they are told."""
    scale, said = trials._scale, _said(trials)
    for name in said.columns:
        is_off = said[name].notna() & ~(np.abs(scale.positions(said[name]) - scale.points(said[name])) < 1e-4)
        if is_off.any():
            who, trial, value = trials.frame.loc[is_off, ["participant", "trial", name]].iloc[0]
            raise InputError(
                f"People answer from {scale.low:g} to {scale.high:g} in steps of {scale.step:g}, but {name} "
                f"is {value:g} on trial {trial:g} of participant {who!r}. Change it in the trial file, or "
                f"change the scale with {option('bounds')} and {option('step')}."
            )
