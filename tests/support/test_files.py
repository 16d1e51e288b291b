import csv
import io
import shutil
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from bayes_hedge.errors import InputError
from bayes_hedge.support.files import (
    check_destination,
    csv_text,
    guard_text,
    unguard_text,
    write_csv,
    write_together,
)
from tests.helpers import MODELS


@settings(derandomize=True)
@given(st.text("=+-@'1a. \t"))
def test_guarded_text_reads_back_intact(text):
    assert unguard_text(guard_text(text)) == text


def test_formulas_are_guarded_and_numbers_are_not():
    table = pd.DataFrame({"=name": ["=1+1", "@a", "-1", "NA", "参加者"], "x": [-1.5, 0.1 + 0.2, 0, 1, 2]})
    rows = list(csv.reader(io.StringIO(csv_text(table))))
    assert [row[0] for row in rows] == ["'=name", "'=1+1", "'@a", "-1", "NA", "参加者"]
    assert [float(row[1]) for row in rows[1:]] == table["x"].tolist()


def test_an_input_is_never_a_destination_under_any_name(tmp_path):
    (tmp_path / "data.csv").write_text("x")
    (tmp_path / "link.csv").symlink_to("data.csv")
    with pytest.raises(InputError, match="never overwritten"):
        check_destination(tmp_path / "link.csv", force=True, inputs=[tmp_path / "data.csv"])
    with pytest.raises(InputError, match="Cannot write"):
        check_destination(tmp_path / "data.csv" / "fit.nc")


@pytest.mark.parametrize("name", ["ann", "Zoë"])
def test_every_csv_file_has_a_byte_order_mark(tmp_path, name):
    write_csv(pd.DataFrame({"who": [name]}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes() == b"\xef\xbb\xbfwho\n" + name.encode() + b"\n"
    assert pd.read_csv(tmp_path / "a.csv")["who"].tolist() == [name]


@pytest.mark.parametrize("failure", [PermissionError, KeyboardInterrupt])
@pytest.mark.parametrize("stuck", ["changed", "added", "last"])
def test_files_written_together_change_all_or_not_at_all(tmp_path, monkeypatch, stuck, failure):
    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def refuse(source, target):
        if target.name == stuck:
            raise failure
        return replace(source, target)

    old, replace = {"changed": b"1", "removed": b"2", "last": b"3"}, Path.replace
    new = {"changed": b"4", "removed": None, "added": b"5", "absent": None, "last": b"6"}
    write_together((tmp_path / name, content) for name, content in old.items())
    with monkeypatch.context() as locked, pytest.raises((InputError, KeyboardInterrupt)):
        locked.setattr(Path, "replace", refuse)
        write_together((tmp_path / name, content) for name, content in new.items())
    assert contents() == old
    write_together((tmp_path / name, content) for name, content in new.items())
    assert contents() == {"changed": b"4", "added": b"5", "last": b"6"}


@pytest.mark.usefixtures("no_figures")
def test_a_tilde_is_the_home_folder_in_every_path(tmp_path, monkeypatch):
    home, elsewhere = tmp_path / "home", tmp_path / "elsewhere"
    shutil.copytree(MODELS, home)
    elsewhere.mkdir()
    monkeypatch.chdir(elsewhere)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    (home / "design.toml").write_text("participants = 2\nn_trials = 12\n")
    (home / "mine.toml").write_text('learner = "~/delta_rule.py"\n')
    (home / "data").mkdir()

    assert main(["simulate", "~/design.toml", "--out=~/data/p.csv", "--ratings=~/ratings.csv"]) == 0
    assert main(["mle", "~/data", "--model=heuristic", "--out=~/mle.csv"]) == 0
    assert main(["mle", "~/data/p.csv", "--out", str(home / "data" / "p.csv"), "--force"]) == 2
    assert bh.model("~/mine.toml").learner.name == bh.model("~/delta_rule.py").name == "delta_rule"
    assert len(bh.simulate("~/data", seed=1)) == 24
    fit = bh.analyze("~/data/p.csv", "~/results", ["heuristic"], ratings="~/ratings.csv").fits["heuristic"]
    fit.save("~/a.nc")
    bh.plots.save(bh.plots.calibration(bh.load(Path("~/a.nc"))), "~/figure.png")
    bh.study.recovery(
        "~/design.toml", "heuristic", replicates=1, estimators=["mle"], workers=1, out="~/study"
    )
    for name in ("mle.csv", "results/report.html", "a.nc", "figure.png", "study/recovery.csv"):
        assert (home / name).is_file()
    assert not list(elsewhere.iterdir()) and not list(home.rglob("*.partial"))

    fit.save("./~/a.nc")  # a folder that is really called that
    assert bh.load("./~/a.nc").converged and (elsewhere / "~" / "a.nc").is_file()


def test_a_table_is_spelled_as_pandas_spells_it():
    table = pd.DataFrame(
        {
            "numbers": [0.1 + 0.2, -0.0, 0.0, float("nan"), float("inf"), 1e-5, 1e22],
            "single": pd.Series([0.1, None, 3, 4, 5, 6, 7], dtype="float32"),
            "whole": range(-3, 4),
            "gaps": pd.Series([1, None, 3, 4, 5, 6, 7], dtype="Int64"),
            "flags": [True, False] * 3 + [True],
            'a, "name"': ["a,b", 'say "no"', "two\nlines", "", None, " é ", "nan"],
            "mixed": [1, 1.0, True, None, "1", (1, 2), pd.NA],
            "kinds": pd.Categorical(["x", "y", None, "x", "y", "x", "y"]),
        }
    )
    for part in (table, table.iloc[::-2], table[:0], table[["numbers"]], pd.DataFrame()):
        assert csv_text(part) == part.to_csv(index=False, lineterminator="\n")
