"""Practice trials among the real ones."""

import re
from collections.abc import Iterator

import numpy as np

from bayes_hedge.reading.cells import Cells, TrialReading, first_rows, numbered
from bayes_hedge.reading.coding import flags
from bayes_hedge.reading.filters import is_filtered
from bayes_hedge.reading.roles import LikelyColumns, is_stage
from bayes_hedge.reading.values import listed, quoted, words
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

_PRACTICE = re.compile(
    r"prac|pract|practi[cs]e\w*|prac(proc|list|trials?)|warmup|tutorial|übung|uebung|oefen\w*"
)
_AS_A_STAGE = re.compile(r"warm|demo|examples?|instructions?")  # elsewhere these mean other things
_NOT_PRACTICE = frozenset(("no", "non", "not", "post", "after", "without"))
_TRAINING = re.compile(r"train(ing)?")  # as often the learning phase itself


def _says(text: str, *patterns: re.Pattern[str]) -> bool:
    own = words(text[:60])
    return (
        len(own) < 5 and not _NOT_PRACTICE & set(own) and any(p.fullmatch(w) for p in patterns for w in own)
    )


def check_practice(cells: Cells, reading: TrialReading) -> None:
    likely, how = LikelyColumns.of(cells, reading), reading.options.how
    is_trial = cells.filled(likely.opinions)
    if not is_trial.any():
        return
    person = numbered(cells.distinct(likely.participant)[0] if likely.participant else cells.origin)
    for column, rows, values, hint in _marks(cells, reading, likely, person, is_trial):
        some, others = (np.bincount(person, is_trial & part) > 0 for part in (rows, ~rows))
        if (some & others).any() and not is_filtered(cells, reading, column):
            raise cells.error(
                rows & is_trial,
                column,
                f"{(rows & is_trial).sum():,} row(s) {values} seem to be practice. Leave them out with "
                f"{hint}. If people met the same sources there, and the rows count, list what to keep: "
                f"{how(keep={column: ['A', 'B']})}.",
            )
    for column, codes, texts in cells.categories([c for c in cells.headers if not is_stage(c)]):
        training = [text for text in texts if _says(text, _TRAINING)]
        if 0 < np.isin(texts, training)[codes].mean() < 1 / 3 and not is_filtered(cells, reading, column):
            reading.warnings.append(
                f"{cells.name}, column {quoted(column)}: the rows marked {listed(training)} were kept as "
                f"trials. If they are practice with other sources, give {how(drop={'COLUMN': 'VALUE'})}."
            )


def _marks(
    cells: Cells, reading: TrialReading, likely: LikelyColumns, person: Array, is_trial: Array
) -> Iterator[tuple[str, Array, str, str]]:
    """Each column that marks practice, with its rows, how it marks them, and the option that removes them."""
    how, taken = reading.options.how, {*likely.opinions, likely.participant or "", likely.response or ""}
    for column, codes, texts in cells.categories(taken):
        patterns = (_PRACTICE, _AS_A_STAGE) if is_stage(column) else (_PRACTICE,)
        marks = [text for text in texts if _says(text, *patterns)]
        if marks and (is_stage(column) or len(texts) <= 6):
            yield column, np.isin(texts, marks)[codes], f"marked {listed(marks)}", how(drop={column: marks})
    openers = np.flatnonzero(is_trial)[first_rows(numbered(person[is_trial]))]
    for column in (column for column in cells.headers if column not in taken and _says(column, _PRACTICE)):
        said = flags(cells, column, {})
        is_flag = not (said < 0).any() and not re.search(
            r"(?i)this(n|trialn|repn|index)|corr|resp|key", column
        )
        rows = said == 1 if is_flag else cells.filled([column])
        # A score from the practice is carried along on later rows, so these must come first and be few.
        if 2 * rows[openers].sum() >= len(openers) and (
            is_flag or 2 * rows[is_trial].sum() <= is_trial.sum()
        ):
            marks = cells.text(column)[rows].unique().tolist()
            if is_flag:
                yield column, rows, f"marked {listed(marks)}", how(drop={column: marks})
            else:
                yield column, rows, "that have this filled in", how(keep={column: ""})


def warn_about_numbered_practice(trials: Trials, name: str, reading: TrialReading) -> None:
    """Some programs mark practice only by trial numbers below 0, or by a short block 0."""
    frame = trials.frame
    in_zero, blocks = (frame["block"] == "0").mean(), frame["block"].nunique()
    for is_so, what in (
        (0 < (frame["trial"] < 0).mean() < 1 / 3, "some trials have numbers below 0"),
        (0 < in_zero < 0.4 / blocks and len(frame) > 20, "block 0 is much shorter than the rest"),
    ):
        if is_so:
            reading.warnings.append(
                f"{name}: {what}. If that is practice, leave it out with "
                f"{reading.options.how(drop={'COLUMN': 'VALUE'})}."
            )
