"""MATLAB files. They hold variables of any shape, so the tables have to be found among them."""

import io
from collections import Counter, defaultdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.headers import from_columns
from bayes_hedge.reading.formats.isolation import isolated, parsing
from bayes_hedge.reading.formats.sheets import choose_table
from bayes_hedge.reading.limits import check_size
from bayes_hedge.reading.options import PART
from bayes_hedge.reading.roles import is_usual
from bayes_hedge.reading.values import listed, name_key

Struct = dict[str, Any]
Tables = dict[str, pd.DataFrame]  # by their place, such as data.trials; unnamed columns are numbered

_OBJECTS = (
    "objects that only MATLAB can read, such as a table or a string in double quotes. There, save a table "
    "with writetable(T, 'trials.csv'), and convert strings with char or cellstr."
)


def read_matlab(data: bytes, origin: Origin, reading: Reading) -> Cells:
    if data.startswith((b"MATLAB 7", b"# Created by Octave")):
        raise InputError(
            f"{origin.name} is in MATLAB's version 7.3 or Octave's text format, which cannot be read. Load "
            "it there, and save it again with save('trials.mat', '-v7')."
        )
    variables, has_objects = isolated(partial(_variables, data, origin.name), origin, reading)
    with parsing(origin):
        tables = _tables(variables, "", [], reading)
    if has_objects:
        if not tables:
            raise InputError(f"{origin.name} holds {_OBJECTS}")
        reading.warnings.append(f"{origin.name} also holds {_OBJECTS} They were left out.")
    headers = {title: [list(map(str, table))] for title, table in tables.items()}
    table = tables[choose_table(headers, origin, reading, "table")]
    if width := sum(isinstance(name, int) for name in table):
        raise InputError(
            f"{origin.name} is a matrix whose {width} columns have no names. Name all {width}, in order and "
            f"as a header would, with {reading.options.how(names=['A', 'B'])}."
        )
    rows = np.arange(len(table)) + 1
    if PART in table:
        origin.part_starts, origin.has_lists = tuple(rows[1:][np.diff(table.pop(PART)) > 0]), True
    return from_columns(list(table.columns), [table[name] for name in table], rows, origin)


def _variables(data: bytes, name: str) -> tuple[Struct, bool]:
    """Structs as dicts, and cell and struct arrays as lists; and whether any object was left out."""
    from scipy.io import matlab

    objects = []

    def plain(value: Any) -> Any:
        if isinstance(value, matlab.mat_struct):
            return {field: plain(getattr(value, field)) for field in value._fieldnames}
        if isinstance(value, matlab.MatlabOpaque):
            objects.append(value)
        if type(value) is not np.ndarray:
            return value if np.isscalar(value) else None
        check_size(name, bytes=value.nbytes)
        if value.dtype.kind in "OU" and value.size:
            return [plain(item) for item in value] if value.ndim else plain(value.item())
        return value if value.size else None

    found = matlab.loadmat(io.BytesIO(data), squeeze_me=True, struct_as_record=False)
    return {key: plain(value) for key, value in found.items() if not key.startswith("__")}, bool(objects)


def _tables(value: Any, place: str, headers: list[Any], reading: Reading) -> Tables:
    """`headers` are the lists of text near by, one of which may name a matrix's columns."""
    if isinstance(value, dict):
        return _in_struct(_fields(value, place), headers, reading)
    if _is_matrix(value):
        if _is_text(value[0]) and reading.count_known(value[0]) > 1:
            headers, value = [value[0]], value[1:]
        headers = [reading.options.names] if reading.options.names else headers
        fitting = [names for names in headers if len(names) == len(set(names)) == len(value[0])]
        return {place: pd.DataFrame(value, columns=max(fitting, key=reading.count_known, default=None))}
    if not isinstance(value, list):
        return {}
    records = [_by_name(_fields(item, "")) for item in value if isinstance(item, dict)]
    whole = {place: pd.DataFrame(records, dtype=object)} if records else {}
    if records and all(len(_single_values(record, reading)[1]) > 1 for record in records):
        return whole  # each element is a trial
    parts = defaultdict(list)
    for number, item in enumerate(value, 1):
        for title, table in _tables(item, place, headers, reading).items():
            parts[title].append(table.assign(**{PART: number}))
    return whole | {title: pd.concat(own, ignore_index=True) for title, own in parts.items()}


