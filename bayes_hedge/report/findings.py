"""What the results say, in plain sentences. Nothing is claimed from a fit that did not converge."""

from collections.abc import Iterator

import pandas as pd

from bayes_hedge.analysis.anova import holm
from bayes_hedge.analysis.predictive import AT_CHANCE
from bayes_hedge.analysis.quantities import GROUP_MEDIAN
from bayes_hedge.analysis.sensitivity import CONFLICT, PRIOR_DRIVEN
from bayes_hedge.learners.identifiability import IDENTIFIED, describe_limits
from bayes_hedge.report.parts import condition_label, in_words, statistic_label, symbol
from bayes_hedge.report.results import Results
from bayes_hedge.report.standing import ranked_models, which_model
from bayes_hedge.report.trust_figures import QUESTIONS
from bayes_hedge.report.wording import counted, listed, number, p_is, with_interval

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
            *(sentence for name in grouped for sentence in _group_results(results, name)),
            *(sentence for name in usable[:1] for sentence in _trust(results, name)),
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
        f"“{statistic_label(row['statistic'], row['detail'])}”{_where(results, row['condition'])}: "
        f"observed {number(row['observed'])}, predicted {number(row['predicted'])}."
    )


def _group_results(results: Results, name: str) -> Iterator[str]:
    medians = results.rows("group", model=name, quantity=GROUP_MEDIAN, status=IDENTIFIED)
    for parameter, rows in medians.groupby("parameter", sort=False):
        text = f"Under the {name} model, the group median of the {in_words(str(parameter))} "
        low, high = rows.loc[rows["estimate"].idxmin()], rows.loc[rows["estimate"].idxmax()]
        if len(rows) == 1:
            yield f"{text}is {with_interval(low, 'estimate')}{_where(results, low['condition'])}."
            continue
        text += f"runs from {number(low['estimate'])}{_where(results, low['condition'])} "
        text += f"to {number(high['estimate'])}{_where(results, high['condition'])}."
        caveat = ["This depends partly on the priors."] * bool(
            rows["prior_sensitivity"].isin([CONFLICT, PRIOR_DRIVEN]).any()
        )
        yield " ".join([text, *_differences(results, name, str(parameter)), *caveat])
    effects = results.rows("group", model=name, quantity="effect per sd", status=IDENTIFIED)
    for row in effects.to_dict("records"):
        scale = "" if row["scale"] == "natural" else f"{row['scale']} "
        verdict = "" if _excludes(row, 0) else ", so its direction is unclear"
        yield (
            f"One sd of {row['term']} goes with a change in {scale}{symbol(row['parameter'])} of "
            f"{with_interval(row, 'estimate')}{verdict}."
        )


def _differences(results: Results, name: str, parameter: str) -> Iterator[str]:
    pairs = results.rows("contrasts", model=name, parameter=parameter, status=IDENTIFIED)
    if pairs.empty:
        return
    clear = (pairs["difference_lower"] > 0) | (pairs["difference_upper"] < 0)
    row = pairs.loc[pairs["p_direction"].idxmax()].to_dict()
    first, second = (condition_label(row[key]) for key in ("condition", "reference"))
    if pd.isna(row["ratio"]):
        row |= {"lower": row["difference_lower"], "upper": row["difference_upper"]}
        size = f"{first} minus {second} is {with_interval(row, 'difference')}"
    else:
        size = f"the {'paired ' * row['paired']}ratio of {first} to {second} is {with_interval(row, 'ratio')}"
    if len(pairs) == 1:
        yield f"The two {'differ' if clear.any() else 'do not clearly differ'}: {size}."
    elif clear.any():
        yield (
            f"Of {len(pairs)} pairs of conditions, the interval excludes equality in {clear.sum()}, with no "
            f"correction for their number. Most clearly, {size}."
        )
    else:
        yield f"No pair of conditions clearly differs; at the clearest, {size}."
    for row in results.rows("trends", model=name, parameter=parameter, status=IDENTIFIED).to_dict("records"):
        if _excludes(row, 0):
            direction = "rises" if row["slope"] > 0 else "falls"
            slope = with_interval(row, "slope")
            yield f"It {direction} over the conditions, by {slope} per unit on the {row['scale']} scale."


