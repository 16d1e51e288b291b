"""Whether each model reproduces the data."""

from collections.abc import Iterator

import pandas as pd

from bayes_hedge.analysis.checks.predictive import AT_CHANCE
from bayes_hedge.analysis.labels import baseline_of, statistic_label
from bayes_hedge.report.findings.best_model import usable_models
from bayes_hedge.report.findings.phrases import where
from bayes_hedge.results import Results
from bayes_hedge.support.wording import counted, number


def adequacy(results: Results, usable: list[str]) -> Iterator[str]:
    for name in usable:
        checks = results.rows("predictive_checks", model=name, participants="observed")
        if checks.empty:
            continue
        misses = _misses(results, name)
        if checks["flagged"].any():
            text = f"The {name} model misses {len(misses)} of the {len(checks)} statistics checked. "
            text += f"The largest miss is {_worst(results, misses)}"
        else:
            text = f"The {name} model reproduces all {len(checks)} statistics checked, within chance."
            if len(misses):
                text += f" For new participants it misses {len(misses)}: {_worst(results, misses)}"
        if name == usable[0] and len(bad := misfitted_people(results)):
            guessing = int(bad["reason"].str.contains(AT_CHANCE).sum())
            text += f" It fits {len(bad)} of {counted(len(results.trials.participants), 'participant')} badly"
            text += f", {guessing} of them {AT_CHANCE} a {baseline_of(results.trials)}." if guessing else "."
        yield text


def misfitted_people(results: Results) -> pd.DataFrame:
    """Those whom the best model fits badly."""
    return results.rows("misfits", model=next(iter(usable_models(results)), None))


def misses_spoken_of(results: Results) -> pd.DataFrame:
    """All of the best model's, and the largest of each other one."""
    misses = [_misses(results, name) for name in usable_models(results)]
    return pd.concat([*misses[:1], *(rows.head(1) for rows in misses[1:])]) if misses else pd.DataFrame()


def _misses(results: Results, name: str) -> pd.DataFrame:
    """For these participants, or if there is none, for new ones. The largest is first."""
    flagged = results.rows("predictive_checks", model=name, flagged=True)
    observed = flagged[flagged["participants"] == "observed"]
    return (observed if len(observed) else flagged).sort_values("z", key=abs, ascending=False, kind="stable")


def _worst(results: Results, misses: pd.DataFrame) -> str:
    row = misses.iloc[0]
    return (
        f"“{statistic_label(row['statistic'], row['detail'])}”{where(results, row['condition'])}: "
        f"observed {number(row['observed'])}, predicted {number(row['predicted'])}."
    )
