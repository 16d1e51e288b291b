"""The three ways to hold opinions: a column per source, a list in one cell, or a row per source."""

import ast
import json
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Answers, Cells, Reading, first_rows, numbered, repeats
from bayes_hedge.reading.limits import check_size
from bayes_hedge.reading.options import TrialOptions, as_list
from bayes_hedge.reading.roles import WIDE, if_parts, opinion_columns
from bayes_hedge.reading.values import (
    MISSING,
    Column,
    cell_text,
    listed,
    missing_tokens,
    name_key,
    quoted,
    token,
)
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.spelling import option
from bayes_hedge.trials.table import OPINION

_ABOUT_OPINIONS = re.compile(r"(.*[\W_])?(rt|onset|shown|visible|correct|confidence|order|count|changed?)")


def wide_columns(cells: Cells, options: TrialOptions, taken: set[str]) -> dict[str, str]:
    """The column of each source, or nothing if the opinions are not in wide form."""
    if isinstance(options.opinions, Mapping):
        pairs = [(str(source), name) for source, name in options.opinions.items()]
    else:
        pairs = [("", name) for name in as_list(options.opinions or [])]
    if pairs:
        columns = [cells.find(name, option("opinions")) for _, name in pairs]
        found = [
            (s or _source_in(column) or column, column) for (s, _), column in zip(pairs, columns, strict=True)
        ]
    elif "opinion" in options.columns:
        return {}
    else:
        free = {column: header for column, header in cells.headers.items() if column not in taken}
        found = [(_source_in(free[column]), column) for column in opinion_columns(free)]
        plain = [column for source, column in found if not _ABOUT_OPINIONS.fullmatch(source.lower())]
        if len(plain) < 2 and any(name_key(header) in ("opinion", "opinions") for header in free.values()):
            return {}
        if doubtful := [column for _, column in found if column not in plain]:
            raise InputError(
                f"{cells.name}, column {quoted(doubtful[0])}: this may be a source, or a fact about the "
                f"opinions. List the sources' columns, as in {options.how(opinions=plain or ['A', 'B'])}."
            )
    sources: dict[str, str] = {}
    for source, column in found:
        if source in sources:
            raise InputError(
                f"{cells.name}: the columns {listed([sources[source], column])} could each be the opinion of "
                f"{quoted(source)}. List those to use with {options.how(opinions=['A', 'B'])}."
            )
        sources[source] = column
    return sources


def _source_in(header: str) -> str:
    """The source that a header names. Under our own prefix it keeps its case and spacing."""
    match = next(filter(None, (pattern.fullmatch(header) for pattern in WIDE)), None)
    if match is None:
        return ""
    source = match["source"].strip()
    return (
        source if header.startswith(OPINION) else re.sub(r"\s+", "_", source.lstrip("_ ").lower()) or source
    )


def has_lists(cells: Cells, column: str) -> bool:
    return bool(cells.text(column).str.match(r"[\[({]|c\(").any())


def holds_several(cells: Cells, options: TrialOptions, column: str) -> bool:
    """Whether a column holds several sources' opinions, as `[1,0,1]`, `1;0;1` or `101`, and not one's."""
    if options.source_names or has_lists(cells, column):
        return True
    recoded = [value for mapping in options.recode.values() for pair in mapping.items() for value in pair]
    answers = missing_tokens([*options.missing, *recoded, *as_list(options.coding), -1, 0, 1, 2])
    texts = [text for text in cells.distinct(column)[1] if token(text) not in answers]
    if not texts or options.threshold:
        return False
    if all(len(list_items(text)) > 1 for text in texts):
        return len({item for text in texts for item in list_items(text) if token(item) not in answers}) < 3
    letters, said = set("".join(texts)), set(cells.distinct(column)[1]) - set(MISSING)
    if letters <= {"0", "1"}:
        return len(said) > 2
    return len(texts) > 2 and len(letters) < 4 and len(set(map(len, texts))) == 1


def _unpacked(texts: list[str], sources: int) -> list[str]:
    """`101` or `1-0-1` as `1;0;1`, with the leading zeros that a spreadsheet drops from a number."""
    said = {text: text for text in texts if text not in MISSING}
    if all(re.fullmatch(r"\w([-_/]\w)+", text) for text in said):
        said = {text: text[::2] for text in said}
    elif all(re.fullmatch("0|1[01]*", text) for text in said):
        width = max(sources, *map(len, said))
        said = {text: text.zfill(width) for text in said}
    return [";".join(said.get(text, "")) for text in texts]


