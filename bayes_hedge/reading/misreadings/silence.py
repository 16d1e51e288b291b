"""Trials and sources that say nothing."""

import numpy as np

from bayes_hedge.reading.cells import Reading
from bayes_hedge.reading.options import ALL_OPINIONS
from bayes_hedge.reading.values import listed
from bayes_hedge.trials.table import Trials


def warn_about_silence(trials: Trials, name: str, reading: Reading) -> None:
    sequences, how = trials.sequences, reading.options.how
    spoke = sequences.opinions != 0
    idle = ~spoke.any(axis=1) & (sequences.label == 0)
    # A button that only goes on looks like an answer, but is always the same one.
    goes_on = abs(int(sequences.response[idle].sum())) == np.count_nonzero(sequences.response[idle]) > 3
    blank = idle & ((sequences.response == 0) | goes_on)
    if blank.any():
        hint = how(drop={ALL_OPINIONS: ""} if blank[~spoke.any(axis=1)].all() else {"COLUMN": "VALUE"})
        reading.warnings.append(
            f"{name}: {blank.sum():,} row(s) have no opinion, label or choice of response, and were kept as "
            f"trials. If they are not, leave them out with {hint}."
        )
    if mute := [source for source, ever in zip(trials.sources, spoke.any(axis=0), strict=True) if not ever]:
        reading.warnings.append(
            f"{name}: the source(s) {listed(mute)} never speak, but still take a share of the trust. To "
            f"leave them out, list the others with {how(opinions=['A', 'B'])}."
        )
