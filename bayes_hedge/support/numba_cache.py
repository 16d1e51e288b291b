"""Numba's cache, made to survive a full disk and damaged files: either only means compiling again."""

import hashlib
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from numba.core import caching

from bayes_hedge.support.files import remove_quietly

_DIGEST_SIZE = 32


@contextmanager
def self_healing() -> Iterator[None]:
    """For the functions that are handed to Numba in this block. Anybody else's keep the usual cache."""
    usual = caching.IndexDataCacheFile
    vars(caching)["IndexDataCacheFile"] = _CacheFiles
    try:
        yield
    finally:
        vars(caching)["IndexDataCacheFile"] = usual


class _CacheFiles(caching.IndexDataCacheFile):
    """One function's index and machine code. What cannot be read counts as absent, and is written anew."""

    def save(self, key: object, data: object) -> None:
        try:
            super().save(key, data)
        except OSError:
            # The index is written first, and could now point to a file of older code.
            remove_quietly([Path(self._index_path)])

    def _load_index(self) -> object:
        try:
            return super()._load_index()
        except Exception:  # a damaged pickle can raise any kind
            return {}

    def _dump(self, value: object) -> bytes:
        """Damaged machine code would unpickle, and then crash. Plain Numba ignores what follows a pickle."""
        packed = bytes(super()._dump(value))
        return packed + hashlib.sha256(packed).digest()

    def _load_data(self, name: str) -> object:
        stored = Path(self._data_path(name)).read_bytes()
        packed, digest = stored[:-_DIGEST_SIZE], stored[-_DIGEST_SIZE:]
        return pickle.loads(packed) if hashlib.sha256(packed).digest() == digest else None