def from_lists(cells: Cells, roles: Mapping[str, str], options: TrialOptions) -> dict[str, Answers]:
    """Opinions from a list, or a mapping by source, in each cell. A source column may name a list's items."""
    column = roles["opinion"]
    codes, texts = cells.distinct(column)
    name_codes, name_texts = cells.distinct(roles["source"]) if "source" in roles else (codes * 0, [""])
    kinds = numbered(codes, name_codes)
    names = [cell_text(name) for name in as_list(options.source_names or [])]
    is_packed = "source" not in roles and not any(re.search(r"[\s,;|[({]", text) for text in texts)
    if is_packed and holds_several(cells, options, column):
        texts = _unpacked(texts, len(names))
    parsed: list[dict[str, str]] = []
    for row in first_rows(kinds):
        items = list_items(texts[codes[row]])
        if isinstance(items, list) and len(items) > ("source" not in roles):
            own = list_items(name_texts[name_codes[row]])
            names = names or ([] if own else [str(k + 1) for k in range(len(items))])
            sources = list(own or names)
            if not len(items) == len(sources) == len(set(sources) - {""}):
                raise cells.error(
                    row,
                    column,
                    f"{len(items)} opinions for the sources {listed(sources)}. Each needs a name of its own, "
                    f"as in {options.how(source_names=['A', 'B'])}, and null where it was silent.",
                )
            items = dict(zip(sources, items, strict=True))
        elif isinstance(items, list) and items and texts[codes[row]] not in ("NA", "null", "None", "NaN"):
            raise cells.error(
                row,
                column,
                f"{quoted(texts[codes[row]])} is not a list of two or more opinions, such as [1,-1,null]. "
                f"With a row per source, give {options.how(columns={'source': 'COLUMN'})}; for a single "
                f"source, {options.how(opinions=['COLUMN'])}; to leave rows out, "
                f"{options.how(keep={'COLUMN': 'VALUE'})}.",
            )
        parsed.append(items if isinstance(items, dict) else {})
    sources = list(dict.fromkeys(source for items in parsed for source in items))
    check_size(cells.name, rows=len(cells), sources=len(sources))
    answers = {}
    for source in sources:
        said, distinct = pd.factorize(np.array([items.get(source, "") for items in parsed], dtype=object))
        answers[source] = Answers(column, said[kinds], list(distinct))
    return answers


def list_items(text: str) -> list[str] | dict[str, str]:
    """A list as JSON, Python, NumPy or R write it, or with bare separators."""
    for parse in (json.loads, ast.literal_eval) if text.startswith("{") else (json.loads,):
        try:
            value = parse(text)
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
        if isinstance(value, dict):
            return {cell_text(key): cell_text(item) for key, item in value.items()}
        if isinstance(value, list):
            return [cell_text(item) for item in value]
    inner = re.sub(r"(?s)^(?:\[(.*)\]|c?\((.*)\))$", r"\1\2", text).strip()
    separator = next((mark for mark in ";|," if mark in inner), None)
    return [item.strip().strip("'\"") for item in inner.split(separator)]


def spread_sources(
    cells: Cells, reading: Reading, column: str, trial: Array, opinion: Array
) -> tuple[dict[str, Array], Array]:
    """From a row per source to each source's opinion on each trial, and the source of each row."""
    source, names = cells.distinct(column)
    if "" in names:
        empty = source == names.index("")
        raise cells.error(empty, column, f"no source. {reading.how_to_drop(cells, empty, column, '')}")
    if repeat := repeats(numbered(trial, source)):
        raise cells.error(
            repeat[0],
            column,
            f"source {quoted(names[source[repeat[0]]])} is already in this trial, at "
            f"{cells.place(repeat[1])}. If trial numbers start again, {if_parts(reading.options)}",
        )
    check_size(cells.name, rows=int(trial.max()) + 1, sources=len(names))
    table = np.full((len(names), trial.max() + 1), np.nan)
    table[source, trial] = opinion
    reading.notes.append(
        f"Joined {len(cells):,} rows, one per source, into {table.shape[1]:,} trials. "
        f"A source without a row is silent ({table.size - len(cells):,} case(s))."
    )
    return dict(zip(names, table, strict=True)), source


def per_trial(values: Column, trial: Array) -> tuple[pd.Series, Array]:
    """Each trial's first value that is not missing, and the rows that say something else."""
    series = pd.Series(values)
    first = series.groupby(trial).first()
    differs = series.notna() & (series != first.take(trial).reset_index(drop=True))
    return first, differs.to_numpy(dtype=bool)
