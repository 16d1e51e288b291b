"""Opening a file, and telling which format it has."""

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.delimited import read_delimited
from bayes_hedge.reading.formats.excel import read_workbook
from bayes_hedge.reading.formats.json_records import read_json
from bayes_hedge.reading.formats.parquet import read_parquet
from bayes_hedge.reading.formats.text_encodings import decode
from bayes_hedge.reading.limits import LIMITS, check_size
from bayes_hedge.reading.values import quoted

_JSON = (".json", ".jsonl", ".ndjson")
SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".parquet", ".gz", *_JSON)
TEXT_SUFFIXES = (".txt", ".dat")  # in a folder that also has the above, these are logs and notes
_FOREIGN = (".xls", ".ods", ".sav", ".mat", ".rds", ".rdata", ".dta", ".pkl", ".nc", ".zip", ".pdf")


@contextmanager
def valid_unicode(name: str) -> Iterator[None]:
    """JSON and Python can spell half a character, which no table can hold."""
    try:
        yield
    except UnicodeEncodeError as error:
        raise InputError(f"{name} holds {quoted(error.object)}, which is not valid Unicode text.") from None


def read_file(path: Path, reading: Reading) -> Cells:
    name, plain = str(path), path.with_suffix("") if path.suffix.lower() == ".gz" else path
    if plain.suffix.lower() in _FOREIGN:
        raise InputError(f"{name}: {plain.suffix} files cannot be read. Export the table as CSV or xlsx.")
    try:
        check_size(name, bytes=path.stat().st_size)
        with (open if plain is path else gzip.open)(path, "rb") as file:
            data = bytearray()
            while piece := file.read(min(1 << 22, LIMITS["bytes"] + 1)):
                data += piece
                check_size(name, bytes=len(data))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}.") from error
    with valid_unicode(name):
        return _parse(bytes(data), Origin(name, "", plain.stem), plain.suffix.lower(), reading)


def _parse(data: bytes, origin: Origin, suffix: str, reading: Reading) -> Cells:
    """The content decides the format, since exports often carry the wrong extension."""
    if data.startswith(b"PK\x03\x04"):
        origin.form = "xlsx"
        return read_workbook(data, origin, reading)
    if data.startswith(b"PAR1"):
        origin.form = "Parquet"
        return read_parquet(data, origin)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{origin.name} is an old or password-protected workbook. Save it as xlsx or CSV.")
    text, encoding = decode(data, origin.name, reading)
    origin.form = f"text in {encoding}"
    is_json = suffix in _JSON or re.match(r'\s*(\[\s*)*\{\s*"', text)
    return (read_json if is_json else read_delimited)(text, origin, reading)
