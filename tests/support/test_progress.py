import re
import sys

import pytest

from bayes_hedge.support import progress
from bayes_hedge.support.run import Run


def seconds_left(words):
    amount, unit = re.search(r"(\d+) (s|min) left", words).groups()
    return int(amount) * (60 if unit == "min" else 1)


@pytest.mark.parametrize("expected", [None, 250, 600, 1200])
def test_after_a_quarter_of_the_work_the_time_left_is_right_within_a_factor_of_two(monkeypatch, expected):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    clock = progress.TimeLeft(4, 4.0, expected, report_cores=0)
    assert ("left" in clock.begin()) == (expected is not None)
    now[0] += 150
    clock.finish(1.0)
    assert (words := clock.begin()).startswith("2 of 4")
    assert 450 / 2 < seconds_left(words) < 450 * 2


def test_a_report_adds_to_the_time_left():
    alone, with_report = (seconds_left(progress.TimeLeft(1, 1.0, 60, cores).begin()) for cores in (0, 2))
    assert with_report > alone >= 60


def test_bars_in_a_notebook_never_move_the_cursor_to_another_line(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    monkeypatch.setattr(progress, "_DELAY", 0)
    with Run(0, cores=1, progress=True).active():
        for _ in progress.track(range(2), "outer"):
            with progress.meter("inner", "moves"):
                list(progress.track(range(2), "innermost"))
    shown = capsys.readouterr().err
    assert "innermost" in shown and "\x1b[A" not in shown and "\n" not in shown
