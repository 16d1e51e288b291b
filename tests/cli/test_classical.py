import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from bayes_hedge.cli.main import main
from tests.helpers import plain_hedge, random_trials

TRIALS = random_trials(0)


@pytest.fixture
def data(tmp_path):
    TRIALS.frame.to_csv(tmp_path / "trials.csv", index=False)
    return str(tmp_path / "trials.csv")


def test_trace_prints_full_precision(data, capsys):
    flags = "--model delusional+sharpness --eta 0.7 --alpha 0.4 --lapse 0.1 --set sharpness=2"
    assert main(["trace", data, *flags.split()]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    np.testing.assert_allclose(printed["p_response"], plain_hedge(TRIALS, 0.7, 0.4, 0.1, 2)[0], rtol=1e-13)


def test_mle_writes_a_table_and_keeps_it(data, tmp_path, capsys):
    command = [
        "mle",
        data,
        "--model",
        "standard",
        "--bounds",
        "eta=0.5,2",
        "--out",
        str(tmp_path / "mle.csv"),
    ]
    assert main([*command, "--lapse", "0.2"]) == 0
    assert main(command) == 2
    assert "--force" in capsys.readouterr().err
    table = pd.read_csv(tmp_path / "mle.csv")
    assert list(table)[:5] == ["participant", "condition", "eta", "alpha", "lapse"]
    assert table["eta"].between(0.5, 2).all() and (table["lapse"] == 0.2).all()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("trace --eta 1", "needs a value for alpha"),
        ("trace --eta 1 --set eta=2", "keep one"),
        ("trace --set eta=x", "takes a number"),
        ("mle --bounds eta=5", "two numbers"),
        ("mle --model heuristic --lapse 0", "Estimate the lapse"),
    ],
)
def test_mistakes_exit_with_2(data, capsys, flags, message):
    command, *rest = flags.split()
    assert main([command, data, *rest]) == 2
    assert message in capsys.readouterr().err


def test_neither_command_loads_a_sampler(data):
    script = (
        "import sys; from bayes_hedge.cli.main import main\n"
        "assert not main(['mle', sys.argv[1], '--model', 'standard'])\n"
        "assert not main(['trace', sys.argv[1], '--eta', '1', '--alpha', '1'])\n"
        "assert not {'pymc', 'pytensor', 'numba'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, data], capture_output=True).returncode == 0
