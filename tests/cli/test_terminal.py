"""What a person at a terminal sees, and that a pipe still gets the whole table."""

import io
import re
import sys
from types import SimpleNamespace

import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.grid import grid
from bayes_hedge.cli.main import main
from bayes_hedge.cli.terminal import length, wrapped
from bayes_hedge.cli.views import cautions
from bayes_hedge.inference.convergence import Convergence
from bayes_hedge.support.files import csv_text

NAME = "\x1b[2J\x9b\u202e東京" + "x" * 40


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    frame = bh.simulate("exp2", seed=1, participants=3, n_trials=12).frame
    frame["condition"] = frame["condition"].replace(frame["condition"].iloc[0], NAME)
    path = tmp_path_factory.mktemp("terminal") / "trials.csv"
    frame.assign(half=frame["trial"] // 7).to_csv(path, index=False)
    return str(path)


@pytest.fixture
def seen(monkeypatch):
    def run(width, *words):
        with monkeypatch.context() as patch:
            patch.setenv("COLUMNS", str(width))
            patch.setattr(sys, "stdout", screen := Terminal())
            assert main(words) == 0
        return screen.getvalue()

    return run


@pytest.mark.parametrize(
    ("width", "command"),
    [
        (80, "behaviour"),
        (40, "behaviour --pairs"),
        (120, "behaviour --by source,half"),
        (80, "mle --model heuristic"),
        (80, "trace --eta 1 --alpha 1 --lapse 0.1"),
    ],
)
def test_a_table_is_short_rounded_harmless_and_fits(width, command, data, seen):
    text = seen(width, *command.split(), data)
    lines = text.splitlines()
    assert max(map(length, lines)) < width and len(lines) < 100
    assert not re.search(r"\bnan\b|\.\d{5}|[\x1b\x9b\u202e]", text)
    assert "simulated" in text and "> table.csv" in " ".join(lines[-2:])


def test_check_and_its_notes_send_no_control_character(data, seen, capsys):
    text = seen(80, "check", data)
    assert max(map(length, text.splitlines())) < 80
    assert main(["check", data, "--column", f"label={NAME}"]) == 2
    assert not re.search("[\x1b\x9b\u202e]", text + capsys.readouterr().err)


def test_a_pipe_gets_the_whole_table_of_the_scored_answers(data, capsys):
    assert main(["behaviour", data, "--scored", "half=1"]) == 0
    table, frame = bh.behaviour(data, scored={"half": 1}), pd.read_csv(data)
    assert capsys.readouterr().out == csv_text(table)
    pd.testing.assert_frame_equal(table, bh.behaviour(frame[frame["half"] == 1]))


def test_a_fit_that_cannot_be_reported_is_named(data):
    trials, failed = bh.read_trials(data), Convergence(0, 2.0, 9.0, 9.0, problems=("The chains disagree.",))
    fits = {
        name: SimpleNamespace(
            trials=trials, convergence=failed, has_failed=name == "bad", is_provisional=name == "short"
        )
        for name in ("good", "bad", "short")
    }
    _, bad, short = cautions.of_fits(fits)
    assert bad.startswith("bad: NOT CONVERGED") and short.startswith("short: Provisional")


def test_a_needed_column_is_never_dropped_and_a_number_never_cut():
    for width in range(20, 60):
        text = "\n".join(
            grid(["Name", "Value", "Extra"], [["a " * 20, "−1,234.5 ± 66.3", "b" * 25]], width, 2)
        )
        assert "−1,234.5" in text and "Extra" not in text and max(map(length, text.split("\n"))) <= width


def test_a_hint_stays_on_one_line():
    hint = "`--keep 'a b=c' --drop d=e`"
    assert f"{hint}." in list(wrapped(f"Leave those out with {hint}. Then try again.", 20))
