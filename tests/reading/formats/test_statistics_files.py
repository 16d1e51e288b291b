"""Workbooks, and the files of SPSS, Stata and R. Those in tests/data were saved by R and LibreOffice."""

import gzip
import json
import lzma
import os
import shutil
import subprocess
import sys
import warnings
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import bayes_hedge
from bayes_hedge import DataWarning, InputError, read_trials
from bayes_hedge.reading.cells import Origin, Reading
from bayes_hedge.reading.formats import isolation, spss_stata
from bayes_hedge.reading.limits import LIMITS
from bayes_hedge.reading.options import Options

FOLDER = Path(__file__).parents[2] / "data" / "formats"
NAMES = (
    "trials.xls trials.ods labelled.sav labelled.zsav labelled.dta labelled.rds factors.rds workspace.RData"
)
NAMES = NAMES.split()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [*NAMES, "old.dta", "models.RData"])
def test_a_file_gives_what_its_csv_does(name):
    # Before version 14, Stata's files do not say their encoding.
    trials = read_trials(FOLDER / name, encoding="utf-8" if name == "old.dta" else None)
    plain = read_trials(FOLDER / "trials.csv")
    assert trials.fingerprint == plain.fingerprint and trials.conditions == ("patient", "control")
    np.testing.assert_array_equal(trials.frame["mood"], plain.frame["mood"])


@pytest.mark.filterwarnings("ignore::bayes_hedge.DataWarning")
@pytest.mark.parametrize(
    ("name", "count"), [("kinds.rds", 11), ("kinds_ascii.rds", 10), ("missing.sav", 3), ("missing.dta", 1)]
)
def test_each_kind_of_column_reads_as_r_shows_it(name, count):
    frame, shown = read_trials(FOLDER / name).frame, pd.read_csv(FOLDER / "kinds.csv", dtype=str)
    both = shown.columns.intersection(frame.columns)
    assert len(both) == count
    for column in both:
        if column in ("date", "instant", "clock"):
            expected = pd.to_datetime(shown[column])
        else:
            expected = shown[column].astype(frame[column].dtype)
        pd.testing.assert_series_equal(frame[column], expected, check_dtype=False)


def test_columns_that_hold_more_than_a_value():
    with pytest.warns(DataWarning, match="'record' was left out"):
        frame = read_trials(FOLDER / "kinds.rds").frame
    assert frame["nested"].fillna("").tolist() == ["[1, 2]", "", "a", "2"]
    assert [json.loads(cell) for cell in frame["matrix"]] == [{"a": a, "b": None} for a in "abcd"]


def test_only_a_file_that_is_known_to_be_damaged_is_called_so(tmp_path):
    whole = gzip.decompress((FOLDER / "kinds.rds").read_bytes())
    (tmp_path / "cut.rds").write_bytes(whole[:-9])
    with pytest.raises(InputError, match="is damaged"):
        read_trials(tmp_path / "cut.rds")
    (tmp_path / "new.rds").write_bytes(whole[: whole.index(b"UTF-8") + 5] + b"\0\0\0\x63")
    with pytest.raises(InputError, match="unknown type 99") as caught:
        read_trials(tmp_path / "new.rds")
    assert "damaged" not in str(caught.value)


@pytest.mark.parametrize("start", [["script.py"], ["-m", "script"], ["-c", "import script"]])
def test_the_parser_runs_nothing_that_lies_beside_the_data(start, tmp_path):
    """Python puts the folder on the program's own path, so the traps are laid once it has its imports."""
    (tmp_path / "script.py").write_text(
        "import pathlib\n"
        "from bayes_hedge import read_trials\n"
        "for name in ('random', 'pickle', 'pandas', 'python_calamine', 'sitecustomize'):\n"
        "    pathlib.Path(name + '.py').write_text('open(\"ran\", \"w\")')\n"
        f"assert len(read_trials({str(FOLDER / 'trials.ods')!r})) == 24\n"
    )
    path = os.pathsep.join([str(Path(bayes_hedge.__file__).parents[1]), "."])
    subprocess.run([sys.executable, *start], cwd=tmp_path, env={**os.environ, "PYTHONPATH": path}, check=True)
    assert not (tmp_path / "ran").exists()


