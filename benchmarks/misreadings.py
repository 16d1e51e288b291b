"""How often the reader's doubts are right, on simulated files.

python -m benchmarks.misreadings
"""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

import bayes_hedge as bh
from tests.reading.lab_files import meant_table, person_number, with_correctness, with_truth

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


def with_noise(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    return table.assign(**{f"x{top}": rng.integers(top, size=len(table)) for top in (2, 3, 7, 100, 2000)})


CASES: dict[str, Callable[[pd.DataFrame, np.random.Generator], pd.DataFrame]] = {
    "`feedback` is right or wrong": lambda t, _: with_correctness(t, -1, 1),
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
    "rows are shuffled, and `taskId` has the order": lambda t, r: t.sample(frac=1, random_state=r).rename(
        columns={"trial": "taskId"}
    ),
    "`decision` is the truth, and `x` the response": lambda t, _: t.assign(
        x=t["response"], decision=with_truth(t)
    ).drop(columns="response"),
    "`decision` is the response, with 5 unrelated columns and no `trial`": lambda t, r: (
        with_noise(t, r).rename(columns={"response": "decision"}).drop(columns="trial")
    ),
}


def warns(table: pd.DataFrame) -> bool:
    doubts = [note for note in bh.read_trials(table).notes if note.startswith("Warning")]
    return any(sign in note for note in doubts for sign in ("was right", "keys", "To use it", "this ID"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", bh.DataWarning)  # they are counted from the notes
    print("| % with a warning |", " | ".join(f"{n} × {length}" for n, length in SIZES), "|")
    for name, save in CASES.items():
        cells = []
        for size in SIZES:
            tables = (
                save(meant_table(k, *size), np.random.default_rng([1, k])) for k in range(1000, 1000 + FILES)
            )
            cells.append(f"{100 * sum(map(warns, tables)) / FILES:g}")
        print(f"| {name} |", " | ".join(cells), "|", flush=True)
