"""What people did."""

from functools import partial

import pandas as pd

from bayes_hedge.analysis.observed import following, has_disputes
from bayes_hedge.plots.advice import advice_over_time
from bayes_hedge.plots.observed import sources_followed
from bayes_hedge.report.answers.answer import Answer
from bayes_hedge.report.findings.advice import between_advisers, what_people_did
from bayes_hedge.results import Results, once
from bayes_hedge.support.wording import listed, portion
from bayes_hedge.trials.scales import BINARY

_MOST_NAMED = 4


@once
def data(results: Results) -> Answer:
    if results.trials.answers != BINARY:
        sentence = f"{what_people_did(results)} {between_advisers(results, with_figures=False)}".strip()
        return Answer("", sentence, partial(advice_over_time, results.trials, True))
    trials, table = results.trials, following(results.trials)
    if table.empty:
        return Answer("", "Nobody answered on a trial on which a source spoke.")
    totals = table.groupby("source", sort=False)[["sided", "n"]].sum()
    shares = (totals["sided"] / totals["n"]).sort_values(ascending=False, kind="stable")
    named = [f"{source} ({portion(share)})" for source, share in shares.items()]
    whom = f"with {listed(named)}"
    if len(named) > _MOST_NAMED:
        whom = f"most with {named[0]} and least with {named[-1]}"
    opening = "No answer was to a dispute between sources; over all trials,"
    if has_disputes(trials):
        opening = f"On the {portion(trials.sequences.disputed.mean())} of trials where the sources disagreed,"
    return Answer(
        "", f"{opening} people sided {whom}{_widest_range(table)}.", partial(sources_followed, trials)
    )


def _widest_range(table: pd.DataFrame) -> str:
    ends = (table["sided"] / table["n"]).groupby(table["source"], sort=False).agg(["min", "max"])
    source = str((ends["max"] - ends["min"]).idxmax())
    low, high = (portion(ends[end][source]) for end in ("min", "max"))
    return f"; across conditions, the share for {source} ran from {low} to {high}" if low != high else ""
