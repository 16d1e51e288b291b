"""From files or a DataFrame to checked trials."""

from typing import Any

import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.trials.table import KEYS, OPINION, Trials


def read_trials(source: Any, **options: Any) -> Trials:
    if isinstance(source, Trials):
        return source
    if isinstance(source, list):
        (source,) = source
    if not isinstance(source, pd.DataFrame):
        text = dict.fromkeys(KEYS[:3], str)
        source = pd.read_csv(source, dtype=text, keep_default_na=False, na_values=[""])
    frame = source.reset_index(drop=True)
    answers = [*(name for name in frame if name.startswith(OPINION)), "label", "response"]
    for name in ("participant", *answers):
        if name not in frame:
            raise InputError(f"There is no column {name!r}.")
    frame = frame.assign(condition=frame.get("condition", "all"), block=frame.get("block", "1"))
    frame = frame.astype({**dict.fromkeys(KEYS[:3], str), **dict.fromkeys(answers, float)})
    if "trial" not in frame:
        frame["trial"] = frame.groupby(KEYS[:3]).cumcount() + 1
    conditions = tuple(frame["condition"].unique())
    order = pd.DataFrame({n: frame.groupby(KEYS[:n], sort=False).ngroup() for n in (1, 2, 3)})
    frame = frame.loc[order.assign(trial=frame["trial"]).sort_values([1, 2, 3, "trial"]).index]
    known = [*KEYS, *answers]
    return Trials(
        frame[known + [name for name in frame if name not in known]].reset_index(drop=True), (), conditions
    )
