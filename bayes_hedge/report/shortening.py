"""Which rows of a long table the page shows, and what it says of the rest."""

from typing import NamedTuple

import pandas as pd

from bayes_hedge.report.conclusions.models import featured_models, ranked_models
from bayes_hedge.report.registry import Table
from bayes_hedge.report.wording.phrases import the
from bayes_hedge.results import Results
from bayes_hedge.support.wording import counted, listed


class Shortened(NamedTuple):
    rows: pd.DataFrame
    left_out: str = ""  # a sentence


def shorten(results: Results, item: Table, table: pd.DataFrame) -> Shortened:
    """Every row that the text speaks of comes first. The other models share what room is left."""
    if item.first:
        table = table.sort_values(item.first, key=abs, ascending=False, kind="stable")
    if item.spoken_of is None:
        return Shortened(table)
    spoken_of = item.spoken_of(results).index.intersection(table.index, sort=False)
    others = table[table["model"].isin(featured_models(results))].drop(spoken_of, errors="ignore")
    # Dealt in turns, so that a model with many rows does not hide another's.
    turns = others.groupby("model").cumcount().sort_values(kind="stable")
    room = max(item.most - len(spoken_of), 0)
    shown = pd.concat([table.loc[spoken_of], others[others.index.isin(turns.index[:room])]])
    order = list(dict.fromkeys([*table["model"][spoken_of], *ranked_models(results)]))
    shown = shown.sort_values("model", key=lambda names: names.map(order.index), kind="stable")
    hidden = table["model"].drop(shown.index).value_counts(sort=False)
    if hidden.empty:
        return Shortened(shown)
    parts = (f"{counted(count, 'row')} for {the(str(model))}" for model, count in hidden.to_dict().items())
    return Shortened(shown, f"Left out here, but in {item.stem}.csv: {listed(parts, 30)}.")
