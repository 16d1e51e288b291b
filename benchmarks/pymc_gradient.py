"""One log density and gradient of `build_model`, as NUTS asks for them: the scan against the compiled loop.

    python benchmarks/pymc_gradient.py BACKEND [DESIGN:MODEL ...]

BACKEND is `c` or `numba`. Times are CPU milliseconds, the median of five rounds, on simulated trials.
"""

import sys
import time
from unittest import mock

import numpy as np

import bayes_hedge as bh
from bayes_hedge.specification.observations import Observed

MODES = {"c": "CVM", "numba": "NUMBA"}
CASES = [
    *("exp1:delusional", "exp1:delusional+controls"),
    *("estimates:delusional", "confidence:delusional", "quiz:delusional"),
]
PEOPLE, TRIALS = 180, 100


def measured(trials, model, mode):
    """Seconds to build and compile, milliseconds for a call, and its results."""
    start = time.process_time()
    built = bh.build_model(trials, model)
    function = built.logp_dlogp_function(ravel_inputs=True, mode=mode)
    function.set_extra_values({})
    centre = np.concatenate([built.initial_point()[value.name].ravel() for value in built.value_vars])
    point = centre + np.random.default_rng(0).normal(0, 0.3, len(centre))
    results, ready, rounds = function(point), time.process_time() - start, []
    for _ in range(5):
        start, calls = time.process_time(), 0
        while time.process_time() - start < 0.15:
            function(point)
            calls += 1
        rounds.append((time.process_time() - start) / calls)
    return ready, 1000 * np.median(rounds), results


def main(backend, *cases):
    for case in cases or CASES:
        design, model = case.split(":", 1)
        conditions = len(bh.simulate(design, seed=1, participants=1).conditions)
        trials = bh.simulate(design, seed=1, participants=PEOPLE // conditions, n_trials=TRIALS)
        loop = measured(trials, model, MODES[backend])
        with mock.patch.object(Observed, "obstacle", "the scan is being timed"):
            scan = measured(trials, model, MODES[backend])
        error = np.abs(loop[2][1] - scan[2][1]).max() / np.abs(scan[2][1]).max()
        print(
            f"{case}, {len(trials):,} trials, {backend}: scan {scan[1]:.2f} ms, loop {loop[1]:.3f} ms, "
            f"{scan[1] / loop[1]:.1f} times; ready in {scan[0]:.0f} and {loop[0]:.0f} s; "
            f"densities differ by {abs(loop[2][0] - scan[2][0]):.0e}, "
            f"gradients by {error:.0e} of the largest",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
