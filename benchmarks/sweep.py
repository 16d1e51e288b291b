"""Default fits of 20 simulated studies and of the hard cases. Run from the project's root:

    python -m benchmarks.sweep [studies|hard] [--processes N]

A fit passes with no divergence, R-hat ≤ 1.01, and bulk and tail ESS ≥ 1,000 on every group parameter.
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
    verdict, used = fit.verdict, fit.settings
    passed = verdict.converged and min(verdict.min_ess_bulk, verdict.min_ess_tail) >= 1000
    return passed, (
        f"{'pass' if passed else 'FAIL'} {case} {time.perf_counter() - start:.0f} s, {used['draws']} draws, "
        f"target {used['target_accept']}. {verdict}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("which", nargs="?", choices=("studies", "hard"))
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    cases = [
        *(studies() if arguments.which != "hard" else ()),
        *(HARD_CASES if arguments.which != "studies" else ()),
    ]
    failures = 0
    with ProcessPoolExecutor(arguments.processes) as pool:
        for passed, line in pool.map(run, cases):
            failures += not passed
            print(line, flush=True)
    print(f"{len(cases) - failures} passed, {failures} failed")
    return failures > 0


if __name__ == "__main__":
    sys.exit(main())
