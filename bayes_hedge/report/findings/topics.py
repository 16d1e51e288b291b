"""What the results say, in plain sentences. Nothing is claimed from a fit that did not converge."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_hedge.analysis.checks.predictive import AT_CHANCE
from bayes_hedge.analysis.groups.prior_sensitivity import CONFLICT, PRIOR_DRIVEN
from bayes_hedge.analysis.ratings.anova import holm
from bayes_hedge.plots.annotations import statistic_label, symbol
from bayes_hedge.plots.end_of_task import QUESTIONS
from bayes_hedge.report.findings.best_model import ranked_models, which_model
from bayes_hedge.report.findings.groups import group_results, trust_results, where
from bayes_hedge.results import Results
from bayes_hedge.specification.identifiability import IDENTIFIED, describe_limits
from bayes_hedge.support.wording import counted, listed, number, p_is

_LEVEL = 0.05


def findings(results: Results) -> list[str]:
    """Which model, how sure, whether it fits, what differs, and what the data cannot tell."""
    return [sentence for sentences in findings_by_topic(results).values() for sentence in sentences]


def findings_by_topic(results: Results) -> dict[str, list[str]]:
    usable = [name for name in ranked_models(results) if name not in results.unconverged]
    # A model without group parameters has nothing to say about the groups.
    grouped = [name for name in usable if results.fits[name].model.pooled_parameters][:1]
    topics = {
        "Read this first": _cautions(results),
        "Which model": which_model(results),
        "Whether it fits": _adequacy(results, usable),
        "Group results": [
            *(sentence for name in grouped for sentence in group_results(results, name)),
            *(sentence for name in usable[:1] for sentence in trust_results(results, name)),
        ],
        "Ratings and choices": _ratings(results),
        "What these data cannot tell": _limits(results, grouped),
    }
    return {topic: said for topic, sentences in topics.items() if (said := list(sentences))}


def _cautions(results: Results) -> Iterator[str]:
    if results.trials.simulated:
        yield "These data are simulated. They show how the analysis behaves, and say nothing about people."
    yield from (note for note in results.notes if note.removeprefix("Ratings: ").startswith("Warning: "))
    for name, fit in results.fits.items():
        if not fit.verdict.converged:
            yield f"The {name} model: {fit.verdict}"
        if left_out := int(fit.left_out.sum()):
            yield (
                f"The {name} model has a lapse of 0, so its likelihood leaves out "
                f"{counted(left_out, 'response')} against unanimous sources."
            )


def _adequacy(results: Results, usable: list[str]) -> Iterator[str]:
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
    row = checks.loc[checks["z"].abs().idxmax()]
    return (
        f"“{statistic_label(row['statistic'], row['detail'])}”{where(results, row['condition'])}: "
        f"observed {number(row['observed'])}, predicted {number(row['predicted'])}."
    )


def _ratings(results: Results) -> Iterator[str]:
    interaction = len(results.trials.conditions) > 1
    effect = "condition × source" if interaction else "source"
    claim = "depends on the condition" if interaction else "differs"
    rated, chosen = (results.rows(stem, effect=effect) for stem in ("rating_anova", "choice_tests"))
    corrected = holm([*rated.get("p", ()), *chosen.get("p", ())])
    count = int(np.isfinite(corrected).sum())
    for tests, key, subject in (
        (rated.assign(p=corrected[: len(rated)]), "scale", "How the sources are rated"),
        (
            chosen.assign(p=corrected[len(rated) :]),
            "question",
            "Which source is chosen" if interaction else "How often each source is chosen",
        ),
    ):
        if results.rating_sources:
            subject = f"Among {listed(results.rating_sources)}, {subject.lower()}"
        said: dict[bool, list[str]] = {True: [], False: []}
        for row in tests.to_dict("records"):
            if pd.notna(row["p"]):
                said[row["p"] < _LEVEL].append(f"{QUESTIONS.get(row[key], row[key])} ({p_is(row['p'])})")
        sentences = [f"{subject} {claim} for {listed(said[True])}."] * bool(said[True])
        if said[False]:
            doubt = (
                "There is no clear sign of that"
                if said[True]
                else f"There is no clear sign that {subject[0].lower() + subject[1:]} {claim}"
            )
            sentences.append(f"{doubt} for {listed(said[False])}.")
        if sentences:
            yield " ".join(sentences) + f" Each p is corrected for {count} tests." * (count > 1)


def _limits(results: Results, grouped: list[str]) -> Iterator[str]:
    models: dict[str, list[str]] = {}
    for name, fit in results.fits.items():
        for sentence in describe_limits(fit.trials, fit.status):
            models.setdefault(sentence, []).append(name)
    for sentence, names in models.items():
        yield f"In the {listed(names)} model{'s' * (len(names) > 1)}, {sentence}"
    for name in grouped:
        if positive := [
            symbol(p.name) for p in results.fits[name].model.pooled_parameters if p.link != "identity"
        ]:
            yield (
                f"In the {name} model, {listed(positive)} cannot be 0 or below, so an interval above 0 is no "
                "evidence. Only a comparison with a model that has 0 there tests it."
            )
        rows = results.rows("group", model=name, status=IDENTIFIED)
        if len(rows) and len(leaning := rows[rows["prior_sensitivity"].isin([CONFLICT, PRIOR_DRIVEN])]):
            pairs = zip(leaning["quantity"], leaning["parameter"], strict=True)
            what = listed(f"the {quantity} of {symbol(parameter)}" for quantity, parameter in pairs)
            yield (
                f"In the {name} model, the priors affect {what}; prior_sensitivity.csv says where. "
                "Try other priors before relying on that."
            )
