"""The paper's end-of-task analyses: ratings, choices, and the models' final trust."""

from collections.abc import Mapping, Sequence

import pandas as pd

from bayes_hedge.analysis.ratings.anova import (
    ANOVA_COLUMNS,
    ROUNDING,
    by_source,
    choose_sources,
    mixed_anova,
    posthoc,
)
from bayes_hedge.analysis.ratings.choices import choice_posthoc, choice_shares, choice_tests, offered
from bayes_hedge.analysis.ratings.trust_agreement import trust_agreement
from bayes_hedge.errors import InputError
from bayes_hedge.trials.ratings import Ratings, latest

FINAL_TRUST = "final_trust_"
ABOUT_THE_MODEL = "Describes the model, not the people: coin flips can give it too. Compare the models."
Tables = dict[str, pd.DataFrame]


def rating_tables(
    ratings: Ratings,
    trust: Mapping[str, pd.DataFrame] | None = None,
    *,
    sources: Sequence[str] | None = None,
) -> Tables:
    """Every analysis of the ratings and choices, by name. A table that would be empty is left out.

    `trust` maps a model's name to each participant's final trust, posterior or MLE. `sources` restricts
    the tests to some of the sources, as the paper does in Experiment 2. Where people answered several times,
    their last answers are used.

    - `rating_means`, `rating_anova`: a condition × source ANOVA for each scale, with type III sums of
      squares. Source is repeated, and so is condition in a within design. `p` has the Greenhouse-Geisser
      correction; multiply `df1` and `df2` by `epsilon` to report them. People who lack a value are counted in
      `n_incomplete`. The error is pooled, and `note` warns where the conditions' sds differ over threefold.
      A scale on which only one source was rated gets a one-way ANOVA of the conditions.
    - `rating_posthoc`: paired t between sources, and Welch's or paired t between conditions. `p` is
      Holm-corrected within each of those families and scale; intervals are not. Cohen's d is over the sd of
      the differences when paired, and otherwise over the root mean variance.
    - `choice_shares`, `choice_tests`, `choice_posthoc` (our tests): Wilson's intervals; Pearson's χ² across
      conditions and against equal shares; exact binomials for pairs. The last two are Holm-corrected. With an
      expected count below 5, p comes from 9,999 draws; in a within design, from shuffling each person's
      choices. `self` is an option only if someone rated or chose it, or `sources` names it.
    - `trust_rating_fit`, `trust_rating_differences` (our measure): the correlation of ratings with final
      trust, both centred within person and condition, and its paired, Holm-corrected difference between
      models. Intervals are from a jackknife over at least five people, with trust as a point estimate. A
      model that trusts all sources equally has no r, which counts as 0 in a difference. The correlation is
      linear, so it penalises the heuristic's all-or-nothing trust.
    """
    ratings = latest(ratings)
    final = {name: _long_trust(name, table) for name, table in (trust or {}).items()}
    named = [table["source"] for table in (*final.values(), ratings.ratings, ratings.choices)]
    known = list(dict.fromkeys(source for column in named for source in column))
    chosen = choose_sources(known, sources)
    predicted = {name: by_source(table, "trust") for name, table in final.items()}

    scales = {}
    for name, table in ratings.ratings.groupby("scale", sort=False):
        scale = str(name)
        scales[scale] = {"rating_means": _means(table)}
        rated = [source for source in chosen if source in set(table["source"])]
        if not rated:
            untested = {"effect": "condition", "note": "Not tested: none of the chosen sources was rated."}
            scales[scale]["rating_anova"] = pd.DataFrame([untested]).reindex(columns=ANOVA_COLUMNS)
            continue
        scales[scale]["rating_anova"] = mixed_anova(table, "rating", rated)
        scales[scale]["rating_posthoc"] = posthoc(table, "rating", rated)
        if predicted:
            fit, differences = trust_agreement(by_source(table, "rating", rated), predicted)
            scales[scale] |= {"trust_rating_fit": fit, "trust_rating_differences": differences}
    options = offered(ratings, known)
    tested = options if sources is None else chosen
    questions = {}
    for question, table in ratings.choices.groupby("question", sort=False):
        questions[str(question)] = {"choice_shares": choice_shares(table, options)}
        if len(tested) > 1:
            questions[str(question)]["choice_tests"] = choice_tests(table, tested)
            questions[str(question)]["choice_posthoc"] = choice_posthoc(table, tested)
    return _stack("scale", scales) | _stack("question", questions)


def trust_tables(mle: Mapping[str, pd.DataFrame], *, sources: Sequence[str] | None = None) -> Tables:
    """`trust_anova` and `trust_posthoc` for each model's final trust, from the tables of `fit_mle`.

    The tests are those of `rating_tables`. Trust sums to 1, so condition has a main effect only on a subset
    of `sources`. An effect describes what the model does, and is no evidence that people follow it.
    """
    results = {}
    for name, estimates in mle.items():
        table = _long_trust(name, estimates)
        anova = mixed_anova(table, "trust", sources)
        totals = by_source(table, "trust", sources).dropna().sum(axis=1)
        if len(totals) and ((totals - 1).abs() < ROUNDING).all():
            anova.loc[anova["effect"] == "condition", "note"] = "Not tested: everyone's trust sums to 1."
        tests = {"trust_anova": anova, "trust_posthoc": posthoc(table, "trust", sources)}
        for test in tests.values():
            made = test["p"].notna()
            test.loc[made, "note"] = (f"{ABOUT_THE_MODEL} " + test.loc[made, "note"].astype(str)).str.strip()
        results[name] = tests
    return _stack("model", results)


def _long_trust(name: str, table: pd.DataFrame) -> pd.DataFrame:
    keys = ["participant", "condition"]
    wide = [column for column in table.columns if column.startswith(FINAL_TRUST)]
    value = next((column for column in ("trust", "mean") if column in table.columns), None)
    if not set(keys) <= set(table.columns) or not (wide or (value and "source" in table.columns)):
        raise InputError(
            f"The trust of {name!r} needs a value per participant, condition and source, as fit_mle gives."
        )
    if not wide:
        return table[[*keys, "source"]].assign(trust=table[value])
    long = table.melt(keys, wide, var_name="source", value_name="trust")
    return long.assign(source=long["source"].str.removeprefix(FINAL_TRUST))


def _means(table: pd.DataFrame) -> pd.DataFrame:
    grouped = table.groupby(["condition", "source"], sort=False)["rating"]
    return grouped.agg(n="count", mean="mean", sd="std", se="sem").reset_index()


def _stack(column: str, results: Mapping[str, Tables]) -> Tables:
    """Join like-named tables, with a first column that says which result a row came from."""
    parts: dict[str, dict[str, pd.DataFrame]] = {}
    for key, tables in results.items():
        for name, table in tables.items():
            if len(table):
                parts.setdefault(name, {})[key] = table
    return {
        name: pd.concat(tables, names=[column]).reset_index(level=0).reset_index(drop=True)
        for name, tables in parts.items()
    }
