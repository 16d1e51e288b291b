"""Opening a file, and telling which format it has."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.delimited import read_delimited, within_limits
from bayes_hedge.reading.formats.excel import read_workbook
from bayes_hedge.reading.formats.isolation import parsing
from bayes_hedge.reading.formats.json_records import read_json
from bayes_hedge.reading.formats.matlab import read_matlab
from bayes_hedge.reading.formats.parquet import read_parquet
from bayes_hedge.reading.formats.r_data import read_r
from bayes_hedge.reading.formats.spreadsheets import read_spreadsheet
from bayes_hedge.reading.formats.spss_stata import read_spss_or_stata
from bayes_hedge.reading.formats.text_encodings import decode, rough_text
from bayes_hedge.reading.limits import check_size
from bayes_hedge.reading.values import quoted

_JSON = (".json", ".jsonl", ".ndjson")
# A folder's tables are those of the first kind that it has. The rest are logs, notes and copies.
SUFFIXES = (
    (".csv", ".tsv", ".xlsx", ".xlsm", ".parquet", ".gz", *_JSON),
    (".txt", ".dat"),
    (".xls", ".xlsb", ".ods", ".sav", ".zsav", ".dta", ".rds", ".rda", ".rdata"),
    (".mat",),
)
_PIECE = 1 << 22  # bytes read at once
_ARCHIVE = b"PK\x03\x04"
_FOREIGN = (".pkl", ".nc", ".zip", ".pdf")
_PACKINGS: dict[bytes, Callable[[io.BufferedReader], Any]] = {
    rb"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    rb"BZh[1-9]1AY&SY": bz2.BZ2File,
    rb"\xfd7zXZ": lzma.LZMAFile,
    rb"\x28\xb5\x2f\xfd": partial(pa.CompressedInputStream, compression="zstd"),
}
# How a file starts, the name of its format, and its reader.
_FORMATS = (
    (rb"PAR1", "Parquet", read_parquet),
    (rb"\xd0\xcf\x11\xe0", "xls", read_spreadsheet),
    (rb"\$FL[23]@\(#\)", "SPSS", read_spss_or_stata),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "Stata", read_spss_or_stata),
    (rb"RD[XAB][23]\r?\n|(X\n\0\0\0|B\n)[\x02\x03]|A\r?\n[23]\r?\n[0-9]{6}\r?\n", "R data", read_r),
    (rb"MATLAB [57]\.[03] MAT-file|# Created by Octave", "MATLAB", read_matlab),
)


@contextmanager
def valid_unicode(name: str) -> Iterator[None]:
    """JSON and Python can spell half a character, which no table can hold."""
    try:
        yield
    except UnicodeEncodeError as error:
        raise InputError(f"{name} holds {quoted(error.object)}, which is not valid Unicode text.") from None


def unpacked_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2", ".xz") else path


def read_file(path: Path, reading: Reading) -> Cells:
    name, suffix = str(path), unpacked_name(path).suffix.lower()
    if suffix in _FOREIGN:
        raise InputError(f"{name}: {suffix} files cannot be read. Export the table as CSV or xlsx.")
    try:
        check_size(name, bytes=path.stat().st_size)
        with path.open("rb") as file:
            data = _contents(_unpacked(file), name, suffix, reading)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}.") from error
    with valid_unicode(name):
        return _parse(data, Origin(name, ""), suffix, reading)


def _unpacked(file: io.BufferedReader) -> io.BufferedReader:
    """R packs its files whatever their name, and one may have been packed again to be sent."""
    for start, opened in [*_PACKINGS.items()] * 2:
        if re.match(start, file.peek()):
            file = io.BufferedReader(opened(file))
    return file


def _contents(file: io.BufferedReader, name: str, suffix: str, reading: Reading) -> bytes:
    data, head = io.BytesIO(), file.read(_PIECE)
    pieces: Iterator[bytes] = chain([head], iter(partial(file.read, _PIECE), b""))
    is_text = not any(re.match(start, head) for start in (_ARCHIVE, *(start for start, _, _ in _FORMATS)))
    if len(head) == _PIECE and is_text and not _is_json(sample := rough_text(head), suffix):
        pieces = within_limits(pieces, sample, name, reading)
    for piece in pieces:
        data.write(piece)
        check_size(name, bytes=data.tell())
    return data.getvalue()


def _is_json(text: str, suffix: str) -> bool:
    return suffix in _JSON or re.match(r'\s*(\[\s*)*\{\s*"', text) is not None


def _parse(data: bytes, origin: Origin, suffix: str, reading: Reading) -> Cells:
    """The content decides the format, since exports often carry the wrong extension."""
    if data.startswith(_ARCHIVE):
        origin.form = _kind_of_archive(data, origin.name)
        return (read_workbook if origin.form == "xlsx" else read_spreadsheet)(data, origin, reading)
    for start, form, read in _FORMATS:
        # MATLAB's version 4 starts with no mark.
        if re.match(start, data) or (form == "MATLAB" and suffix == ".mat" and b"\0" in data[:4]):
            origin.form = form
            return read(data, origin, reading)
    text, encoding = decode(data, origin.name, reading)
    origin.form = f"text in {encoding}"
    return (read_json if _is_json(text, suffix) else read_delimited)(text, origin, reading)


def _kind_of_archive(data: bytes, name: str) -> str:
    with parsing(Origin(name, "a workbook")), zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    check_size(name, bytes=sum(part.file_size for part in parts))
    kinds = {"content.xml": "ods", "xl/workbook.bin": "xlsb"}
    return next((kinds[part.filename] for part in parts if part.filename in kinds), "xlsx")
