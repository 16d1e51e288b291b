"""Time, memory and effective draws on a simulated Experiment 1, each case in a fresh process.

    python benchmarks/speed.py                 # everything; about half an hour on two cores
    python benchmarks/speed.py default cold    # some cases

Times run from before the first import to the result. Run it with nothing else on the machine.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time

SIZES = (33, 38, 35, 38, 37)


def experiment(seed=1, **options):
    import bayes_hedge as bh

    return bh.simulate("exp1", seed=seed, **options)


def default(**options):
    import bayes_hedge as bh

    verdict = bh.fit(experiment(**options), seed=1).verdict
    return {
        "ess": verdict.min_ess_bulk,
        "rhat": verdict.max_rhat,
        "divergences": verdict.divergences,
        "converged": verdict.converged,
    }


def peer(name, arguments):
    import numpy as np
    import peers
    from arviz_stats.base import array_stats

    group, divergences = getattr(peers, f"sample_{name}")(
        experiment(), 2, arguments.peer_tune, arguments.peer_draws, 1
    )
    values = np.concatenate([part.reshape(*part.shape[:2], -1) for part in group.values()], axis=2).transpose(
        2, 0, 1
    )
    found = {
        "ess": array_stats.ess(values).min(),
        "rhat": array_stats.rhat(values).max(),
        "divergences": divergences,
    }
    return found | {"capped at": f"2 × ({arguments.peer_tune} + {arguments.peer_draws})"}


def gradient(_):
    """Log density and gradient of the PyMC models, compiled by Numba as nutpie does, in turns."""
    import numpy as np
    import peers

    import bayes_hedge as bh
    from bayes_hedge.specification.hierarchy import build_hierarchy
    from bayes_hedge.specification.pymc_model import assemble

    trials, functions = experiment(), {}
    joint = assemble(build_hierarchy(trials, bh.model()), trials.sequences.response != 0, density_only=True)
    models = {"joint": joint, "build_model": bh.build_model(trials), "textbook": peers.textbook_model(trials)}
    for name, model in models.items():
        functions[name] = model.logp_dlogp_function(ravel_inputs=True, mode="NUMBA")
        functions[name].set_extra_values({})
    point, times = np.full(12 + 3 * len(trials.participants), -0.5), {name: [] for name in functions}
    for _ in range(200):
        for name, function in functions.items():
            start = time.perf_counter()
            function(point)
            times[name].append(time.perf_counter() - start)
    found = {f"{name} ms": 1000 * np.median(taken) for name, taken in times.items()}
    densities, gradients = zip(*(function(point) for function in functions.values()), strict=True)
    # The models order their variables differently.
    gaps = {"density gap": np.ptp(densities), "gradient gap": np.ptp(np.sort(gradients), axis=0).max()}
    return found | {"ratio": found["textbook ms"] / found["joint ms"]} | gaps


def demo(_):
    from bayes_hedge.cli.main import main

    with tempfile.TemporaryDirectory() as folder:
        return {"exit code": main(["demo", "--out", folder])}


CASES = {
    "cold": lambda _: default(),
    "default": lambda _: default(),
    "second-data-set": lambda _: default(seed=2, participants=30, n_trials=120),
    "participants-x10": lambda _: default(participants=[10 * size for size in SIZES]),
    "trials-x10": lambda _: default(n_trials=1000),
    "demo": demo,
    "gradient": gradient,
    "numpyro": lambda arguments: peer("numpyro", arguments),
    "textbook": lambda arguments: peer("textbook", arguments),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--peer-tune", type=int, default=400)
    parser.add_argument("--peer-draws", type=int, default=1000)
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.here:
        start = time.perf_counter()
        found = CASES[arguments.cases[0]](arguments)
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
    caps = ["--peer-tune", str(arguments.peer_tune), "--peer-draws", str(arguments.peer_draws)]
    for case in arguments.cases or CASES:
        with tempfile.TemporaryDirectory() as empty:
            environment = os.environ | ({"NUMBA_CACHE_DIR": empty} if case == "cold" else {})
            command = [sys.executable, __file__, case, "--here", *caps]
            done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True)
        print(f"{case}: {done.stdout.splitlines()[-1]}", flush=True)


if __name__ == "__main__":
    main()
