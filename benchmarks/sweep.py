"""Default fits of simulated studies, hard cases and people who follow the heuristic. From the root:

    python -m benchmarks.sweep [studies|hard|heuristic] [--processes N]

A fit passes if its verdict is that it converged.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import bayes_hedge as bh
from tests.hard_cases import HARD_CASES


def studies():
    """A Latin hypercube that reaches both ends of each range, alternating between the experiments."""
    rng = np.random.default_rng(0)
    ranges = np.geomspace(0.1, 3, 20), np.linspace(0, 2, 20), np.repeat([0, 0.3, 0.6, 0.9, 1.2], 4)
    for seed, (eta, alpha, spread) in enumerate(zip(*map(rng.permutation, ranges), strict=True)):
        yield {
            "design": f"exp{1 + seed % 2}",
            "eta": round(float(eta), 2),
            "alpha": round(float(alpha), 2),
            "spread": float(spread),
            "seed": seed,
        }


def run(case):
    trials, settings = HARD_CASES[case]() if isinstance(case, str) else (bh.simulate(**case), {})
    start = time.perf_counter()
    fit = bh.fit(trials, seed=1, cores=1, progress=False, **settings)
    moves, seconds = int(fit.data["sample_stats"]["n_steps"].max()), time.perf_counter() - start
    return fit.converged, f"{case} {seconds:.0f} s, {moves} moves to a draw. {fit.convergence}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    heuristic = [{"design": "exp1", "model": "heuristic", "seed": seed} for seed in range(1, 9)]
    sets = {"studies": studies(), "hard": HARD_CASES, "heuristic": heuristic}
    parser.add_argument("which", nargs="?", choices=sets)
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    cases = [case for name, some in sets.items() if arguments.which in (name, None) for case in some]
    failures = 0
    with ProcessPoolExecutor(arguments.processes) as pool:
        for passed, line in pool.map(run, cases):
            failures += not passed
            print(line, flush=True)
    print(f"{len(cases) - failures} passed, {failures} failed")
    return failures > 0


if __name__ == "__main__":
    sys.exit(main())
