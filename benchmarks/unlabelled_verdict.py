"""How often the verdict on unlabelled learning is right, on simulated people who do and do not learn.

    python -m benchmarks.unlabelled_verdict checks.csv --replicates 200
    python -m benchmarks.unlabelled_verdict verdicts.csv --replicates 5 --fits

A `yes` needs the check without a model to pass, so that check alone, which is quick, bounds the rate of a
false `yes`. `--fits` gives whole verdicts, as `--quick` does. The same command goes on from where it stopped.
"""

import argparse
import time
import zlib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_hedge.analysis.unlabelled.agreement_check import agreement_check
from bayes_hedge.analysis.unlabelled.verdict import LEVEL
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.study.running import share
from bayes_hedge.study.verdicts import verdict_of
from bayes_hedge.support.run import Run
from tests.simulated_people import LEARNERS, MIMICS, OUTSIDERS, OWN_LEARNERS, OWN_MIMICS, respond, stimuli

OWN_ANSWER = OWN_LEARNERS | OWN_MIMICS | {person.__name__: person for person in OUTSIDERS}
PEOPLE = {"exp1": LEARNERS | MIMICS, "exp2": LEARNERS | MIMICS, "advice": OWN_ANSWER, "no-labels": OWN_ANSWER}
KEYS = ["design", "people", "replicate"]


def replicate(job):
    design, people, number, fits = job
    seed = zlib.crc32(f"{design} {people} {number}".encode())
    trials = respond(stimuli(design, seed), PEOPLE[design][people], seed + 1)
    start = time.process_time()
    with Run(seed, cores=1, progress=False).active():
        if fits:
            (row,) = verdict_of(trials, Sampling.checked(seed, {}), np.random.default_rng(seed)).rows
        else:
            row = {"check_p": agreement_check(trials).p_value(seed)}
    return dict(zip(KEYS, job, strict=False)) | row | {"seconds": time.process_time() - start}


def report(results):
    for (design, people), rows in results.groupby(KEYS[:2], sort=False):
        passed = rows["verdict"] == "yes" if "verdict" in rows else rows["check_p"] <= LEVEL
        found = share("share", passed.sum(), len(rows))
        verdicts = rows["verdict"].value_counts().to_dict() if "verdict" in rows else ""
        figures = "{share:.1%} ({lower:.1%} to {upper:.1%})".format(**found)
        print(f"{design:10}{people:18}{len(rows):4} {figures} {verdicts} {rows['seconds'].median():.0f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--fits", action="store_true")
    parser.add_argument("--designs", nargs="+", choices=list(PEOPLE), default=list(PEOPLE))
    parser.add_argument("--people", nargs="+", help="such as sharpness or 'hedge plain' (default: all)")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    path, done = arguments.results, set()
    if path.exists():
        done = set(pd.read_csv(path)[KEYS].itertuples(index=False, name=None))
    jobs = [
        (design, people, number + 1, arguments.fits)
        for number in range(arguments.replicates)
        for design in arguments.designs
        for people in PEOPLE[design]
        if people in (arguments.people or [people]) and (design, people, number + 1) not in done
    ]
    with ProcessPoolExecutor(arguments.workers) as pool:
        for row in pool.map(replicate, jobs):
            pd.DataFrame([row]).to_csv(path, mode="a", header=not path.exists(), index=False)
    report(pd.read_csv(path))
