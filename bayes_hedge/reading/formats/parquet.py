"""Parquet files."""

import pandas as pd
import pyarrow as pa

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.dataframes import read_frame
from bayes_hedge.reading.limits import check_size


def read_parquet(data: bytes, origin: Origin, reading: Reading) -> Cells:
    return read_frame(_frame(data, origin.name), origin, reading)


def _frame(data: bytes, name: str) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        check_size(name, rows=file.metadata.num_rows, columns=file.metadata.num_columns, bytes=size)
        return file.read().to_pandas(integer_object_nulls=True)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}).") from error
