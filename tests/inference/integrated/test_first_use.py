from numba import njit

from bayes_hedge.inference.integrated import first_use
from bayes_hedge.support import progress
from bayes_hedge.support.run import Run


def test_compiling_is_announced_once_and_only_when_it_happens(monkeypatch, capsys):
    monkeypatch.setattr(progress, "is_watched", lambda: True)
    double = njit(lambda x: 2 * x)
    for show, values, expected in ((True, (1, 1.0), 1), (True, (1, 1.0), 0), (False, (1j,), 0)):
        with Run(1, 1, show).active(), first_use.announced_compiling():
            list(map(double, values))
        assert capsys.readouterr().err.count(first_use.MESSAGE) == expected
