"""Which model predicts best, and how good that is."""

from functools import partial

import numpy as np

from bayes_hedge.analysis.comparison.yardstick import NOT_JUDGED, POOR
from bayes_hedge.analysis.labels import BASELINES, CLEARLY_BEATEN
from bayes_hedge.plots.answers import leading_models
from bayes_hedge.report.answers.answer import Answer
from bayes_hedge.report.findings.best_model import ONE_PARTICIPANT, reason_to_name_none, winner
from bayes_hedge.report.findings.unlabelled import not_a_claim
from bayes_hedge.results import Results, once
from bayes_hedge.support.wording import counted, percent, plus_minus


@once
def best_model(results: Results) -> Answer:
    table = results.rows("comparison")
    draw = partial(leading_models, results.fits, table, results.rows("yardstick")) if len(table) else None
    if reason := reason_to_name_none(results):
        return Answer("None.", reason, draw)
    best, *others = table.to_dict("records")
    name, close = best["model"], [row for row in others if row["standing"] not in CLEARLY_BEATEN]
    if len(results.trials.participants) == 1:
        return Answer("None.", ONE_PARTICIPANT, draw)
    if any(row["model"] in BASELINES for row in close):
        return Answer("None.", "No model clearly predicts a new person better than guessing does.", draw)
    caveat = "; its lead does not show learning without labels" if not_a_claim(results, name) else ""
    if winner(results):
        rival = others[0]
        gap = -rival["elpd_diff"]
        lead = f" by {plus_minus(gap, rival['diff_se'])}" if np.isfinite(gap) else ""
        title = f"The {name} model, the only one fitted." if len(results.fits) == 1 else f"The {name} model."
        whom = "guessing" if rival["model"] in BASELINES else f"the next model, {rival['model']},"
        return Answer(title, f"It beats {whom}{lead} and {_how_good(results, name)}{caveat}.", draw)
    tied = close[0]["model"] if len(close) == 1 else counted(len(close), "other model")
    standing = f"The {name} model leads, but not clearly ahead of {tied},"
    if all(row["standing"] == "indistinguishable" for row in close):
        standing = f"The {name} model makes the same predictions here as {tied},"
    return Answer("No clear winner.", f"{standing} and {_how_good(results, name)}{caveat}.", draw)


def _how_good(results: Results, name: str) -> str:
    for row in results.rows("yardstick", model=name).to_dict("records"):
        if row["verdict"] == NOT_JUDGED:
            return "has no fair yardstick to say how good that is, since people saw the same trials"
        if np.isfinite(row["share"]):
            share = f"{percent(row['share'])} of the way from guessing to a theory-free predictor"
            return f"gets only {share}, which is poor" if row["verdict"] == POOR else f"gets {share}"
    return "has no yardstick in these data to say how good that is"