def test_labels_outrank_numbers_that_differ_between_columns(tmp_path):
    frame = pd.DataFrame({"id": "p", "advice_a": [1, 2, 2], "advice_b": [1, 2, 1], "choice": [2, 1, 9]})
    labels = {name: {1: "fresh", 2: "jam"} for name in ("advice_a", "advice_b")} | {
        "choice": {1: "jam", 2: "fresh"}
    }
    pyreadstat.write_sav(
        frame.assign(feedback=[1, 2, 1]),
        tmp_path / "a.sav",
        variable_value_labels=labels | {"feedback": {1: "correct", 2: "incorrect"}},
        missing_ranges={"choice": [9]},
    )
    sequences = read_trials(tmp_path / "a.sav").sequences
    assert sequences.opinions.tolist() == [[-1, -1], [1, 1], [1, -1]]
    assert (sequences.response.tolist(), sequences.label.tolist()) == ([-1, 1, 0], [-1, -1, 0])


def test_what_a_parser_remarks_reaches_the_user():
    reading = Reading(Options(), bool)
    isolation.isolated(partial(warnings.warn, "odd text"), Origin("a.rds", "R data"), reading)
    assert reading.warnings == ["a.rds: its parser remarked 'odd text'. Check what was read."]


def test_a_folder_keeps_to_its_csv_files_and_else_takes_the_others(tmp_path):
    shutil.copy(FOLDER / "labelled.sav", tmp_path)
    (tmp_path / "README.txt").write_text("Notes")
    assert len(read_trials(tmp_path)) == 24
    pd.read_csv(FOLDER / "trials.csv").head(5).to_csv(tmp_path / "a.csv", index=False)
    assert len(read_trials(tmp_path)) == 5


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(spss_stata, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"labelled\.dta.*bayes-hedge\[readstat\]"):
        read_trials(FOLDER / "labelled.dta")


@pytest.mark.parametrize("name", NAMES)
def test_the_limits_hold(name, monkeypatch):
    for kind, limit in (("rows", 10), ("columns", 5), ("cells", 50)):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=f"more than {limit} {kind}"):
            patch.setitem(LIMITS, kind, limit)
            read_trials(FOLDER / name)


def test_what_is_small_only_while_packed_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="more than 5,000,000 rows"):
        read_trials(FOLDER / "endless.rds")
    wide = pd.DataFrame({"text": ["x" * 200] * 5000})
    pyreadstat.write_sav(wide, tmp_path / "a.zsav", compress=True)
    (tmp_path / "a.rds").write_bytes(gzip.compress(lzma.compress(b"X\n\0\0\0\x03" + bytes(500_000))))
    with zipfile.ZipFile(FOLDER / "trials.ods") as old, zipfile.ZipFile(tmp_path / "a.ods", "w", 8) as new:
        for part in old.namelist():
            new.writestr(
                part,
                old.read(part).replace(
                    b"<table:table-row ", b'<table:table-row table:number-rows-repeated="900" '
                ),
            )
    monkeypatch.setitem(LIMITS, "bytes", 200_000)
    for name in ("a.zsav", "a.rds", "a.ods"):
        assert (tmp_path / name).stat().st_size < 50_000
        with pytest.raises(InputError, match="more than 200,000 bytes"):
            read_trials(tmp_path / name)


def test_a_parser_that_crashes_gives_our_error_and_the_next_file_is_read():
    with pytest.raises(InputError, match=r"a\.sav could not be read as SPSS.*crashed"):
        isolation.isolated(partial(os._exit, 1), Origin("a.sav", "SPSS"), Reading(Options(), bool))
    assert len(read_trials(FOLDER / "labelled.sav")) == 24


@pytest.mark.filterwarnings("ignore::bayes_hedge.DataWarning")
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("rounds", [2, pytest.param(40, marks=pytest.mark.slow)])
def test_damage_gives_our_error_or_a_valid_table(name, rounds, tmp_path):
    rng, whole, path, refused = np.random.default_rng(0), (FOLDER / name).read_bytes(), tmp_path / name, 0
    whole = lzma.decompress(whole) if name == "labelled.rds" else whole
    for turn in range(rounds):
        damaged = np.frombuffer(whole, np.uint8).copy()
        damaged[rng.integers(len(whole), size=4)] = rng.integers(256, size=4)
        path.write_bytes(damaged.tobytes()[: len(whole) // (1 if turn else 2)])
        try:
            assert set(np.unique(read_trials(path).sequences.opinions)) <= {-1, 0, 1}
        except InputError as error:
            refused += 1
            assert name in str(error)
    assert refused
