"""Trial schedules for running an experiment, counterbalanced as in the paper."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.simulation.designs import script_columns
from bayes_hedge.support.arguments import is_list
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import CONFIDENCE, FIRST_CONFIDENCE, NUMBER, OPTIONS, Scale
from bayes_hedge.trials.table import KEYS, OPINION, SOURCE_SET, Trials

WORDS = ("fresh", "jam")


def schedule(
    trials: Trials, *, faces: Sequence[str] | None = None, words: Sequence[str] = WORDS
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

    With confidences, also record `confidence`, and `confidence_first` if it is there. Numbers are shown and
    recorded as they are, and take no `words`. Options keep their names, unless `words` has one for each.
    Those are the same for everybody: record an option's name for the word in `word_for_<option>`.
    """
    sources, frame = trials.sources, trials.frame
    earlier_sets = pd.factorize(frame.get(SOURCE_SET, np.zeros(len(frame))), use_na_sentinel=False)[0][
        :, None
    ]
    count = len(sources) * (int(earlier_sets.max()) + 1)
    faces = _names("faces", [f"face{k + 1}" for k in range(count)] if faces is None else faces, count)
    scale = trials._scale
    words = _words(words, scale)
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
        if scale.kind == NUMBER:
            chosen = np.array([f"{number:.12g}" for number in answers], dtype=object)
        elif scale.kind == OPTIONS:
            chosen = np.array(["", *words], dtype=object)[np.nan_to_num(scale.positions(answers)).astype(int)]
        else:
            chosen = np.array(words, dtype=object)[(answers.to_numpy() > 0) ^ swapped]
        return np.where(answers.isna(), "", chosen)

    opinions = [OPINION + source for source in sources]
    items = [name for name in ("stimulus", "category") if name in frame.columns] + script_columns(frame)
    asked = ["response", *[CONFIDENCE] * (scale.kind == CONFIDENCE), *[FIRST_CONFIDENCE] * scale.has_first]
    table = frame[[*KEYS, *opinions, "label", *asked, *items]].assign(**dict.fromkeys(asked, np.nan))
    if trials.within:
        rotated = (trials.unit_condition + trials.unit_participant) % len(trials.conditions)
        table["condition_position"] = rotated[trials.sequences.unit] + 1
    options = {f"word_for_{option}": option for option in scale.options}
    for name, answer in ({"word_minus": -1, "word_plus": 1} if scale.is_two_sided else options).items():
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


def _words(given: Sequence[str], scale: Scale) -> list[str]:
    if scale.is_two_sided:
        return _names("words", given, 2)
    if given is WORDS:  # none were given
        return list(scale.options)
    if scale.kind == NUMBER:
        raise InputError("These answers are numbers, which are shown as they are. Give no words.")
    return _names("words", given, scale.size)


def _names(what: str, given: Sequence[str], count: int) -> list[str]:
    names = [str(name) for name in given] if is_list(given) else []
    if len(names) != count or len(set(names)) != count or not all(name.strip() for name in names):
        raise InputError(f"{what} needs {count} different names, not {given!r}.")
    return names
