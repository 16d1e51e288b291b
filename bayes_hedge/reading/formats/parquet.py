"""Parquet files."""

import pyarrow as pa

from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.dataframes import read_frame
from bayes_hedge.reading.formats.isolation import parsing
from bayes_hedge.reading.limits import check_size


def read_parquet(data: bytes, origin: Origin, reading: Reading) -> Cells:
    from pyarrow import parquet

    with parsing(origin):
        file = parquet.ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        check_size(origin.name, rows=file.metadata.num_rows, columns=file.metadata.num_columns, bytes=size)
        frame = file.read().to_pandas(integer_object_nulls=True)
    return read_frame(frame, origin, reading)
