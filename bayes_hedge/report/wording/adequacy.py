"""Whether each model reproduces the data."""

from collections.abc import Iterator

from bayes_hedge.analysis.checks.words import statistic_in_words
from bayes_hedge.report.conclusions.adequacy import Adequacy, adequacy, adequacy_of_the_best
from bayes_hedge.report.wording.phrases import capitalised, joined, the, where
from bayes_hedge.results import Results
from bayes_hedge.support.wording import counted, number


def long(results: Results) -> Iterator[str]:
    for index, found in enumerate(adequacy(results)):
        yield joined(
            ""
            if index
            else "We simulated answers from each fitted model, and compared them with the real "
            "ones on many summaries, such as how often people followed each source.",
            _misses(results, found),
            "" if index else _people(results, found),
        )


def paper(results: Results) -> str:
    if not (found := adequacy_of_the_best(results)):
        return ""
    return joined(_misses(results, found, "In posterior predictive checks, "), _people(results, found))


def _misses(results: Results, found: Adequacy, opening: str = "") -> str:
    subject = capitalised(opening + the(found.model))
    if found.n_missed:
        return (
            f"{subject} missed {found.n_missed} of {found.n_checked} summaries of the data by more than "
            f"chance. The largest miss was in {_largest(results, found)}."
        )
    text = f"{subject} reproduced all {found.n_checked} summaries of the data, within chance."
    if found.misses.empty:
        return text
    return (
        f"{text} For new participants it missed {len(found.misses)}, most of all {_largest(results, found)}."
    )


def _largest(results: Results, found: Adequacy) -> str:
    row = found.misses.iloc[0]
    return (
        f"{statistic_in_words(results.trials, row['statistic'], row['detail'])}"
        f"{where(results, row['condition'])} "
        f"(observed {number(row['observed'])}; predicted {number(row['predicted'])}, 95% interval "
        f"{number(row['lower'])} to {number(row['upper'])})"
    )


def _people(results: Results, found: Adequacy) -> str:
    if found.badly_fitted.empty:
        return ""
    text = (
        f"It described {len(found.badly_fitted)} of "
        f"{counted(len(results.trials.participants), 'participant')} badly"
    )
    return (
        f"{text}, and {found.n_guessing} of them no better than guessing." if found.n_guessing else f"{text}."
    )
