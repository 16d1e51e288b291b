"""What the ratings and choices show."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_hedge.analysis.labels import CHOICE_LABELS
from bayes_hedge.analysis.multiple_testing import holm
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, p_is

_LEVEL = 0.05


def rating_results(results: Results) -> Iterator[str]:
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
                said[row["p"] < _LEVEL].append(f"{CHOICE_LABELS.get(row[key], row[key])} ({p_is(row['p'])})")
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
