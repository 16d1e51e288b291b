"""How much the reader takes. All of it is far above any experiment."""

from bayes_hedge.errors import InputError

LIMITS = {
    "bytes": 1_000_000_000,  # in one file, once unpacked
    "rows": 5_000_000,
    "columns": 5_000,
    "cells": 100_000_000,
    "sources": 1_000,
}
HEADER_ROWS = 100  # how far down the header is looked for


def check_size(where: str, **counts: int) -> None:
    counts["cells"] = counts.get("rows", 0) * counts.get("columns", counts.get("sources", 0))
    for kind, count in counts.items():
        if count > LIMITS[kind]:
            raise InputError(
                f"{where} has more than {LIMITS[kind]:,} {kind}, which is the limit. "
                "Leave out what the analysis does not need, or split the data."
            )
