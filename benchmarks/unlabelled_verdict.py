"""How often the verdict on unlabelled learning is right, on simulated people who do and do not learn.

    python -m benchmarks.unlabelled_verdict checks.csv --replicates 200
    python -m benchmarks.unlabelled_verdict verdicts.csv --replicates 5 --fits
    python -m benchmarks.unlabelled_verdict rated.csv --designs exp2 probe --people blend --raters halo plain

A `yes` needs a test without a model to pass: the check, or a lottery's. Those are quick, and bound the rate
of a false `yes`. `--fits` gives whole verdicts, as `--quick` does. The same command goes on where it stopped.
"""

import argparse
import time
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_hedge as bh
from bayes_hedge.analysis.unlabelled.agreement_check import agreement_check
from bayes_hedge.analysis.unlabelled.randomised import StudyFacts, overall_p, randomised_contrasts
from bayes_hedge.analysis.unlabelled.verdict import RANDOMISED_LEVEL, check_level
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.study.running import share
from bayes_hedge.study.verdicts import verdict_of
from bayes_hedge.support.run import Run
from tests import simulated_people as sp
from tests.simulated_raters import RATERS, rate

OWN_ANSWER = sp.OWN_LEARNERS | sp.OWN_MIMICS | {person.__name__: person for person in sp.OUTSIDERS}
BLENDS = {
    f"{name} blend {alpha}": partial(rule, alpha=alpha, **habits["blend"])
    for name, rule, habits in (
        ("hedge", sp.hedge, sp.HABITS),
        ("agreement", sp.own_answer, sp.OWN_HABITS),
        ("consensus", sp.consensus, sp.OWN_HABITS),
    )
    for alpha in (0, 0.2, 0.5)
}
PEOPLE = dict.fromkeys(["exp1", "exp2", "exp2-probes"], sp.LEARNERS | sp.MIMICS)
PEOPLE |= {"probe": BLENDS | sp.MIMICS, "probe-self": BLENDS, "advice": OWN_ANSWER, "no-labels": OWN_ANSWER}
KEYS = ["design", "people", "raters", "size", "replicate"]
NONE = "-"


def replicate(job):
    design, people, raters, size, _, fits = job
    seed = zlib.crc32(" ".join(str(key) for key in job[:-1] if key not in (NONE, 0)).encode())
    trials = sp.respond(sp.stimuli(design, seed, size or None), PEOPLE[design][people], seed + 1)
    ratings = None if raters == NONE else bh.read_ratings(rate(trials, RATERS[raters], seed + 2), trials)
    start, facts = time.process_time(), StudyFacts(ratings)
    with Run(seed, cores=1, progress=False).active():
        if fits:
            (row,) = verdict_of(trials, Sampling.checked(seed, {}), np.random.default_rng(seed), facts).rows
        else:
            row = {"check_p": agreement_check(trials).p_value(seed)}
            row["randomised_p"] = overall_p(randomised_contrasts(trials, facts, seed))
    return dict(zip(KEYS, job, strict=False)) | row | {"seconds": time.process_time() - start}


def report(results):
    for keys, rows in results.groupby(KEYS[:-1], sort=False):
        by_lot = rows["randomised_p"] <= RANDOMISED_LEVEL
        passed = by_lot | (rows["check_p"] <= rows["randomised_p"].map(check_level))
        more = f"{by_lot.sum()} by a lottery"
        if "verdict" in rows:
            passed, more = rows["verdict"] == "yes", rows["verdict"].value_counts().to_dict()
        figures = "{share:.1%} ({lower:.1%} to {upper:.1%})".format(**share("share", passed.sum(), len(rows)))
        print(*keys, len(rows), figures, more, f"{rows['seconds'].median():.1f} s", sep=" | ")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("results", type=Path)
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--fits", action="store_true")
    parser.add_argument("--designs", nargs="+", choices=list(PEOPLE), default=list(PEOPLE))
    parser.add_argument("--people", nargs="+", help="such as sharpness or 'hedge plain' (default: all)")
    parser.add_argument("--raters", nargs="+", choices=list(RATERS), default=[NONE])
    parser.add_argument(
        "--participants", type=int, default=0, help="in each condition (default: the design's)"
    )
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    path, done = arguments.results, set()
    if path.exists():
        done = set(pd.read_csv(path)[KEYS].itertuples(index=False, name=None))
    jobs = [
        (design, people, raters, arguments.participants, number + 1)
        for number in range(arguments.replicates)
        for design in arguments.designs
        for people in PEOPLE[design]
        for raters in arguments.raters
        if people in (arguments.people or [people])
    ]
    with ProcessPoolExecutor(arguments.workers) as pool:
        for row in pool.map(replicate, [(*job, arguments.fits) for job in jobs if job not in done]):
            pd.DataFrame([row]).to_csv(path, mode="a", header=not path.exists(), index=False)
    report(pd.read_csv(path))
