"""Whether people learn from unlabelled trials."""

import re
from functools import partial

import numpy as np
import pandas as pd

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE
from bayes_hedge.analysis.labels import YES
from bayes_hedge.analysis.observed import observed_design
from bayes_hedge.analysis.unlabelled.missing_models import NO_CONTROLS
from bayes_hedge.analysis.unlabelled.randomised_words import strongest
from bayes_hedge.analysis.unlabelled.verdict import RANDOMISED_LEVEL
from bayes_hedge.plots.answers import labels_shown, unlabelled_gains
from bayes_hedge.plots.randomised import one_contrast
from bayes_hedge.report.answers.answer import Answer
from bayes_hedge.report.findings.phrases import Row
from bayes_hedge.report.findings.unlabelled import CONTRASTS, STEM, rests_on_a_lottery
from bayes_hedge.results import Results, once
from bayes_hedge.support.wording import p_is, plus_minus


@once
def unlabelled(results: Results) -> Answer:
    table = results.rows(STEM)
    design = partial(labels_shown, observed_design(results.trials), results.trials.simulated)
    if table.empty:
        return Answer("Not judged.", " ".join(results.reasons(STEM)) or "It was not analysed.", design)
    overall = table.iloc[0].to_dict()
    if rests_on_a_lottery(overall):
        rows = strongest(results.rows(CONTRASTS), RANDOMISED_LEVEL)
        sentence = f"{overall['reason']} Labels cannot explain that, so it was learned without labels."
        return Answer("Yes.", sentence, partial(one_contrast, rows, results.trials.simulated))
    has_gains = overall["model"] or pd.notna(overall["plain_gain"])
    draw = partial(unlabelled_gains, results.fits, table) if has_gains else design
    sentence = _sentence(results, overall)
    if overall["verdict"] != YES and pd.notna(p := overall.get("randomised_p", np.nan)):
        sentence += f" The source that a lottery made agree more was not clearly trusted more ({p_is(p)})."
    return Answer(f"{overall['verdict'].capitalize()}.", sentence, draw)


def _sentence(results: Results, row: Row) -> str:
    if row["verdict"] == YES:
        gain = plus_minus(row["elpd_gain"], row["gain_se"])
        check = "but the design allows no check against a habit that the models lack"
        if pd.notna(row["check_p"]):
            check = f"and a check that needs no model agrees ({p_is(row['check_p'])})"
        return (
            f"With habits controlled for, such learning improves prediction by {gain} (elpd ± SE), {check}."
        )
    cause = re.split(r"(?<=\.) (?=[A-Z])", row["reason"])[0]  # the rest is advice, which the detail gives
    if cause == NO_CONTROLS and row["plain_gain"] >= SMALL_DIFFERENCE and not results.unconverged:
        gain = plus_minus(row["plain_gain"], row["plain_gain_se"])
        return (
            f"The delusional hedge leads the standard one by {gain}, but a habit can do that, and the models "
            "that control for habits were not fitted."
        )
    return cause
