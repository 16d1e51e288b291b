"""Time, memory and effective draws on a simulated Experiment 1, each case in a fresh process.

    python benchmarks/speed.py                 # everything; well over an hour on two cores
    python benchmarks/speed.py default cold    # some cases

Times run from before the first import to the saved fit. Run it with nothing else on the machine. To time
another version side by side, put its checkout on PYTHONPATH.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

TENFOLD = [330, 380, 350, 380, 370]
OTHER_PEOPLE = (2, 3, 4)  # seeds
SIX = "delusional+sharpness+forgetting+bias:far"


def experiment(maker="delusional", seed=1, **options):
    import bayes_hedge as bh

    return bh.simulate("exp1", maker, seed=seed, **options)


def fit(model="delusional", maker="delusional", pooled=None, cores=None, **options):
    import bayes_hedge as bh

    found = bh.fit(experiment(maker, **options), model, seed=1, pooled=pooled, cores=cores)
    with tempfile.TemporaryDirectory() as folder:
        found.save(Path(folder, "fit.nc"))
    verdict = found.convergence
    return {"ess": verdict.min_ess_bulk, "rhat": verdict.max_rhat, "converged": verdict.converged}


def own_learner(name):
    import learners

    return getattr(learners, name)


def peer(name, tune, draws, seed=1, **options):
    import numpy as np
    import peers
    from arviz_stats.base import array_stats

    trials = experiment(SIX, seed) if options else experiment()
    group, divergences = getattr(peers, f"sample_{name}")(trials, 2, tune, draws, 1, **options)
    values = np.concatenate([part.reshape(*part.shape[:2], -1) for part in group.values()], axis=2)
    values = values.transpose(2, 0, 1)
    return {
        "ess": array_stats.ess(values).min(),
        "rhat": array_stats.rhat(values).max(),
        "divergences": divergences,
    }


def loop():
    """One trial at one set of values, on one core. Trials that a rule may skip are left out of the data."""
    import numpy as np

    import bayes_hedge as bh
    from bayes_hedge.inference.integrated.cohort import Cohort
    from bayes_hedge.specification.hierarchy import build_hierarchy

    trials, found = experiment(participants=32, unanimous=False), {}
    for spec in ("standard", "delusional", own_learner("OwnHedge"), SIX, own_learner("Additive")):
        model = bh.model(spec, pooled="all")
        cohort = Cohort.of(build_hierarchy(trials, model), trials.sequences.response != 0)
        points = np.random.default_rng(0).normal(-1, 0.5, (256, *cohort.shape[1:]))
        seconds = timeit.repeat(partial(cohort.log_likelihoods, points), number=1, repeat=9)
        found[f"{model.name} ns"] = 1e9 * np.median(seconds) / len(points) / len(trials)
    return found


def demo():
    from bayes_hedge.cli.main import main

    with tempfile.TemporaryDirectory() as folder:
        return {"exit code": main(["demo", "--quick", "--out", folder])}


CASES = {
    "cold": fit,
    "default": fit,
    "one-core": partial(fit, cores=1),
    "second-data-set": partial(fit, seed=2, participants=30, n_trials=120),
    "own-hedge": lambda: fit(own_learner("OwnHedge")),
    "sharpness": partial(fit, "delusional+sharpness"),
    "six": partial(fit, SIX, SIX, "all"),
    **{f"six-seed-{seed}": partial(fit, SIX, SIX, "all", seed=seed) for seed in OTHER_PEOPLE},
    "six-on-plain-people": partial(fit, SIX, pooled="all"),
    "twelve-additive": lambda: fit(*[own_learner("Additive")] * 2, "all"),
    "twelve-multiplicative": lambda: fit(*[own_learner("Multiplicative")] * 2, "all"),
    "participants-x10": partial(fit, participants=TENFOLD),
    "trials-x10": partial(fit, n_trials=1000),
    "loop": loop,
    "demo": demo,
    "numpyro": partial(peer, "numpyro", 400, 1000),
    "numpyro-six": partial(peer, "numpyro", 400, 500, six=True),
    **{
        f"numpyro-six-seed-{seed}": partial(peer, "numpyro", 400, 500, seed, six=True)
        for seed in OTHER_PEOPLE
    },
    "textbook": partial(peer, "textbook", 400, 1000),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.here:
        start = time.perf_counter()
        found = CASES[arguments.cases[0]]()
        found["seconds"] = time.perf_counter() - start
        found["peak MB"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            2**20 if sys.platform == "darwin" else 2**10
        )
        if "ess" in found:
            found["ess/s"] = found["ess"] / found["seconds"]
        print(
            json.dumps(
                {key: float(f"{v:.4g}") if isinstance(v, float) else v for key, v in found.items()},
                ensure_ascii=False,
            )
        )
        return
    for case in arguments.cases or CASES:
        with tempfile.TemporaryDirectory() as empty:
            environment = os.environ | ({"NUMBA_CACHE_DIR": empty} if case == "cold" else {})
            command = [sys.executable, __file__, case, "--here"]
            done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True)
        print(f"{case}: {done.stdout.splitlines()[-1]}", flush=True)


if __name__ == "__main__":
    main()
