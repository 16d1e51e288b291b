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
from pathlib import Path

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.delimited import read_delimited
from bayes_hedge.reading.formats.excel import read_workbook
from bayes_hedge.reading.formats.json_records import read_json
from bayes_hedge.reading.formats.parquet import read_parquet
from bayes_hedge.reading.formats.r_data import read_r
from bayes_hedge.reading.formats.spreadsheets import read_spreadsheet
from bayes_hedge.reading.formats.spss_stata import read_spss_or_stata
from bayes_hedge.reading.formats.text_encodings import decode
from bayes_hedge.reading.limits import LIMITS, check_size
from bayes_hedge.reading.values import quoted

_JSON = (".json", ".jsonl", ".ndjson")
# A folder's tables are those of the first kind that it has. The rest are logs, notes and copies.
SUFFIXES = (
    (".csv", ".tsv", ".xlsx", ".xlsm", ".parquet", ".gz", *_JSON),
    (".txt", ".dat"),
    (".xls", ".xlsb", ".ods", ".sav", ".zsav", ".dta", ".rds", ".rda", ".rdata"),
)
_FOREIGN = (".mat", ".pkl", ".nc", ".zip", ".pdf")
_PACKINGS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    rb"BZh[1-9]1AY&SY": bz2.BZ2File,
    rb"\xfd7zXZ": lzma.LZMAFile,
}
# How a file starts, the name of its format, and its reader.
_FORMATS = (
    (rb"PAR1", "Parquet", read_parquet),
    (rb"\xd0\xcf\x11\xe0", "xls", read_spreadsheet),
    (rb"\$FL[23]@\(#\)", "SPSS", read_spss_or_stata),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "Stata", read_spss_or_stata),
    (rb"RD[XA][23]\r?\n|X\n\0\0\0[\x02\x03]|A\r?\n[23]\r?\n[0-9]{6}\r?\n", "R data", read_r),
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
            data = _unpacked(_contents(file, name), name)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}.") from error
    with valid_unicode(name):
        return _parse(data, Origin(name, ""), suffix, reading)


def _contents(file: io.BufferedIOBase, name: str) -> bytes:
    data = bytearray()
    while piece := file.read(min(1 << 22, LIMITS["bytes"] + 1)):
        data += piece
        check_size(name, bytes=len(data))
    return bytes(data)


def _unpacked(data: bytes, name: str) -> bytes:
    """R packs its files whatever their name, and one may have been packed again to be sent."""
    for _ in range(2):
        for start, opened in _PACKINGS.items():
            if re.match(start, data):
                data = _contents(opened(io.BytesIO(data)), name)
                break
    return data


def _parse(data: bytes, origin: Origin, suffix: str, reading: Reading) -> Cells:
    """The content decides the format, since exports often carry the wrong extension."""
    if data.startswith(b"PK\x03\x04"):
        origin.form = _kind_of_archive(data, origin.name)
        return (read_workbook if origin.form == "xlsx" else read_spreadsheet)(data, origin, reading)
    for start, form, read in _FORMATS:
        if re.match(start, data):
            origin.form = form
            return read(data, origin, reading)
    text, encoding = decode(data, origin.name, reading)
    origin.form = f"text in {encoding}"
    is_json = suffix in _JSON or re.match(r'\s*(\[\s*)*\{\s*"', text)
    return (read_json if is_json else read_delimited)(text, origin, reading)


def _kind_of_archive(data: bytes, name: str) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
        raise InputError(f"{name} is a damaged workbook ({error}). Save it again as xlsx or CSV.") from error
    check_size(name, bytes=sum(part.file_size for part in parts))
    kinds = {"content.xml": "ods", "xl/workbook.bin": "xlsb"}
    return next((kinds[part.filename] for part in parts if part.filename in kinds), "xlsx")
