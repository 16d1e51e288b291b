"""Whether people learn without feedback."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from bayes_hedge.analysis.labels import NO, NOT_TESTABLE, UNDECIDED, YES
from bayes_hedge.analysis.names import HABITS
from bayes_hedge.analysis.observed import observed_design
from bayes_hedge.analysis.unlabelled.explaining_controls import SEVERAL
from bayes_hedge.analysis.unlabelled.grounds import Ground
from bayes_hedge.analysis.unlabelled.randomised_words import assumed, in_words
from bayes_hedge.plots.answers import answers_changed, feedback_shown
from bayes_hedge.plots.randomised import one_contrast
from bayes_hedge.report.conclusions.evidence import Row
from bayes_hedge.report.conclusions.verdict import STEM, Verdict, verdict
from bayes_hedge.report.wording.phrases import PROVISIONAL, Answer, condition, fixed, joined, the
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, nats, number, p_is

_ANSWERS = "in 100 answers on trials where the sources disagreed"
_LOTTERY = (
    "a design in which chance decides which of two equally good sources agrees with the others, such as the "
    "built-in “probe” design"
)
_OF_THE_ANALYSIS = {
    Ground.MODELS_MISSING: "The default set of models, which allows for habits, could decide it.",
    Ground.FITS_UNSOUND: "Fitting them again with more draws could decide it.",
}
_FOR_A_PAPER = {
    YES: "Participants learned whom to trust from trials without feedback.",
    NO: "Participants learned little or nothing from trials without feedback.",
    UNDECIDED: "The data did not decide whether participants learned from trials without feedback.",
    NOT_TESTABLE: "The design did not allow a test of learning from trials without feedback.",
}


def short(results: Results) -> Answer:
    simulated = results.trials.simulated
    draw = partial(feedback_shown, observed_design(results.trials), simulated)
    if not (found := verdict(results)):
        return Answer("Not judged.", joined(*results.reasons(STEM)) or "It was not analysed.", draw)
    row, lead = found.overall, f"{found.overall['verdict'].capitalize()}."
    if found.ground is Ground.LOTTERY:
        text = joined(row["reason"], "Feedback cannot explain that, so it was learned without feedback.")
        return Answer(lead, text, partial(one_contrast, found.deciding_test, simulated))
    reason = found.ground.reason or row["reason"]
    if found.ground is Ground.MODELS_MISSING and found.plain_lead_misleads:
        reason = (
            "The model that learns without feedback predicted people better. But people with a habit, such "
            "as a fixed liking for one source, would give the same result, and this analysis did not rule "
            "that out."
        )
    text = joined(reason, _size_in_brief(found), what_would_decide(found))
    if found.has_size:
        draw = partial(answers_changed, results.fits, found.table, found.models_show_it)
    return Answer(lead, text, draw)


def long(found: Verdict | None) -> Iterator[str]:
    if found is None:
        return
    row = found.overall
    yield joined(
        f"Did people learn from trials without feedback? {row['verdict'].capitalize()}.",
        row["reason"],
        what_would_decide(found),
    )
    yield from _lottery(found, 1 if found.ground is Ground.LOTTERY else 0)
    if found.ground is Ground.LOTTERY:
        yield (
            f"This answer rests on {listed(f'the {name}' for name in row['rests_on'].split(', '))}. "
            f"{assumed()}"
        )
    if row["provisional"]:
        yield PROVISIONAL
    yield from filter(
        None, [joined(*_evidence(found)), joined(*_size(found)), _which_rule(found), _plain_lead(found)]
    )


def paper(results: Results) -> str:
    if not (found := verdict(results)):
        return ""
    parts = [*_lottery(found, 0), *_evidence(found), *_size(found), _plain_lead(found)]
    return joined(_FOR_A_PAPER[found.overall["verdict"]], *parts)


def what_would_decide(found: Verdict) -> str:
    if found.ground.verdict != UNDECIDED:
        return ""
    if found.ground in _OF_THE_ANALYSIS:
        return _OF_THE_ANALYSIS[found.ground]
    if found.has_lottery:
        return "More participants could decide it; a power study says how many."
    return f"More participants could decide it, or better, {_LOTTERY}."


def _size_in_brief(found: Verdict) -> str:
    if not found.has_size or found.ground is Ground.TOO_SMALL:
        return ""
    if found.models_show_it:
        return f"This learning changed about {_count(found.overall['answers_changed'])} {_ANSWERS}."
    return (
        f"If there is such learning, it changed at most {_count(found.overall['answers_changed_upper'])} "
        f"{_ANSWERS}."
    )


def _count(share: float) -> str:
    return fixed(100 * share, 0 if share >= 0.095 else 1)


def _lottery(found: Verdict, start: int) -> Iterator[str]:
    """Only the first that a reader meets explains the lottery."""
    for index, rows in list(enumerate(found.lottery_tests))[start:]:
        yield in_words(rows, index == 0)


def _evidence(found: Verdict) -> Iterator[str]:
    row = found.overall
    if found.has_size:
        yield (
            f"The best model that learns without feedback, {the(row['model'])}, predicted held-out "
            f"participants {'better' if row['elpd_gain'] > 0 else 'worse'} than the best that does not, "
            f"{the(row['against'])} ({elpd_difference(row['elpd_gain'], row['gain_se'])})."
        )
    if found.has_figures and pd.notna(row["check_p"]):
        yield (
            "Without using a model, we also tested whether answers went with the sources that had happened "
            f"to agree more on trials without feedback (score statistic = {fixed(row['check_z'])}, one-sided "
            f"permutation {p_is(row['check_p'])})."
        )
    if found.has_size and found.ground is Ground.LOTTERY and not found.models_show_it:
        yield "The models of people’s answers did not show this learning by themselves."


def elpd_difference(difference: float, error: float) -> str:
    return f"difference in elpd = {nats(difference)}" + (f", SE = {nats(error)}" if error > 0 else "")


def _size(found: Verdict) -> Iterator[str]:
    if not found.has_size:
        return
    row, subject = found.overall, f"According to {the(found.overall['model'])}, such learning changed"
    changed, least, most = (fixed(100 * row["answers_changed" + end], 1) for end in ("", "_lower", "_upper"))
    if not found.models_show_it:  # α cannot be 0 in that model, so only the upper end says anything
        yield f"{subject} at most {most} {_ANSWERS} (the upper end of the 95% interval)."
        return
    yield f"{subject} {changed} {_ANSWERS} (95% interval {least} to {most})."
    if pd.notna(row["labels_worth"]):
        worth, lower, upper = (number(row["labels_worth" + end]) for end in ("", "_lower", "_upper"))
        yield (
            f"A trial without feedback counted {worth} times as much as one with feedback (95% interval "
            f"{lower} to {upper})."
        )


def _which_rule(found: Verdict) -> str:
    if not (row := found.which_rule):
        return ""
    alone = listed(map(condition, found.shown_alone_in), 12)
    return joined(
        "How do they learn it?", row["reason"], alone and f"The learning also shows in {alone}, taken alone."
    )


def _plain_lead(found: Verdict) -> str:
    if not found.plain_lead_misleads:
        return ""
    row = found.overall
    lead = elpd_difference(row["plain_gain"], row["plain_gain_se"])
    return (
        f"Without habits, the delusional hedge predicted better than the standard hedge ({lead}). "
        f"{_explained(row)}"
    )


def _explained(row: Row) -> str:
    if not row["explained_by"]:
        return "That alone is no evidence, because a habit can give such a lead."
    if row["explained_by"] == SEVERAL:
        return "That lead disappeared when both models allowed for all the habits, though for no single one."
    habits = listed((HABITS[kind] for kind in row["explained_by"].split(", ")), last="or for")
    return f"That lead disappeared when both models allowed for {habits}."
