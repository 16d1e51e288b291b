import errno
import runpy

import numba
import pytest
from numba.core import caching

from bayes_hedge.inference.integrated.kernels.compiling import compiled

DAMAGE = {
    "emptied": lambda whole: b"",
    "cut short": lambda whole: whole[: len(whole) // 2],
    "zeroed inside": lambda whole: whole[:-300] + bytes(200) + whole[-100:],
}


@pytest.fixture
def run_afresh(tmp_path, monkeypatch):
    """Calls a kernel as a new process would, and says whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "kernel.py").write_text("def double(x):\n    return 2 * x\n")

    def run():
        double = compiled(runpy.run_path(tmp_path / "kernel.py", run_name=__name__)["double"])
        assert double(21) == 42
        return bool(double.stats.cache_hits)

    return run


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_a_damaged_file_is_written_anew(run_afresh, tmp_path, kind, damage):
    assert [run_afresh(), run_afresh()] == [False, True]
    (path,) = tmp_path.rglob(f"*.{kind}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [run_afresh(), run_afresh()] == [False, True]


def test_a_full_disk_neither_stops_the_run_nor_brings_back_older_code(run_afresh, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run_afresh()
    (tmp_path / "kernel.py").write_text("def double(x):\n    return x + x + 0\n")
    with monkeypatch.context() as disk:
        disk.setattr(caching.IndexDataCacheFile, "_save_data", full)
        assert not run_afresh()
    assert [run_afresh(), run_afresh()] == [False, True]


def test_other_peoples_functions_keep_numbas_own_cache(run_afresh):
    run_afresh()
    assert caching.IndexDataCacheFile.__module__ == caching.__name__
