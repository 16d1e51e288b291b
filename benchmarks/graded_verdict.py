"""How often the verdict is right for numbers, confidences and options, on people unlike our models.

    python -m benchmarks.graded_verdict checks.csv --replicates 100
    python -m benchmarks.graded_verdict verdicts.csv --replicates 1 --designs advice --fits

A `yes` needs the check or a lottery's test to pass, so those bound the rate of a false `yes`. `--fits` gives
whole verdicts, as `--quick` does. `differ` is how often the report would say that one adviser counted for
more.
"""

import argparse
import zlib
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_hedge.analysis.behaviour.advisers import adviser_contrasts
from bayes_hedge.analysis.unlabelled.agreement_check import agreement_check
from bayes_hedge.analysis.unlabelled.randomised import TRIALS_ALONE, overall_p, randomised_contrasts
from bayes_hedge.analysis.unlabelled.verdict import RANDOMISED_LEVEL, check_level
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.study.verdicts import verdict_of
from bayes_hedge.support.run import Run
from tests import simulated_advisees as people

EVERYONE = people.MIMICS | people.LEARNERS
KEYS = ["answers", "design", "people", "replicate"]


def replicate(job):
    kind, design, who, _, fits = job
    seed = zlib.crc32(repr(job[:-1]).encode())
    trials = people.respond(people.stimuli(design, kind, seed), EVERYONE[who], seed + 1)
    with Run(seed, cores=1, progress=False).active():
        by_lot = overall_p(randomised_contrasts(trials, TRIALS_ALONE, seed))
        row = {"check": agreement_check(trials).p_value(seed) <= check_level(by_lot)}
        row |= {"lottery": by_lot <= RANDOMISED_LEVEL}
        row |= {"differ": (adviser_contrasts(trials)["p_adjusted"] < 0.05).any()}
        if fits:
            (found,) = verdict_of(
                trials, Sampling.checked(seed, {}), np.random.default_rng(seed), TRIALS_ALONE
            ).rows
            row |= {name: found["verdict"] == name for name in ("yes", "no")}
    return dict(zip(KEYS, job, strict=False)) | row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("out", type=Path)
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--answers", nargs="+", default=people.KINDS)
    parser.add_argument("--designs", nargs="+", default=["advice", "peers", "lines", "probe"])
    parser.add_argument("--people", nargs="+", default=list(EVERYONE))
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--fits", action="store_true")
    given = parser.parse_args()
    done = (
        set(pd.read_csv(given.out)[KEYS].itertuples(index=False, name=None)) if given.out.exists() else set()
    )
    cases = product(range(given.replicates), given.answers, given.designs, given.people)
    jobs = [(*case, count, given.fits) for count, *case in cases if (*case, count) not in done]
    with ProcessPoolExecutor(given.workers) as pool:
        for row in pool.map(replicate, jobs):
            pd.DataFrame([row]).to_csv(given.out, mode="a", header=not given.out.exists(), index=False)
    table = pd.read_csv(given.out).groupby(KEYS[:-1], sort=False)
    print(table.mean().assign(replicate=table.size()).round(2).to_string())
