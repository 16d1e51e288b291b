"""How often the reader's doubts are right, on simulated files.

python -m benchmarks.misreadings
"""

import warnings
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

import bayes_hedge as bh
from tests.reading.lab_files import meant_table, person_number, with_verdicts

FILES = 200
SIZES = ((2, 12), (2, 40), (20, 100))  # people, and trials for each


def guessing(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    answers = table.columns[2:]
    return table.assign(**(table[answers] * rng.choice([-1, 1], table[answers].shape)))


def with_key_map(table: pd.DataFrame, is_reversed: bool) -> pd.DataFrame:
    half = person_number(table) % 2
    return table.assign(keymap=half, response=table["response"] * (1 - 2 * half * is_reversed))


def with_covariates(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    person = person_number(table)
    return table.assign(**{f"x{k}": rng.integers(2, size=person.max() + 1)[person] for k in range(20)})


CASES: dict[str, Callable[[pd.DataFrame, np.random.Generator], pd.DataFrame]] = {
    "`feedback` is right or wrong": lambda t, _: with_verdicts(t, -1, 1),
    "`feedback` is the true answer": lambda t, _: t.rename(columns={"label": "feedback"}),
    "the same, and everything is a coin flip": lambda t, r: guessing(t, r).rename(
        columns={"label": "feedback"}
    ),
    "the same, but that 90% of labels are +1": lambda t, r: (
        guessing(t, r).drop(columns="label").assign(feedback=np.where(r.random(len(t)) < 0.9, 1, -1))
    ),
    "`keymap` reverses half the people": lambda t, _: with_key_map(t, True),
    "`keymap` is there, and responses are decoded": lambda t, _: with_key_map(t, False),
    "the same, with coin flips": lambda t, r: with_key_map(guessing(t, r), False),
    "a clean table of coin flips, with 20 covariates": lambda t, r: with_covariates(guessing(t, r), r),
}


def fate(table: pd.DataFrame) -> str:
    try:
        notes = bh.read_trials(table).notes
    except bh.InputError:
        return "stops"
    return (
        "warns"
        if any("was right" in note or "keys" in note for note in notes if "Warning" in note)
        else "reads"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", bh.DataWarning)  # they are counted from the notes
    print("| % that stop / warn / read |", " | ".join(f"{n} × {length}" for n, length in SIZES), "|")
    for name, save in CASES.items():
        cells = []
        for size in SIZES:
            tables = (
                save(meant_table(k, *size), np.random.default_rng([1, k])) for k in range(1000, 1000 + FILES)
            )
            fates = Counter(map(fate, tables))
            cells.append(" / ".join(f"{100 * fates[kind] / FILES:g}" for kind in ("stops", "warns", "reads")))
        print(f"| {name} |", " | ".join(cells), "|", flush=True)
