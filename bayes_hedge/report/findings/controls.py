"""Which controls account for a lead over the plain models."""

from collections.abc import Iterator

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE, clear_margin
from bayes_hedge.analysis.labels import HABITS
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, nats, plus_minus


def which_controls(results: Results) -> Iterator[str]:
    rows = results.rows("control_gains").to_dict("records")
    if not rows:
        return
    pooling, *habits = rows
    plain, leader = pooling["model"], pooling["leader"]
    gap = -results.rows("comparison", model=plain)["elpd_diff"].item()
    text = (
        f"The best model without +controls, {plain}, is {nats(gap)} behind {leader} (in elpd; ± is the "
        "standard error). Controls allow for people’s habits, and also pool the lapse: the model learns from "
        "the whole group how often a person answers at random. "
        f"Giving {plain} a pooled lapse, and nothing else, improves it by "
        f"{plus_minus(pooling['elpd_gain'], pooling['gain_se'])}"
    )
    if pooling["gap_left"] < SMALL_DIFFERENCE:
        yield f"{text}. That alone closes the gap, so the gap is no evidence of habits, or of another rule."
        return
    text += f", which leaves a gap of {plus_minus(pooling['gap_left'], pooling['gap_se'])}."
    helping = [row for row in habits if row["clear"]]
    if not helping:
        rest = "That gap could be chance, so it is no evidence of habits, or of another rule."
        if pooling["gap_left"] > clear_margin(pooling["gap_se"], len(results.trials.participants)):
            rest = "Closing the gap takes several together, or another rule."
        yield f"{text} No single control clearly adds more. {rest}"
        return
    gains = (
        f"{plus_minus(row['elpd_gain'], row['gain_se'])} for {HABITS[row['control']]}" for row in helping
    )
    yield (
        f"{text} We then added each control on its own. The model clearly improved, by "
        f"{listed(gains, len(HABITS))}. A control can also help by making up for a wrong learning rule, so "
        "this does not prove that people have the habit."
    )
