import re

import pytest

from bayes_hedge.support import progress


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
