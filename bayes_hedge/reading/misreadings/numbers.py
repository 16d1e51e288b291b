"""Numbers that do not belong on the scale: typing errors, marks for no answer, and another unit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayes_hedge.reading.cells import Cells, TrialReading
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import CONFIDENCE, FIRST_CONFIDENCE, Scale
from bayes_hedge.trials.table import OPINION, SELF

_TOO_MANY = 0.25  # of a column's values, to be slips
_CRAMPED = 0.02  # of the scale; a column that keeps within so little is in another unit
_FATES = {
    "response": "Such an answer is left out of the models",
    CONFIDENCE: "Such an answer is left out of the models",
    OPINION + SELF: "The answer on such a trial is left out of the models",
    FIRST_CONFIDENCE: "Such a confidence counts as not given",
}


def check_numbers(
    cells: Cells,
    reading: TrialReading,
    roles: Mapping[str, str],
    answers: Mapping[str, Array],
    on_scale: Mapping[str, Array],
    scale: Scale,
) -> None:
    how, span = reading.options.how, f"{scale.low:g} to {scale.high:g}"
    for role, values in on_scale.items():
        given, column = ~np.isnan(values), roles.get(role) or cells.lookup(role)
        what = f"the opinion of {role.removeprefix(OPINION)!r}" if role.startswith(OPINION) else f"the {role}"
        stray = given & np.isnan(scale.points(pd.Series(values)))
        advice = (
            f"If it means that nothing was said, give {how(missing=['VALUE'])}. If it is a real answer, give "
            f"the ends of the scale with {how(bounds=['LOW', 'HIGH'])}."
        )
        first = f"{what} is {values[stray.argmax()]:g}, but the scale runs from {span}."
        if stray.sum() > max(_TOO_MANY * given.sum(), 2):
            raise cells.error(stray, column, f"{first} Check that all columns have the same unit. {advice}")
        if stray.any():
            fate = _FATES.get(role, "Such a value counts as the nearer end of the scale")
            reading.warnings.append(
                f"{cells.place(int(stray.argmax()), column)}: {first} That is so on {stray.sum():,} row(s). "
                f"It may be a typing error. {fate}. {advice}"
            )
        elif len(np.unique(values[given])) > 1 and np.ptp(values[given]) < _CRAMPED * (
            scale.high - scale.low
        ):
            reading.warnings.append(
                f"{cells.where(column)}: {what} only runs from {values[given].min():g} to "
                f"{values[given].max():g}, on a scale from {span}. Check that all columns have the same "
                "unit, and that this one does not say right or wrong."
            )
    every = np.concatenate(list(on_scale.values()))
    below = np.unique(every[every < 0])
    if (
        len(below) == 1
        and below[0] in (-1, -9, -99)
        and scale.low <= below[0]
        and scale.high >= 5
        and reading.options.bounds is None
    ):
        reading.warnings.append(
            f"{cells.name}: {below[0]:g} is the only number below 0, and was taken as an answer. If it means "
            f"that nothing was said, give {how(missing=[int(below[0])])}. If not, give "
            f"{how(bounds=['LOW', 'HIGH'])}."
        )
    if (
        scale.kind == CONFIDENCE
        and (lacking := np.isnan(answers[CONFIDENCE]) & ~np.isnan(answers["response"])).any()
    ):
        reading.warnings.append(
            f"{cells.place(int(lacking.argmax()), roles[CONFIDENCE])}: there is an answer but no confidence, "
            f"on {lacking.sum():,} row(s). Those answers are left out of the models, though their trials "
            "still teach."
        )
