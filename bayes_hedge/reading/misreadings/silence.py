"""Trials and sources that say nothing."""

from bayes_hedge.reading.cells import Reading
from bayes_hedge.reading.values import listed
from bayes_hedge.trials.table import Trials


def warn_about_silence(trials: Trials, name: str, reading: Reading) -> None:
    sequences, how = trials.sequences, reading.options.how
    spoke = sequences.opinions != 0
    blank = ~spoke.any(axis=1) & (sequences.label == 0) & (sequences.response == 0)
    if blank.any():
        reading.warnings.append(
            f"{name}: {blank.sum():,} row(s) have no opinion, label or response, and were kept as trials. If "
            f"they are not, leave them out with {how(keep={'COLUMN': 'VALUE'})}."
        )
    if mute := [source for source, ever in zip(trials.sources, spoke.any(axis=0), strict=True) if not ever]:
        reading.warnings.append(
            f"{name}: the source(s) {listed(mute)} never speak, but still take a share of the trust. To "
            f"leave them out, list the others with {how(opinions=['A', 'B'])}."
        )
