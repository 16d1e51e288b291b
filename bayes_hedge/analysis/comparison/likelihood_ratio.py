"""The paper's likelihood-ratio test, with a bootstrap that calibrates it."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bayes_hedge.analysis.comparison.mle_tables import UNIT, Fitted, mle_table, recorded
from bayes_hedge.analysis.labels import ALL_CONDITIONS
from bayes_hedge.engine.learner import Learner
from bayes_hedge.errors import InputError
from bayes_hedge.inference.mle.bootstrap import bootstrap, p_value, tables
from bayes_hedge.inference.mle.space import Axis
from bayes_hedge.reading.scoring import Scored, with_scored
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.specification.catalogue import restore
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.specification.nesting import neutral_values
from bayes_hedge.specification.unlabelled_rules import unlabelled_parameter
from bayes_hedge.support.arguments import whole_number
from bayes_hedge.support.memory import check_memory
from bayes_hedge.support.progress import track
from bayes_hedge.support.run import Run
from bayes_hedge.trials.scales import BINARY, IN_WORDS
from bayes_hedge.trials.table import Trials

_HABITS = (
    "A small p does not show learning from unlabelled trials: habits such as sharp answers give one too."
)


def likelihood_ratio_test(
    trials: TrialsLike,
    model: Fitted = "delusional",
    null: Fitted = "standard",
    *,
    replicates: int = 999,
    seed: int | None = None,
    lapse: float | str | None = None,
    scored: Scored | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Test a model against one nested in it, over all conditions and in each. Report `p_bootstrap`.

    `statistic` is twice the gain in maximum log-likelihood, and `p_chi_square` is the paper's p-value,
    which is not calibrated. The bootstrap refits over a fixed grid, so it sets its replicates against
    `grid_statistic`, the same quantity on that grid. Bonferroni corrects for the conditions that have a test.
    `p_bootstrap` is at least 1 / (`replicates` + 1), `null_mean` is the replicates' mean, and `note` says why
    there is no test. `scored` is as in `fit`.
    """
    trials, run = with_scored(read_trials(trials), scored), Run.checked(seed, progress=progress)
    if trials.answers != BINARY:
        raise InputError(
            f"The likelihood-ratio test has no calibrated p for {IN_WORDS[trials.answers]}. Compare the "
            "models by `compare`, or by their information criteria."
        )
    replicates = whole_number("replicates", replicates, 19)
    # Each of a unit's trials is drawn for all replicates at once.
    longest = int(np.bincount(trials.sequences.unit).max())
    check_memory(
        replicates * (50 + 4 * longest), f"A bootstrap of {replicates:,} replicates", "Lower replicates."
    )
    full_learner, null_learner = (_learner(item, trials) for item in (model, null))
    neutral = neutral_values(full_learner, null_learner)
    if full_learner.uses_responses:
        raise InputError(
            "The bootstrap cannot refit a model that depends on earlier answers, as one with the repeat "
            "control does. Compare it by its information criteria, or by `compare`."
        )
    with run.active(hold_libraries=False):
        full, base = (mle_table(trials, item, lapse) for item in (model, null))
    ranges, names = full.attrs["ranges"], [table["model"].iloc[0] for table in (full, base)]
    if any(ranges[name] != ends for name, ends in base.attrs["ranges"].items()) or any(
        not ranges[name][0] <= value <= ranges[name][1] for name, value in neutral.items()
    ):
        raise InputError(f"{names[1]} is not nested in {names[0]} as fitted: their lapses or bounds differ.")

    df = (full["n_parameters"] - base["n_parameters"]).to_numpy()
    gains = (full["log_likelihood"] - base["log_likelihood"]).clip(lower=0).to_numpy()
    tested = np.flatnonzero(df > 0)
    axes = {p.name: Axis(p, *ranges[p.name]) for p in full_learner.parameters}
    each = tables(trials.sequences, tested, full_learner, null_learner, axes, ranges["lapse"])
    rng, sums = np.random.default_rng(run.seed), np.zeros((len(trials.conditions), replicates + 1))
    with run.active(hold_libraries=False):
        for unit, table in zip(tested, track(each, "Bootstrap", len(tested)), strict=True):
            sums[trials.unit_condition[unit]] += bootstrap(table, trials.sequences.response, replicates, rng)

    rows, learning = [], unlabelled_parameter(full_learner)
    unlabelled = trials.sequences.sum_by_unit(~trials.sequences.labelled) > 0
    scopes = [(ALL_CONDITIONS, np.ones(len(df), dtype=bool)), *trials.members.items()]
    for (condition, members), statistics in zip(scopes, [sums.sum(axis=0), *sums], strict=True):
        counted = members & (df > 0)
        row = {"condition": condition, "n": counted.sum(), "df": df[counted].sum()}
        if counted.any():
            statistic = 2 * gains[counted].sum()
            row |= {"statistic": statistic, "p_chi_square": chdtrc(row["df"], statistic)}
            row |= {"grid_statistic": statistics[0], "null_mean": statistics[1:].mean()}
            row |= {"p_bootstrap": p_value(statistics), "note": ""}
            if row["p_bootstrap"] <= 1 / len(statistics):
                row["note"] = "No replicate reached the observed statistic: p_bootstrap is an upper limit."
        elif set(neutral) == {learning} and not unlabelled[members].any():
            row["note"] = "No test: there is no unlabelled trial, so the two models predict the same."
        else:
            row["note"] = f"No test: these trials tell nothing more with {' and '.join(neutral)} free."
        rows.append(row)

    about = {"model": names[0], "null": names[1], "replicates": replicates, "seed": run.seed, "unit": UNIT}
    question = f"Does {names[0]} fit better than it would by chance if everyone followed {names[1]}?"
    caution = _HABITS if neutral.get(learning) == 0 else ""
    return _corrected(rows).assign(**about, question=question, caution=caution)


def _corrected(rows: list[dict[str, object]]) -> pd.DataFrame:
    """The test's table, with Bonferroni's correction in every row but the first, the overall test."""
    columns = ["condition", "n", "statistic", "df", "p_chi_square", "p_bootstrap"]
    table = pd.DataFrame(rows, columns=[*columns, "grid_statistic", "null_mean", "note"])
    for place, name in enumerate(columns[-2:], start=len(columns)):
        by_condition = table[name].iloc[1:]
        table.insert(place, f"{name}_bonferroni", (by_condition * by_condition.count()).clip(upper=1))
    return table if len(table) > 2 else table.iloc[:1]


def _learner(item: Fitted, trials: Trials) -> Learner:
    if isinstance(item, pd.DataFrame):
        return restore(recorded(item)["learner"]).for_sources(trials.sources)
    return resolve_model(item).for_trials(trials).learner
