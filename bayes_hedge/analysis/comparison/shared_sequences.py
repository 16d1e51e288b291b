"""Whether people saw the same trials in the same order, which a flexible predictor can learn by heart."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.inputs import Input
from bayes_hedge.trials.table import Trials

_LEAST_AGREEMENT = 0.05  # k fixed lists give about 1/k
_STANDARD_ERRORS = 5  # many, since there are dozens of signals and neighbouring jumps are related


def saw_the_same_sequences(trials: Trials, inputs: Iterable[Input] = ()) -> bool:
    """Whether something that people saw jumps from trial to trial in the same way for many of them."""
    sequences = trials.sequences
    opinions, label = sequences.opinions.astype(float), sequences.label[:, None]
    # The products stay the same where the two answers were swapped for half of the people.
    products = (opinions * label, opinions[:, 1:] * opinions[:, :-1]) * sequences.scale.is_two_sided
    signals = np.column_stack([opinions, label, *products, *map(sequences.columns, inputs)])
    condition = trials.unit_condition[sequences.unit]
    places = (trials.frame["trial"].to_numpy(), sequences.place_in_unit)
    cells = [pd.MultiIndex.from_arrays([condition, place]).factorize()[0] for place in places]
    return any(_jumps_alike(signal, sequences.unit, cell) for signal in signals.T for cell in cells)


def _jumps_alike(signal: Array, unit: Array, cell: Array) -> bool:
    """On fresh trials, a jump is as often up as down. A drift hardly changes that, nor one reversal."""
    shown = np.flatnonzero(signal)
    jumps = np.sign(np.diff(signal[shown])) * (np.diff(unit[shown]) == 0)
    counts, sums = (np.bincount(cell[shown[1:]], values) for values in (np.abs(jumps), jumps))
    pairs, excess = (counts * (counts - 1))[counts > 1], (sums**2 - counts)[counts > 1]
    if not len(pairs):
        return False
    agreement = excess / pairs  # the correlation of two people's jumps, in each cell
    variance = max(agreement.var(), np.mean(2 / pairs))  # the second is that of coin flips
    return bool(agreement.mean() > max(_LEAST_AGREEMENT, _STANDARD_ERRORS * np.sqrt(variance / len(pairs))))
