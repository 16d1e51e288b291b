"""Whether people learn from unlabelled trials, in sentences. No other finding may claim it."""

from collections.abc import Iterator

import pandas as pd

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE
from bayes_hedge.analysis.labels import HABITS, NOT_TESTABLE, YES, condition_label
from bayes_hedge.analysis.unlabelled.explaining_controls import SEVERAL
from bayes_hedge.analysis.unlabelled.randomised import FURTHER
from bayes_hedge.analysis.unlabelled.randomised_words import ASSUMED, in_words
from bayes_hedge.analysis.unlabelled.verdict import CONDITION, MODELS, RANDOMISED_LEVEL, RULE
from bayes_hedge.report.findings.phrases import PROVISIONAL, Row
from bayes_hedge.results import Results
from bayes_hedge.specification.partners import without_alpha
from bayes_hedge.support.wording import listed, nats, number, p_is

STEM, CONTRASTS = "unlabelled_learning", "randomised_contrasts"
NOT_A_CLAIM = " That does not show learning from unlabelled trials: α can stand in for a habit."


def unlabelled_results(table: pd.DataFrame, contrasts: pd.DataFrame | None = None) -> Iterator[str]:
    for overall in table.head(1).to_dict("records"):
        answer = overall["verdict"].capitalize()
        yield f"Do these people learn from unlabelled trials? {answer}. {overall['reason']}"
        if contrasts is not None and len(contrasts):
            yield from other_contrasts(overall, contrasts)
        if rests_on_a_lottery(overall):
            grounds = [f"the {name}" for name in overall["rests_on"].split(", ")]
            yield f"The verdict rests on {listed(grounds)}. {ASSUMED}"
        if overall.get("provisional"):  # a table that an earlier release made has no such column
            yield PROVISIONAL
        if not has_evidence(overall):
            return
        if evidence := evidence_and_size(overall):
            yield evidence
        if models_show_it(overall):
            yield " ".join(["By which rule?", *table["reason"][table["scope"] == RULE], *_conditions(table)])
        yield from plain_lead(overall)


def rests_on_a_lottery(overall: Row) -> bool:
    return bool(overall.get("randomised_p", 1) <= RANDOMISED_LEVEL)


def models_show_it(overall: Row) -> bool:
    return bool(overall["verdict"] == YES and MODELS in overall.get("rests_on", MODELS))


def other_contrasts(overall: Row, contrasts: pd.DataFrame) -> Iterator[str]:
    """The main tests and the controls, but for one that the verdict's reason has given."""
    is_first = not rests_on_a_lottery(overall)
    for _, rows in contrasts[contrasts["role"] != FURTHER].groupby(["kind", "measure"], sort=False):
        if in_words(rows) != overall["reason"]:
            yield in_words(rows, is_first)
            is_first = False


def has_evidence(overall: Row) -> bool:
    """Whether its figures may be quoted."""
    return overall["verdict"] != NOT_TESTABLE and bool(overall["converged"] or overall.get("provisional"))


def not_a_claim(results: Results, name: str) -> str:
    """What must follow any praise of a model with α, unless the verdict bears it out."""
    has_alpha = name in results.fits and without_alpha(results.fits[name].model.learner) is not None
    is_shown = any(map(models_show_it, results.rows(STEM).head(1).to_dict("records")))
    return NOT_A_CLAIM if has_alpha and not is_shown else ""


def evidence_and_size(overall: Row) -> str:
    return " ".join([*_evidence(overall), *_size(overall)])


def _evidence(row: Row) -> Iterator[str]:
    if row["model"] and rests_on_a_lottery(row) and not models_show_it(row):
        yield "The models of people’s answers do not show this learning by themselves, so no rule is named."
    if row["model"]:
        yield (
            f"The best model that learns without labels, {row['model']}, is {nats(abs(row['elpd_gain']))} ± "
            f"{nats(row['gain_se'])} {'ahead of' if row['elpd_gain'] > 0 else 'behind'} the best that does "
            f"not, {row['against']} (elpd ± SE)."
        )
    if pd.notna(row["check_p"]):
        yield (
            "Without any model, the check that answers follow a source’s record of unlabelled agreement "
            f"gives z = {number(row['check_z'])}, {p_is(row['check_p'])}."
        )


def _size(row: Row) -> Iterator[str]:
    if not row["model"]:
        return
    changed, least, most = (f"{100 * row['answers_changed' + end]:.1f}" for end in ("", "_lower", "_upper"))
    subject = f"Under {row['model']}, such learning"
    answers = "in 100 answers on trials where the sources disagree"
    if not models_show_it(row):  # α cannot be 0 in that model, so only the upper end says anything
        yield f"{subject} changes at most {most} {answers} (upper end of the 95% interval)."
        return
    yield f"{subject} changes {changed} {answers} (95% interval {least} to {most})."
    if pd.notna(row["labels_worth"]):
        worth, lower, upper = (number(row["labels_worth" + end]) for end in ("", "_lower", "_upper"))
        yield f"One unlabelled trial is worth {worth} labels ({lower} to {upper})."


def _conditions(table: pd.DataFrame) -> Iterator[str]:
    rows = table[(table["scope"] == CONDITION) & (table["verdict"] == YES)]
    if len(rows):
        yield f"The learning also shows in {listed(map(condition_label, rows['condition']))} taken alone."


def plain_lead(overall: Row) -> Iterator[str]:
    """What became of the paper's own evidence, where there is some and the verdict does not bear it out."""
    if not models_show_it(overall) and overall["plain_gain"] >= SMALL_DIFFERENCE:
        yield _explained(overall)


def _explained(row: Row) -> str:
    text = f"Without controls, the delusional hedge leads the standard one by {nats(row['plain_gain'])}."
    if not row["explained_by"]:
        return f"{text} That alone is no evidence: a habit can give such a lead."
    if row["explained_by"] == SEVERAL:
        return f"{text} The controls together take that lead away, though no single one does."
    first, *others = (HABITS[kind] for kind in row["explained_by"].split(", "))
    also = f" So does that for {' or '.join(others)}." if others else ""
    return f"{text} The control for {first} explains it: with that on both sides, the lead is gone.{also}"
