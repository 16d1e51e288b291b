import shlex
from pathlib import Path

import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import build_parser
from bayes_hedge.report.reproduction import python_call, shell_command


@pytest.mark.parametrize(
    "typed",
    [
        "analyze 'my data.csv' --out results/ --force --keep 'name=$(it’s)' --seed 4",
        "analyze --ou=results --see 4 --fo --model a+b --model c -- -odd.csv",
        "analyze *.csv --out=-x --sheet 2 --opinions a,b --prior 'lapse=Beta(1, 9)'",
        "demo --out . --participants 3",
    ],
)
def test_the_command_means_the_same_but_for_a_new_folder(typed):
    words = shlex.split(typed)
    before = build_parser().parse_args(words)
    program, *again = shlex.split(shell_command(words, before.out, before.seed))
    after = build_parser().parse_args(again)
    assert program == "bayes-hedge" and "--seed" in again
    assert Path(after.out).resolve() != Path(before.out).resolve()
    assert vars(after) == vars(before) | {"out": after.out, "force": False}


def called_with(text, monkeypatch):
    calls = []
    monkeypatch.setattr(bh, "analyze", lambda *given, **keywords: calls.append((given, keywords)))
    exec(text, {})
    return calls[0]


def test_a_call_keeps_paths_and_plain_values_and_text_stays_text(monkeypatch):
    priors = {"lapse": "'); raise SystemExit('"}
    keywords = {
        "models": ("a", Path("m.toml")),
        "lineup": None,
        "priors": priors,
        "lapse": np.float64(0),
        "seed": 3,
    }
    text = python_call([Path("a b.csv"), "c.csv"], Path("out/a.nc"), "out", keywords)
    assert called_with(text, monkeypatch) == (
        (["a b.csv", "c.csv"], "out-again"),
        {"models": ["a", "m.toml"], "priors": priors, "lapse": 0, "seed": 3},
    )


def test_an_object_in_memory_is_named_and_never_guessed(monkeypatch):
    text = python_call("a.csv", Path("out/a.nc"), "out", {"models": ["a", bh.model("standard", lapse=0)]})
    assert "objects in memory: models" in text
    with pytest.raises(NameError, match="models"):
        called_with(text, monkeypatch)
