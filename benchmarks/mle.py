"""`fit_mle` beside a per-participant SciPy loop, and how it scales, on a simulated Experiment 1.

    python benchmarks/mle.py [--subset 20] [--only peers|scaling|search]

The peers maximise the same likelihood within the same bounds, by L-BFGS-B from ten starts. One is
written with NumPy arrays, as most people would; the other with plain floats, which is faster on three
sources. Times are CPU seconds on one thread.
"""

import argparse
import math
import resource
import sys
import time

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

import bayes_hedge as bh
from bayes_hedge.inference.mle.estimates import likelihood_surface

STARTS = 10
BOUNDS = [(0, 20), (0, 20), (1e-9, 1)]


def array_loss(theta, opinions, labels, responses):
    eta, alpha, lapse = theta
    loss, total = np.zeros(opinions.shape[1]), 0.0
    for said, label, response in zip(opinions, labels, responses, strict=True):
        weights = np.exp(-eta * (loss - loss.min()))
        q = weights[said > 0].sum() / weights.sum()
        total -= math.log(lapse / 2 + (1 - lapse) * (q if response > 0 else 1 - q))
        loss += (1 - said * label) / 2 if label else alpha * (1 - said * (2 * q - 1)) / 2
    return total


def float_loss(theta, opinions, labels, responses):
    eta, alpha, lapse = theta.tolist()
    loss, total = [0.0] * opinions.shape[1], 0.0
    for said, label, response in zip(opinions.tolist(), labels.tolist(), responses.tolist(), strict=True):
        least = min(loss)
        weights = [math.exp(-eta * (value - least)) for value in loss]
        q = sum([w for w, b in zip(weights, said, strict=True) if b > 0]) / sum(weights)
        total -= math.log(lapse / 2 + (1 - lapse) * (q if response > 0 else 1 - q))
        size, believed = (0.5, label) if label else (alpha / 2, 2 * q - 1)
        loss = [value + size * (1 - b * believed) for value, b in zip(loss, said, strict=True)]
    return total


def scipy_loop(loss, trials, units, seed):
    rng, sequences, maxima = np.random.default_rng(seed), trials.sequences, []
    for unit in units:
        own = sequences.take_units(slice(unit, unit + 1))
        data = tuple(part.astype(float) for part in (own.opinions, own.label, own.response))
        starts = np.exp(rng.uniform(np.log([0.02, 0.02, 0.01]), np.log([20, 20, 0.5]), (STARTS, 3)))
        maxima.append(-min(minimize(loss, start, data, "L-BFGS-B", bounds=BOUNDS).fun for start in starts))
    return np.array(maxima)


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return result, time.process_time() - start


def spread_over(trials, subset):
    """Evenly spaced units, so that every condition has its share."""
    count = len(trials.units)
    return np.linspace(0, count - 1, min(subset or count, count)).round().astype(int)


def describe_gaps(gaps):
    return (
        f"fit_mle is lower by over 0.01 for {(gaps < -0.01).sum()} of {len(gaps)} "
        f"(at worst by {max(-gaps.min(), 0):.2g}), and higher for {(gaps > 0.01).sum()}"
    )


def peers(trials, arguments):
    table, seconds = timed(bh.fit_mle, trials)
    units = spread_over(trials, arguments.subset)
    print(f"fit_mle, {len(table)} participants: {seconds:.1f} s")
    for name, loss in (("NumPy arrays", array_loss), ("plain floats", float_loss)):
        maxima, spent = timed(scipy_loop, loss, trials, units, arguments.seed)
        whole = spent * len(table) / len(units)
        scaled = f" (scaled up from {spent:.1f} s on {len(units)} participants)" * (len(units) < len(table))
        print(f"SciPy loop, {name}: {whole:.0f} s{scaled}, {whole / seconds:.1f} times as long")
        print("  " + describe_gaps(table["log_likelihood"].to_numpy()[units] - maxima))


def search(trials, arguments):
    units = spread_over(trials, arguments.subset)
    names = trials.units["participant"][units]
    dense = [likelihood_surface(trials, name, points=300).to_numpy().max() for name in names]
    print("Against a 300 x 300 grid: " + describe_gaps(bh.fit_mle(trials)["log_likelihood"][units] - dense))


def scaling(trials, arguments):
    _, base = timed(bh.fit_mle, trials)
    sizes = (10 * np.bincount(trials.unit_condition)).tolist()
    for name, options in (("participants", {"participants": sizes}), ("trials", {"n_trials": 1000})):
        _, seconds = timed(bh.fit_mle, bh.simulate("exp1", seed=arguments.seed, **options))
        print(f"Ten times the {name}: {seconds:.1f} s, {seconds / base:.1f} times {base:.1f} s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Peak memory: {peak:.0f} MB")


def main():
    parts = {"peers": peers, "search": search, "scaling": scaling}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--subset", type=int, metavar="N", help="run the peers and the grid on N participants"
    )
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    trials = bh.simulate("exp1", seed=arguments.seed)
    with threadpool_limits(1):
        for name in [arguments.only] if arguments.only else parts:
            parts[name](trials, arguments)


if __name__ == "__main__":
    main()
