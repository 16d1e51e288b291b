"""How often the answers of a quick analysis differ from the default's, on simulated studies.

    python -m benchmarks.quick answers.csv --studies 24

The studies take turns among the designs and the kinds of people, some of whom follow none of the models.
Results are added to the file as they come, and the same command goes on from there.
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

import bayes_hedge as bh
from bayes_hedge import pipeline
from bayes_hedge.report.wording.topics import QUESTIONS
from tests.simulated_people import LEARNERS, MIMICS, OWN_LEARNERS, OWN_MIMICS, respond

GROUPS = {
    "exp1": (12, LEARNERS, MIMICS),
    "exp2": (32, LEARNERS, MIMICS),
    "advice": (32, OWN_LEARNERS, OWN_MIMICS),
}
ANSWERS = ("verdict", "best model", "conditions")


def study(number):
    design = list(GROUPS)[number % 3]
    size, *kinds = GROUPS[design]
    name, person = (people := list(kinds[number // 3 % 2].items()))[number // 6 * 5 % len(people)]
    trials = respond(bh.simulate(design, seed=number, participants=size), person, number + 1)
    pipeline.REGISTRY = pipeline.REGISTRY._replace(figures={})
    with tempfile.TemporaryDirectory() as folder:
        quick, full = (bh.analyze(trials, folder, quick=flag, cores=1, force=True) for flag in (True, False))
    row = {"study": number, "design": design, "people": name}
    row["run on"] = sum(not fit.is_provisional for fit in quick.fits.values())
    scores = [one.tables["comparison"].set_index("model")["elpd"] for one in (quick, full)]
    row |= {"largest gap": (scores[0] - scores[1]).abs().max(), "unconverged": len(full.unconverged)}
    for answer, question in zip(ANSWERS, QUESTIONS[1:], strict=False):
        row |= {f"quick {answer}": question.answer(quick).lead, answer: question.answer(full).lead}
    return row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("results", type=Path)
    parser.add_argument("--studies", type=int, default=24)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    path = arguments.results
    done = set(pd.read_csv(path)["study"]) if path.exists() else set()
    with ProcessPoolExecutor(arguments.workers) as pool:
        for row in pool.map(study, [number for number in range(arguments.studies) if number not in done]):
            pd.DataFrame([row]).to_csv(path, mode="a", header=not path.exists(), index=False)
    table = pd.read_csv(path)
    for answer in ANSWERS:
        print(f"{answer}: differs in {(table[answer] != table[f'quick {answer}']).sum()} of {len(table)}")
    print(
        f"some fit was run on in {(table['run on'] > 0).sum()}; {table['unconverged'].sum()} full fits failed"
    )
    print(
        "largest gap in any score: median {:.1f}, at most {:.1f}".format(
            *table["largest gap"].quantile([0.5, 1])
        )
    )
