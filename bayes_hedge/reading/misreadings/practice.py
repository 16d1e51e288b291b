"""Practice trials among the real ones."""

import re
from collections.abc import Iterator

import numpy as np

from bayes_hedge.reading.cells import Cells, TrialReading, first_rows, numbered
from bayes_hedge.reading.coding import flags
from bayes_hedge.reading.filters import is_filtered
from bayes_hedge.reading.roles import LikelyColumns, is_stage, is_usual
from bayes_hedge.reading.values import listed, words
from bayes_hedge.support.arrays import Array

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
    person = numbered(cells.distinct(likely.participant)[0] if likely.participant else cells.origin)
    for column, rows, values, hint in _marks(cells, reading, likely, person, is_trial):
        some, others = (np.bincount(person, is_trial & part) > 0 for part in (rows, ~rows))
        if (some & others).any() and not is_filtered(cells, reading, column):
            reading.suspect(
                f"{cells.place(int((rows & is_trial).argmax()), column)}: {(rows & is_trial).sum():,} row(s) "
                f"{values} were kept as trials, but may be practice. Leave them out with {hint}. If people "
                f"met the same sources there, and the rows count, list what to keep: "
                f"{how(keep={column: ['A', 'B']})}."
            )
            return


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
        # These are as often part of the experiment, so they count only if they are short.
        doubtful = [text for text in texts if is_stage(column) and _says(text, _TRAINING)]
        rows, share = np.isin(texts, doubtful or ["0"])[codes], 1 / 3 if doubtful else 0.4 / len(texts)
        if (doubtful or (is_usual(column, ["block"]) and len(cells) > 20)) and rows.mean() < share:
            yield column, rows, f"marked {listed(doubtful or ['0'])}", how(drop={column: "VALUE"})
    if likely.trial and (rows := cells.text(likely.trial).str.match("-[1-9]").to_numpy(bool)).mean() < 1 / 3:
        yield likely.trial, rows, "with numbers below 0", how(drop={likely.trial: "VALUE"})
    openers = np.flatnonzero(is_trial)[first_rows(numbered(person[is_trial]))]
    for column in (column for column in cells.headers if column not in taken and _says(column, _PRACTICE)):
        said = flags(cells, column, {})
        is_flag = not (said < 0).any() and not re.search(
            r"(?i)this(n|trialn|repn|index)|corr|resp|key", column
        )
        rows = said == 1 if is_flag else cells.filled([column])
        # A result from the practice is carried along on later rows, so these must come first and be few.
        if 2 * rows[openers].sum() < len(openers):
            continue
        if is_flag:
            marks = cells.text(column)[rows].unique().tolist()
            yield column, rows, f"marked {listed(marks)}", how(drop={column: marks})
        elif 2 * rows[is_trial].sum() <= is_trial.sum():
            yield column, rows, "that have this filled in", how(keep={column: ""})
