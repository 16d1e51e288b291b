"""From whatever the user gives to one table of cells."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.filters import matching_texts
from bayes_hedge.reading.formats.dataframes import read_frame
from bayes_hedge.reading.formats.detection import read_file, valid_unicode
from bayes_hedge.reading.limits import check_size
from bayes_hedge.reading.options import TASK, as_list
from bayes_hedge.reading.paths import Files, TableSource, find_files, name_parts
from bayes_hedge.reading.values import as_text, cell_text, listed, name_key


def load(source: TableSource, reading: Reading, leave_out: Path | None = None) -> tuple[Cells, Files]:
    if isinstance(source, pd.DataFrame):
        files, origin = Files(), Origin("the DataFrame", "table", row_word="row at position")
        with valid_unicode("the DataFrame"):
            cells = read_frame(source, origin, reading, first_row=0)
    else:
        files, parts = find_files(source, leave_out), []
        reading.notes += files.notes
        reading.short_paths = _without_common_folder(files.tables)
        rows = width = 0
        for path, named in _of_the_task(files, reading):
            parts.append(read_file(path, reading))
            parts[-1].origins[0].parts = named
            rows, width = rows + len(parts[-1]), max(width, len(parts[-1].headers))
            check_size("The data", rows=rows, columns=width)
        cells = parts[0] if len(parts) == 1 else _joined(parts)

    forms = "; ".join(dict.fromkeys(origin.form for origin in cells.origins))
    reading.notes.append(f"Read {len(cells):,} rows from {Path(cells.name).name} ({forms}).")
    skipped = sum((Counter(origin.skipped) for origin in cells.origins), Counter[str]())
    if skipped:
        reading.notes.append(f"Skipped {', '.join(f'{count:,} {what}' for what, count in skipped.items())}.")
    return cells, files


def _without_common_folder(paths: list[Path]) -> dict[str, str]:
    shared = [folder for folder in paths[0].parents if all(folder in path.parents for path in paths)]
    return {str(path): str(path.relative_to(shared[0]) if shared else path) for path in paths}


def _of_the_task(files: Files, reading: Reading) -> list[tuple[Path, dict[str, str]]]:
    """Each file with the parts of its name. Those of a BIDS folder's other tasks are not opened."""
    named, options = list(zip(files.tables, name_parts(files.tables), strict=True)), reading.options
    tasks = list(dict.fromkeys(parts[TASK] for _, parts in named))
    wanted = [
        task
        for value in as_list(options.keep.get(TASK, []))
        for task, matches in zip(tasks, matching_texts(tasks, cell_text(value)), strict=True)
        if matches
    ]
    settled = TASK in options.drop or TASK in options.columns.values()
    if not wanted and files.in_bids_folder and len(tasks) > 1 and not settled:
        raise InputError(
            f"The BIDS folder has the tasks {listed(tasks, 20)}. Choose with "
            f"{options.how(keep={TASK: 'NAME'})}."
        )
    return [(path, parts) for path, parts in named if not wanted or parts[TASK] in wanted]


def _joined(parts: list[Cells]) -> Cells:
    """Several files as one table, with headers matched whatever their case, spacing and order."""
    headers: dict[str, str] = {}
    frames = []
    for part in parts:
        free = {name_key(name): name for name in headers if name not in part.headers}
        names = {own: own if own in headers else free.pop(name_key(own), own) for own in part.headers}
        headers |= {name: headers.get(name, part.headers[own]) for own, name in names.items()}
        origin = part.origins[0]
        origin.columns, origin.codes = (
            tuple(names.values()),
            {names.get(n, n): c for n, c in origin.codes.items()},
        )
        frames.append(pd.DataFrame({name: as_text(part.frame[own]) for own, name in names.items()}))
    check_size("The data", rows=sum(map(len, parts)), columns=len(headers))
    return Cells(
        pd.concat(frames, ignore_index=True),
        tuple(part.origins[0] for part in parts),
        np.repeat(np.arange(len(parts)), [len(part) for part in parts]),
        np.concatenate([part.row for part in parts]),
        headers,
    )
