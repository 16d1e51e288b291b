"""Trial schedules for running an experiment, counterbalanced as in the paper."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.simulation.designs import script_columns
from bayes_hedge.support.arguments import is_list
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import KEYS, OPINION, SOURCE_SET, Trials


def schedule(
    trials: Trials, *, faces: Sequence[str] | None = None, words: Sequence[str] = ("fresh", "jam")
) -> pd.DataFrame:
    """The stimuli of `trials` with an empty `response`, and what to put on the screen for each.

    Within each condition, successive participants cycle through the sources' positions, their faces, and
    the two ways of matching `words` to −1 and +1.

    Run them in the order listed. With three sources, every 6 balance each factor and 72 cross all three; with
    over four, two Latin squares stand in for all the orders.

    Show `face_<source>` at `position_<source>`, saying `says_<source>`, and then any `word_shown`. Record
    `response` as −1 for `word_minus` and 1 for `word_plus`. `condition_position` orders a within design.

    Where each block has new sources, as in "probe", it gets new faces and seats. `faces` then needs one for
    each source in each block.
    """
    sources, frame = trials.sources, trials.frame
    earlier_sets = pd.factorize(frame.get(SOURCE_SET, np.zeros(len(frame))), use_na_sentinel=False)[0][
        :, None
    ]
    count = len(sources) * (int(earlier_sets.max()) + 1)
    faces = _names("faces", [f"face{k + 1}" for k in range(count)] if faces is None else faces, count)
    words = _names("words", words, 2)
    orders = _orders(len(sources))

    # Someone who takes several conditions sees the same screen in all of them.
    turn = (
        trials.unit_participant if trials.within else trials.units.groupby("condition").cumcount().to_numpy()
    )
    lap, step = np.divmod(turn[trials.sequences.unit], len(orders))
    # Every lap is balanced in each factor, and 2 × len(orders) laps cross the three completely.
    positions, shown_faces, swapped = orders[step], orders[(step + lap // 2) % len(orders)], (step + lap) % 2
    positions = (positions + earlier_sets) % len(sources)
    shown_faces = shown_faces + earlier_sets * len(sources)

    def worded(answers: pd.Series) -> Array:
        chosen = np.array(words, dtype=object)[(answers.to_numpy() > 0) ^ swapped]
        return np.where(answers.isna(), "", chosen)

    opinions = [OPINION + source for source in sources]
    items = [name for name in ("stimulus", "category") if name in frame.columns] + script_columns(frame)
    table = frame[[*KEYS, *opinions, "label", "response", *items]].assign(response=np.nan)
    if trials.within:
        rotated = (trials.unit_condition + trials.unit_participant) % len(trials.conditions)
        table["condition_position"] = rotated[trials.sequences.unit] + 1
    for name, answer in (("word_minus", -1), ("word_plus", 1)):
        table[name] = worded(pd.Series(answer, index=frame.index))
    table["word_shown"] = worded(frame["label"])
    for index, source in enumerate(sources):
        table[f"position_{source}"] = positions[:, index] + 1
        table[f"face_{source}"] = np.array(faces, dtype=object)[shown_faces[:, index]]
        table[f"says_{source}"] = worded(frame[OPINION + source])
    return table


def _orders(count: int) -> Array:
    """Orders of the sources, in successive Latin squares: all of them, or two for over four sources."""
    rest = range(1, count)
    tails = permutations(rest) if count <= 4 else (rest, reversed(rest))
    return np.array([np.roll([0, *tail], shift) for tail in map(tuple, tails) for shift in range(count)])


def _names(what: str, given: Sequence[str], count: int) -> list[str]:
    names = [str(name) for name in given] if is_list(given) else []
    if len(names) != count or len(set(names)) != count or not all(name.strip() for name in names):
        raise InputError(f"{what} needs {count} different names, not {given!r}.")
    return names
