"""JSON and JSON Lines."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.headers import from_columns
from bayes_hedge.reading.limits import LIMITS, check_size
from bayes_hedge.reading.values import listed, quoted

Record = dict[str, object]

_CONTENT = re.compile(r"[^\s\ufeff]")


def read_json(text: str, origin: Origin, reading: Reading) -> Cells:
    if text.count("{") > LIMITS["rows"] and not re.search(r":\s*\[\s*\{", text):
        # With no list of objects inside an object, each that follows another is a row. Parsing is far slower.
        following = islice(re.finditer(r"\}[\s,\[\]]*\{", text), LIMITS["rows"])
        check_size(origin.name, rows=1 + sum(1 for _ in following))
    documents, lines = _documents(text.replace("\r\n", "\n").replace("\r", "\n"), origin.name)
    tables = [_records(part, origin.name, reading) for part in _parts(documents)]
    records = [record for table in tables for record in table]
    by_line = len(records) == len(documents) > 1
    origin.form = f"{'JSON Lines' if len(documents) > 1 else 'JSON'} {origin.form}"
    origin.row_word = "line" if by_line else "record"
    numbers = np.array(lines) if by_line else np.arange(1, len(records) + 1)
    for number, record in zip(numbers, records, strict=True):
        if not isinstance(record, dict):
            raise InputError(
                f"{origin.name}, {origin.row_word} {number}: expected an object with a value for each "
                f"column, not {quoted(record)}."
            )
    header = list(dict.fromkeys(name for record in records for name in record))
    check_size(origin.name, rows=len(records), columns=len(header))
    columns = [pd.Series([record.get(name) for record in records], dtype=object) for name in header]
    if len(records) > len(tables) > 1:
        starts = np.cumsum([len(table) for table in tables])
        origin.part_starts, origin.has_lists = tuple(numbers[starts[starts < len(records)]]), True
    return from_columns(header, columns, numbers, origin)


def _parts(items: list[object]) -> Iterator[object]:
    """The lists of rows that stand side by side in a file, each of which may be one person's."""
    for item in items:
        if isinstance(item, list) and (len(items) == 1 or all(isinstance(inner, list) for inner in item)):
            yield from _parts(item)
        else:
            yield item


def _documents(text: str, name: str) -> tuple[list[object], list[int]]:
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    documents, lines, line, counted, end = [], [], 1, 0, 0
    while start := _CONTENT.search(text, end):
        line, counted = line + text.count("\n", counted, start.start()), start.start()
        try:
            document, end = decoder.raw_decode(text, counted)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{name}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})."
            ) from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name}, in the JSON that starts on line {line}: {error}.") from None
        documents.append(document)
        lines.append(line)
    return documents, lines


def _without_repeats(pairs: list[tuple[str, object]]) -> Record:
    record = dict(pairs)
    if len(record) < len(pairs):
        names = pd.Index([name for name, _ in pairs])
        raise ValueError(f"an object has the key {quoted(names[names.duplicated()][0])} twice")
    return record


def _records(document: object, name: str, reading: Reading) -> list[Any]:
    """The rows of a list of objects, of any layout that pandas writes, or of an object around the list."""
    if isinstance(document, list):
        nested = (
            _records(item, name, reading) if isinstance(item, dict | list) else [item] for item in document
        )
        return [record for records in nested for record in records]
    if not isinstance(document, dict):
        return [document]
    nested_keys = [key for key, value in document.items() if isinstance(value, list | dict)]
    if not nested_keys:
        return [document]
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        header, rows = [str(column) for column in document["columns"]], document["data"]
        if len(set(header)) < len(header) or any(
            not isinstance(r, list) or len(r) != len(header) for r in rows
        ):
            raise InputError(
                f"{name}: each row of 'data' needs one value for each of the distinct 'columns'."
            )
        return [dict(zip(header, row, strict=True)) for row in rows]

    tables = [key for key in nested_keys if _is_table(document[key], reading)]
    if len(tables) > 1:
        if reading.options.sheet not in tables:
            how = reading.options.how(sheet="NAME")
            raise InputError(f"{name} holds several tables: {listed(tables)}. Choose one with {how}.")
        tables = [str(reading.options.sheet)]
    if tables:
        shared = {key: value for key, value in document.items() if key not in nested_keys}
        return [{**shared, **row} for row in _records(document[tables[0]], name, reading)]
    if len(nested_keys) < len(document):
        return [document]
    if all(isinstance(value, dict) for value in document.values()):
        if reading.count_known(document) < 2:
            return list(document.values())
        rows = list(dict.fromkeys(row for column in document.values() for row in column))
        return [{key: column.get(row) for key, column in document.items()} for row in rows]
    if not all(isinstance(v, list) for v in document.values()) or len({*map(len, document.values())}) > 1:
        raise InputError(f"{name}: the columns {listed(document)} are not lists of one length.")
    return [dict(zip(document, row, strict=True)) for row in zip(*document.values(), strict=True)]


def _is_table(value: object, reading: Reading) -> bool:
    if not (isinstance(value, list) and all(isinstance(item, dict) for item in value)):
        return False
    return reading.count_known({key for item in value for key in item}) > 1 and any(
        len(item) > 2 for item in value
    )
