"""Trials and sources that say nothing."""

import numpy as np

from bayes_hedge.reading.cells import Reading
from bayes_hedge.reading.options import ALL_OPINIONS
from bayes_hedge.reading.values import listed
from bayes_hedge.trials.table import Trials


def warn_about_silence(trials: Trials, name: str, reading: Reading) -> None:
    sequences, how = trials.sequences, reading.options.how
    spoke = sequences.spoke
    idle = ~spoke.any(axis=1) & ~sequences.labelled
    # A button that only goes on looks like an answer, but is always the same one.
    pressed = sequences.response[idle & sequences.answered]
    goes_on = len(pressed) > 3 and len(np.unique(pressed)) == 1
    blank = idle & (~sequences.answered | goes_on)
    if blank.any():
        hint = how(drop={ALL_OPINIONS: ""} if blank[~spoke.any(axis=1)].all() else {"COLUMN": "VALUE"})
        reading.warnings.append(
            f"{name}: {blank.sum():,} row(s) have no opinion, label or choice of response, and were kept as "
            f"trials. If they are not, leave them out with {hint}."
        )
    if mute := [source for source, own in zip(trials.sources, spoke.T, strict=True) if not own.any()]:
        reading.warnings.append(
            f"{name}: the source(s) {listed(mute)} never speak, but still take a share of the trust. To "
            f"leave them out, list the others with {how(opinions=['A', 'B'])}."
        )