def _trust(results: Results, name: str) -> Iterator[str]:
    gaps = results.rows("trust_contrasts", model=name, effect="source", status=IDENTIFIED)
    if gaps.empty:
        return
    places: dict[str, list[str]] = {}
    for condition, rows in gaps.groupby("condition", sort=False):
        wins = pd.concat([rows["source"][rows["lower"] > 1e-9], rows["other"][rows["upper"] < -1e-9]])
        top = [
            source
            for source, count in wins.value_counts().items()
            if count == len(results.trials.sources) - 1
        ]
        places.setdefault(str(top[0]) if top else "not clear", []).append(str(condition))
    parts = [
        f"{source} in {listed(map(condition_label, conditions))}"
        if len(results.trials.conditions) > 1
        else source
        for source, conditions in places.items()
    ]
    text = f"Under the {name} model, the most trusted source at the end is {'; '.join(parts)}."
    if list(places) == ["not clear"]:
        text = f"Under the {name} model, no source is clearly the most trusted at the end."
    shifts = results.rows("trust_contrasts", model=name, effect="source × condition", status=IDENTIFIED)
    if results.rating_sources and len(shifts):
        shifts = shifts[
            shifts["source"].isin(results.rating_sources) & shifts["other"].isin(results.rating_sources)
        ]
    if len(results.trials.conditions) == 2 and len(shifts):
        row = shifts.loc[shifts["difference"].abs().idxmax()].to_dict()
        text += (
            f" From {condition_label(row['reference'])} to {condition_label(row['condition'])}, trust in "
            f"{row['source']} minus trust in {row['other']} changes by {with_interval(row, 'difference')}"
            + (f", the largest of {len(shifts)} such changes" if len(shifts) > 1 else "")
            + ("." if _excludes(row, 0) else "; its direction is unclear.")
        )
    yield text


def _ratings(results: Results) -> Iterator[str]:
    interaction = len(results.trials.conditions) > 1
    effect = "condition × source" if interaction else "source"
    claim = "depends on the condition" if interaction else "differs"
    for stem, key, subject in (
        ("rating_anova", "scale", "How the sources are rated"),
        (
            "choice_tests",
            "question",
            "Which source is chosen" if interaction else "How often each source is chosen",
        ),
    ):
        tests = results.rows(stem, effect=effect)
        if tests.empty:
            continue
        tests = tests.assign(p=holm(tests["p"]))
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
            yield " ".join(sentences) + f" Each p is corrected for {len(tests)} tests." * (len(tests) > 1)


def _limits(results: Results, grouped: list[str]) -> Iterator[str]:
    models: dict[str, list[str]] = {}
    for name, fit in results.fits.items():
        for sentence in describe_limits(fit.trials, fit.status):
            models.setdefault(sentence, []).append(name)
    for sentence, names in models.items():
        yield f"In the {listed(names)} model{'s' * (len(names) > 1)}, {sentence}"
    for name in grouped:
        rows = results.rows("group", model=name, status=IDENTIFIED)
        leaning = rows[rows["prior_sensitivity"].isin([CONFLICT, PRIOR_DRIVEN])] if len(rows) else rows
        if len(leaning):
            what = listed(
                f"the {row['quantity']} of {symbol(row['parameter'])}{_where(results, row['condition'])}"
                for row in leaning.to_dict("records")
            )
            yield f"In the {name} model, the priors affect {what}. Try other priors before relying on that."


def _where(results: Results, condition: str) -> str:
    conditions = results.trials.conditions
    return f" in {condition_label(condition)}" if len(conditions) > 1 and condition in conditions else ""


def _excludes(row: dict, value: float) -> bool:
    return bool(row["lower"] > value or row["upper"] < value)
