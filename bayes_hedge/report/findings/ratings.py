"""What the ratings and choices show."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_hedge.analysis.labels import CHOICE_LABELS
from bayes_hedge.analysis.multiple_testing import holm
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, p_is
from bayes_hedge.trials.ratings import latest

_LEVEL = 0.05


def rating_results(results: Results) -> Iterator[str]:
    if results.ratings and len(latest(results.ratings).ratings) < len(results.ratings.ratings):
        yield "People rated the sources more than once, and these tests use only their last ratings."
    claims = _claims(results)
    count = sum(int(tests["p"].notna().sum()) for tests in claims.values())
    every_p = [p for tests in claims.values() for p in tests["p"]]
    corrected = iter(holm(np.array(every_p, dtype=float)))
    for claim, tests in claims.items():
        rows = tests.assign(p=[next(corrected) for _ in range(len(tests))])
        sentences = list(_judged(claim, rows))
        if sentences and count > 1:
            sentences.append(f"Each p is corrected for {count} tests.")
        if sentences:
            yield " ".join(sentences)
        for note, untested in rows[rows["p"].isna()].groupby("note", sort=False):
            why = str(note).removeprefix("Not tested: ")
            yield f"There is no test for {listed(untested['name'], 12)}: {why}"


def _claims(results: Results) -> dict[str, pd.DataFrame]:
    """What could be claimed, each with its tests: one for a scale or a question, under its `name`."""
    among = f"among {listed(results.rating_sources)}, " if results.rating_sources else ""
    effect = "source"
    rated, chosen = "the sources are rated differently", "some sources are chosen more often"
    if len(results.trials.conditions) > 1:
        effect = "condition × source"
        rated = "how the sources are rated depends on the condition"
        chosen = "which source is chosen depends on the condition"
    claims = {}
    if len(scales := results.rows("rating_anova")):
        scales = scales.assign(name=scales["scale"])
        claims[among + rated] = with_several = scales[scales["effect"] == effect]
        with_one = scales[~scales["scale"].isin(with_several["scale"])]
        claims["the rating of a single source depends on the condition"] = with_one
    if len(questions := results.rows("choice_tests", effect=effect)):
        claims[among + chosen] = questions.assign(name=questions["question"].replace(CHOICE_LABELS))
    return {claim: tests.reindex(columns=["name", "p", "note"]) for claim, tests in claims.items()}


def _judged(claim: str, tests: pd.DataFrame) -> Iterator[str]:
    def named(rows: pd.DataFrame) -> str:
        return listed(f"{name} ({p_is(p)})" for name, p in zip(rows["name"], rows["p"], strict=True))

    shown, unclear = tests[tests["p"] < _LEVEL], tests[tests["p"] >= _LEVEL]
    if len(shown):
        yield f"{claim[0].upper()}{claim[1:]} for {named(shown)}."
    if len(unclear):
        what = "of that" if len(shown) else f"that {claim}"
        yield f"There is no clear sign {what} for {named(unclear)}."
