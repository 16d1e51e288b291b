"""A randomised contrast in a sentence or two."""

import math

import pandas as pd

from bayes_hedge.analysis.unlabelled.randomised import CHOICES, CONTROL, MAIN, OTHERS, PROBES, RATINGS, SHARE
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.support.spelling import either
from bayes_hedge.support.wording import number, p_is
from bayes_hedge.trials.table import SELF


def assumed() -> str:
    return (
        "This assumes that chance alone decided who got which trials without feedback, and that nothing else "
        "differed with them. If people were not given their conditions at random, say so with "
        f"{either('randomised=False', '--not-randomised')}."
    )


def strongest(contrasts: pd.DataFrame, level: float) -> pd.DataFrame:
    """The rows of one measure: a main one, unless only another passes."""
    tests = contrasts.dropna(subset="p_adjusted")
    order = tests.assign(failed=tests["p_adjusted"] > level, minor=tests["role"] != MAIN)
    best = order.sort_values(["failed", "minor", "p_adjusted"], kind="stable").iloc[0]
    return contrasts[(contrasts["kind"] == best["kind"]) & (contrasts["measure"] == best["measure"])]


def in_words(rows: pd.DataFrame, is_first: bool = True) -> str:
    """`rows` are those of one measure. Only the first that a reader meets explains the lottery."""
    *parts, tested = ({str(key): value for key, value in row.items()} for row in rows.to_dict("records"))
    test = f"one-sided {p_is(tested['p'] if pd.isna(tested['p_adjusted']) else tested['p_adjusted'])}"
    test += ", corrected" if tested["p_adjusted"] > tested["p"] else ""
    lower, upper = (amount(tested, end) for end in ("lower", "upper"))
    figures = f"95% interval {lower} to {upper}; {test}" if pd.notna(tested["lower"]) else test
    scale = f" on “{tested['measure']}”" if tested["kind"] == RATINGS else ""
    scale += ", which is a control" if tested["role"] == CONTROL else ""
    ally = {SELF: "people’s own answers", OTHERS: OTHERS}.get(name := tested["agreed_with"], f"“{name}”")
    if not parts:
        found = f"was {_standing(tested, 'the other')}{scale} ({figures})."
        if not is_first:
            return f"The source that agreed more {found}"
        return (
            "Two sources were equally good on the trials with feedback. On the trials without it, chance "
            f"decided that one of them agreed more with {ally}. That one {found}"
        )
    first, last, unit = parts[0], parts[-1], "in 100" if tested["unit"] == SHARE else tested["unit"]
    source, other = f"“{first['source']}”", first["other"] and f"“{first['other']}”"
    agreed = f" agreed more with {ally} on trials without feedback, and" if is_first else ""
    return (
        f"In the condition “{first['condition']}”, {source}{agreed} was {_standing(first, other)}{scale}. In "
        f"the condition “{last['condition']}” it was {_standing(last, other)}. That is a difference of "
        f"{amount(tested)} {unit} ({figures})."
    )


def amount(row: PlainData, column: str = "estimate") -> str:
    """To two figures of the interval's width, which is all that the data support."""
    if row["unit"] == SHARE:
        return f"{100 * row[column]:z.0f}".replace("-", "−")
    width = row["upper"] - row["lower"]
    if not width > 0:
        return number(row[column])
    return f"{row[column]:z.{max(1 - math.floor(math.log10(width)), 0)}f}".replace("-", "−")


def _standing(row: PlainData, other: str) -> str:
    size, is_ahead = amount(row).removeprefix("−"), row["estimate"] >= 0
    if row["kind"] == PROBES:
        return f"followed on {size} in 100 trials where only it and {other} spoke, against 50 by chance"
    if row["kind"] == CHOICES:
        comparison = f" {'more' if is_ahead else 'less'} often than {other}" if other else ""
        return f"named the most accurate {size} times in 100{comparison}"
    if not other:
        return f"rated at {amount(row)} {row['unit']}"
    return f"rated {size} {row['unit']} {'above' if is_ahead else 'below'} {other}"
