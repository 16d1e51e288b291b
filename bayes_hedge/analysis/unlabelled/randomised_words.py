"""A randomised contrast in a sentence or two."""

import math

import pandas as pd

from bayes_hedge.analysis.labels import condition_label
from bayes_hedge.analysis.unlabelled.leads import AGREED_MORE
from bayes_hedge.analysis.unlabelled.randomised import CHOICES, MAIN, PROBES, RATINGS, SHARE
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.support.wording import number, p_is

ASSUMED = (
    "This assumes that chance alone decided who got which unlabelled trials, and that nothing else differed "
    "with them. If people were not given their conditions at random, say so with randomised=False "
    "(--not-randomised)."
)


def strongest(contrasts: pd.DataFrame, level: float) -> pd.DataFrame:
    """The rows of one measure: a main one, unless only another passes."""
    tests = contrasts.dropna(subset="p_adjusted")
    order = tests.assign(failed=tests["p_adjusted"] > level, minor=tests["role"] != MAIN)
    best = order.sort_values(["failed", "minor", "p_adjusted"], kind="stable").iloc[0]
    return contrasts[(contrasts["kind"] == best["kind"]) & (contrasts["measure"] == best["measure"])]


def in_words(rows: pd.DataFrame) -> str:
    """`rows` are those of one measure."""
    *parts, tested = ({str(key): value for key, value in row.items()} for row in rows.to_dict("records"))
    test = f"one-sided {p_is(tested['p'] if pd.isna(tested['p_adjusted']) else tested['p_adjusted'])}"
    test += ", corrected" if tested["p_adjusted"] > tested["p"] else ""
    lower, upper = (_amount(tested, end) for end in ("lower", "upper"))
    figures = f"95% interval {lower} to {upper}; {test}" if pd.notna(tested["lower"]) else test
    scale = f" on {tested['measure']}" if tested["kind"] == RATINGS else ""
    if tested["source"] == AGREED_MORE and not parts:
        standing = _standing(tested | {"other": "the other"})
        return (
            "Of two sources that labels had shown to be equally good, the one that a lottery made agree more "
            f"with the rest was {standing}{scale} ({figures})."
        )
    first, last, unit = parts[0], parts[-1], "in 100" if tested["unit"] == SHARE else tested["unit"]
    return (
        f"In {condition_label(first['condition'])}, where {first['source']} agreed more with the other "
        f"opinions, it was {_standing(first)}{scale}. In {condition_label(last['condition'])} it was "
        f"{_standing(last)}. That is a difference of {_amount(tested)} {unit} ({figures})."
    )


def _amount(row: PlainData, column: str = "estimate") -> str:
    """To two figures of the interval's width, which is all that the data support."""
    if row["unit"] == SHARE:
        return f"{100 * row[column]:z.0f}".replace("-", "−")
    width = row["upper"] - row["lower"]
    if not width > 0:
        return number(row[column])
    return f"{row[column]:z.{max(1 - math.floor(math.log10(width)), 0)}f}".replace("-", "−")


def _standing(row: PlainData) -> str:
    size, is_ahead = _amount(row).removeprefix("−"), row["estimate"] >= 0
    if row["kind"] == PROBES:
        return f"followed against {row['other']} on {size} in 100 of the trials where only those two spoke"
    if row["kind"] == CHOICES:
        often = f"{size} times in 100 {'more' if is_ahead else 'less'} often than {row['other']}"
        return f"named the most accurate {often if row['other'] else f'{size} times in 100'}"
    if not row["other"]:
        return f"rated at {_amount(row)} {row['unit']}"
    return f"rated {size} {row['unit']} {'above' if is_ahead else 'below'} {row['other']}"
