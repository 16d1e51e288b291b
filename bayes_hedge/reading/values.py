"""What a cell says: its text, its number, or that it is missing."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Final, TypeAlias

import numpy as np
import pandas as pd

from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.cell_text import cell_text as cell_text

Column: TypeAlias = Array | pd.api.extensions.ExtensionArray

TEXT: Final = "string[pyarrow]"
SPACE = " \t\r\n\u00a0\u2007\u202f\u200b\u3000\ufeff"
# In other columns the case counts, since "none" may well be a category there.
MISSING = ("", "NA", "N/A", "n/a", "NaN", "nan", "null", "NULL", "None", "<NA>", "#N/A", "undefined", ".")
_MISSING_TOKENS = frozenset(mark.casefold() for mark in MISSING)
_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
_GAPS = " \u00a0\u202f"


def as_text(column: pd.Series) -> pd.Series:
    """A column as trimmed text, empty where it is missing."""
    if isinstance(column.dtype, pd.StringDtype):
        text = column.astype(TEXT)
        text = text.fillna("") if text.hasnans else text
    else:
        try:
            codes, distinct = pd.factorize(column)
        except (TypeError, NotImplementedError):  # lists cannot be hashed
            codes, values = np.arange(len(column)), list(column)
        else:
            values = list(distinct)
        texts = pd.array([*map(cell_text, values), ""], dtype=TEXT)
        text = pd.Series(texts.take(codes), index=column.index)
    return text.str.strip(SPACE)


def as_seen(name: str) -> str:
    """One spelling for names that look the same: plain spaces, and accents joined to their letters."""
    if any(map(unicodedata.combining, name)):
        name = unicodedata.normalize("NFC", name)
    return name.replace("\u00a0", " ")


def name_key(name: str) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def words(name: str) -> list[str]:
    """The words and numbers of a header or a value, in lower case: `isPractice_2` has three."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|[0-9]+", name)]


def natural_order(name: str) -> tuple[list[int | str], str]:
    """A sorting key that puts run2 before run10."""
    parts = re.split("([0-9]{1,30})", name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def answer_token(value: object) -> str:
    """As `token`, with false and true as 0 and 1."""
    return {"false": "0", "true": "1"}.get(text := token(value), text)


def token(value: object) -> str:
    """One spelling for each value: `1`, `+1`, `1.0` and `1,0` are the same, as are `Jam` and `jam`."""
    text = unicodedata.normalize("NFKC", cell_text(value)).strip(SPACE).casefold()
    number = re.sub("^[−–]", "-", text).replace(",", ".")
    if re.fullmatch(_NUMBER, number) and abs(float(number)) < 1e15:
        return cell_text(float(number) + 0.0)
    return text


def is_number(text: str) -> bool:
    return re.fullmatch(_NUMBER, text) is not None


def missing_tokens(extra: Iterable[object] = ()) -> frozenset[str]:
    return _MISSING_TOKENS | {token(mark) for mark in extra}


def to_numbers(text: pd.Series, decimal_comma: bool) -> Array:
    """The numbers in a text column, and NaN for the rest. A doubtful `1,234` needs `decimal_comma`."""
    codes, distinct = pd.factorize(text)
    text = pd.Series(distinct).str.replace("−", "-", regex=False)
    marked = text[text.str.contains(f"[,{_GAPS}]")]
    if len(marked):
        text = _without_grouping(text, marked, decimal_comma)
    numbers = text.where(text.str.fullmatch(_NUMBER)).astype("float64[pyarrow]")
    return np.asarray(numbers.to_numpy(dtype=float, na_value=np.nan)[codes])


def _without_grouping(text: pd.Series, marked: pd.Series, decimal_comma: bool) -> pd.Series:
    """The column as a whole shows which mark is the decimal one; the other groups thousands."""

    def grouped(marks: str, decimal: str) -> str:
        return f"[+-]?[1-9][0-9]{{0,2}}([{marks}][0-9]{{3}})+([{decimal}][0-9]+)?"

    commas = marked[marked.str.fullmatch(f"[+-]?[0-9.{_GAPS}]*,[0-9]+([eE][+-]?[0-9]+)?")]
    if len(commas) and (decimal_comma or not commas.str.fullmatch(grouped(",", ".")).all()):
        marks, decimal = "." + _GAPS, ","
    else:
        marks, decimal = ("," if text.str.fullmatch(r".*[0-9]\.[0-9]+").any() else "") + _GAPS, "."
    text = text.mask(
        text.str.fullmatch(grouped(marks, decimal)), text.str.replace(f"[{marks}]", "", regex=True)
    )
    return text.str.replace(decimal, ".", regex=False)


def natural_type(column: pd.Series, decimal_comma: bool) -> Column:
    """An extra column as numbers or booleans where every value is one, with missing marks made missing."""
    if column.dtype.kind in "biufmM":
        return column.array
    text = as_text(column)
    missing = text.isin(MISSING).to_numpy()
    if not missing.any() and text.str.lower().isin(["true", "false"]).all():
        return (text.str.lower() == "true").to_numpy(dtype=bool)
    numbers = to_numbers(text, decimal_comma)
    # A leading zero or a long run of digits marks a code, which a number would alter.
    if np.isfinite(numbers[~missing]).all() and not text.str.fullmatch("0[0-9]+|[0-9]{16,}").any():
        return whole_if_possible(numbers)
    codes, distinct = pd.factorize(text.mask(missing))
    return np.array([*distinct, np.nan], dtype=object)[codes]


def whole_if_possible(numbers: Array) -> Array:
    whole = ((numbers == np.round(numbers)) & (np.abs(numbers) < 1e15)).all()
    return numbers.astype(np.int64) if whole else numbers


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(values: Iterable[object], most: int = 8) -> str:
    items = list(values)
    return ", ".join(map(quoted, items[:most])) + (f" and {len(items) - most:,} more" if items[most:] else "")
