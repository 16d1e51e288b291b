"""Whether each model reproduces the data."""

from collections.abc import Iterator

import pandas as pd

from bayes_hedge.analysis.checks.predictive import AT_CHANCE
from bayes_hedge.analysis.labels import statistic_label
from bayes_hedge.report.findings.phrases import where
from bayes_hedge.results import Results
from bayes_hedge.support.wording import counted, number


def adequacy(results: Results, usable: list[str]) -> Iterator[str]:
    for name in usable:
        checks = results.rows("predictive_checks", model=name, participants="observed")
        if checks.empty:
            continue
        failed = checks[checks["flagged"]]
        if failed.empty:
            text = f"The {name} model reproduces all {len(checks)} statistics checked, within chance."
            new = results.rows("predictive_checks", model=name, participants="new", flagged=True)
            if len(new):
                text += f" For new participants it misses {len(new)}: {_worst(results, new)}"
        else:
            text = f"The {name} model misses {len(failed)} of the {len(checks)} statistics checked. "
            text += f"The largest miss is {_worst(results, failed)}"
        if name == usable[0] and len(bad := results.rows("misfits", model=name)):
            guessing = int(bad["reason"].str.contains(AT_CHANCE).sum())
            text += f" It fits {len(bad)} of {counted(len(results.trials.participants), 'participant')} badly"
            text += f", {guessing} of them {AT_CHANCE}." if guessing else "."
        yield text


def _worst(results: Results, checks: pd.DataFrame) -> str:
    row = checks.iloc[checks["z"].abs().argmax()]
    return (
        f"“{statistic_label(row['statistic'], row['detail'])}”{where(results, row['condition'])}: "
        f"observed {number(row['observed'])}, predicted {number(row['predicted'])}."
    )
