"""Small trial tables and an independent learner, shared by the tests."""

import math
import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, log_expit

from bayes_hedge.trials.table import KEYS, OPINION, Trials

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
MODELS = Path(__file__).parents[1] / "models"


def shared_file(name):
    if not (SHARED_DATA / name).exists():
        pytest.skip("the real data in ../shared/data is absent")
    return SHARED_DATA / name


@contextmanager
def chromium():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    flags = [
        *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
        *("--disable-component-update", "--disable-sync"),
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # no test may reach another machine
    ]
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=flags)


def random_trials(seed, participants=3, length=12, sources=3, silent=0.2, labelled=0.5, missed=0.1, blocks=2):
    """Ragged blocks of random opinions, labels and responses, in two conditions."""
    rng = np.random.default_rng(seed)

    def answer(absent):
        return np.nan if rng.random() < absent else rng.choice([-1.0, 1.0])

    rows = [
        [f"p{who}", "ab"[who % 2], str(block + 1), trial + 1]
        + [answer(silent) for _ in range(sources)]
        + [answer(1 - labelled), answer(missed)]
        for who in range(participants)
        for block in range(blocks)
        for trial in range(rng.integers(length // 2 + 1, length + 1))
    ]
    columns = [*KEYS, *(f"{OPINION}s{k}" for k in range(sources)), "label", "response"]
    return Trials(pd.DataFrame(rows, columns=columns))


def plain_hedge(trials, eta, alpha=0.0, lapse=0.0, sharpness=1.0, forgetting=0.0, bias=None):
    """P(+1) and trust on each trial, by a plain loop over the model's definition."""
    chances, trusts, block = [], [], None
    for row in trials.frame.fillna(dict.fromkeys(trials.frame.columns, 0)).to_dict("records"):
        opinions = [row[OPINION + source] for source in trials.sources]
        if block != (block := [row[key] for key in KEYS[:3]]):
            loss = [0.0] * len(opinions)
        weights = [
            math.exp((bias or {}).get(source, 0) - eta * (value - min(loss)))
            for source, value in zip(trials.sources, loss, strict=True)
        ]
        spoke = sum(w for w, b in zip(weights, opinions, strict=True) if b)
        q = sum(w for w, b in zip(weights, opinions, strict=True) if b > 0) / spoke if spoke else 0.5
        chances.append(lapse / 2 + (1 - lapse) * q**sharpness / (q**sharpness + (1 - q) ** sharpness))
        trusts.append([w / sum(weights) for w in weights])
        y = row["label"]
        new = [(1 - b * y) / 2 if y else alpha * (1 - b * (2 * q - 1)) / 2 for b in opinions]
        loss = [(1 - forgetting) * old + more for old, more in zip(loss, new, strict=True)]
    return np.array(chances), np.array(trusts)


def probability(log_odds, lapse):
    """P(+1) by its definition, apart from the package's family."""
    return lapse / 2 + (1 - lapse) * expit(log_odds)


def log_probability(log_odds, response, lapse):
    """0 for a missed response."""
    signed = np.where(log_odds * response < -1e100, -np.inf, log_odds * response)
    with np.errstate(divide="ignore"):
        terms = np.logaddexp(np.log(lapse / 2), np.log1p(-lapse) + log_expit(signed))
    return np.where(response == 0, 0.0, terms)


def parsers_in(parser):
    """The parser, and those of its commands at any depth."""
    yield parser
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for command in action.choices.values():
                yield from parsers_in(command)