def _in_struct(fields: Struct, headers: list[Any], reading: Reading) -> Tables:
    """Vectors of one length are a table, and a single value, such as an ID, holds for each of its rows."""
    headers = [*filter(_is_text, fields.values()), *headers]
    tables: Tables = {}
    for place, value in fields.items():
        tables |= _tables(value, place, headers, reading)
    arrays = {place: value for place, value in fields.items() if isinstance(value, list | np.ndarray)}
    groups = [_of_length(arrays, rows) for rows in {len(v) for k, v in arrays.items() if k not in tables}]
    for group in sorted(groups, key=lambda group: (reading.count_known(_by_name(group)), len(group))):
        columns, parents = _by_name(group), {place.rpartition(".")[0] for place in group}
        if len(group) > 1:
            tables[min(parents) or "variables"] = pd.DataFrame(columns)
        beside = {at: None for at in arrays if at not in group and at.rpartition(".")[0] in parents}
        if reading.count_known(columns) > 2 and (lost := list(filter(reading.recognises, _by_name(beside)))):
            reading.warnings.append(f"Left out {listed(lost)}, whose length differs from {listed(group, 3)}.")
    for table in tables.values():
        has_id = any(is_usual(str(name), ["participant"]) for name in table)
        for name, value in _single_values(_by_name(fields), reading)[0].items():
            if name not in table and not (has_id and is_usual(name, ["participant"])):
                table[name] = value
    return tables


def _of_length(arrays: Struct, rows: int) -> Struct:
    """The arrays with an entry for each of so many rows. In a matrix, that is a row or a column."""
    fitting = {k: value for k, value in arrays.items() if rows in getattr(value, "shape", [len(value)])}
    for place, value in fitting.items():
        if isinstance(value, np.ndarray) and value.ndim > 1:
            fitting[place] = list(value if len(value) == rows else value.T)
    return fitting


def _fields(struct: Struct, place: str) -> Struct:
    """A struct's fields by their place, with those of the structs inside it unless their names clash."""
    own = {f"{place}.{name}".lstrip("."): value for name, value in struct.items()}
    inner = {at: _fields(value, at) if isinstance(value, dict) else {at: value} for at, value in own.items()}
    uses = Counter(name for fields in inner.values() for name in _by_name(fields))
    found: Struct = {}
    for at, fields in inner.items():
        found |= fields if all(uses[name] == 1 for name in _by_name(fields)) else {at: own[at]}
    return found


def _by_name(fields: Struct) -> Struct:
    return {place.rpartition(".")[2]: value for place, value in fields.items()}


def _single_values(struct: Struct, reading: Reading) -> tuple[Struct, Struct]:
    """Those that can hold for many trials; and those of one trial, such as a loop's last response."""
    lasting = ("participant", "condition", "block", "run")
    named = [name_key(str(reading.options.columns.get(role))) for role in lasting]
    single = {name: value for name, value in struct.items() if value is None or np.isscalar(value)}
    passing = {
        name: single.pop(name)
        for name in list(single)
        if reading.recognises(name) and not is_usual(name, lasting) and name_key(name) not in named
    }
    return single, passing


def _is_matrix(value: Any) -> bool:
    """Of numbers, or of cells that hold no further table."""
    if isinstance(value, list) and all(isinstance(row, list) and len(row) == len(value[0]) for row in value):
        return not any(isinstance(cell, dict) or _is_matrix(cell) for row in value for cell in row)
    return isinstance(value, np.ndarray) and value.ndim == 2


def _is_text(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)
