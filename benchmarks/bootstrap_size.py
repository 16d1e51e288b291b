"""How often the likelihood-ratio test rejects a true standard hedge, on simulated Experiments 1.

    python benchmarks/bootstrap_size.py [--studies 400] [--replicates 99] [--eta 0.4] [--lapse 0.05]

A calibrated test rejects 5% of these studies. Each has new parameters and responses; stimuli are renewed
every 50 studies. The bootstrap is the one in `likelihood_ratio_test`, called directly because its p-value
does not need the exact maxima.
"""

import argparse
import time

import numpy as np
from scipy.stats import binomtest
from threadpoolctl import threadpool_limits

import bayes_hedge as bh
from bayes_hedge.inference.mle.bootstrap import bootstrap, p_value, tables
from bayes_hedge.inference.mle.space import search_axes

PER_STIMULI = 50


def p_values(count, arguments, rng):
    """A row per study: the overall p-value, and the smallest corrected one among the conditions."""
    stimuli = bh.simulate("exp1", seed=int(rng.integers(2**31)))
    truth = {"eta": arguments.eta, "lapse": arguments.lapse}
    responses = [
        bh.simulate(stimuli, "standard", seed=int(seed), **truth).sequences.response
        for seed in rng.integers(2**31, size=count)
    ]
    full, null = (bh.model(name).for_sources(stimuli.sources) for name in ("delusional", "standard"))
    sequences = stimuli.sequences
    units = np.flatnonzero(sequences.sum_by_unit(sequences.label == 0))
    sums = np.zeros((count, len(stimuli.conditions), arguments.replicates + 1))
    each = tables(sequences, units, full.learner, null.learner, *search_axes(full, None))
    for condition, table in zip(stimuli.unit_condition[units], each, strict=True):
        for study, response in enumerate(responses):
            sums[study, condition] += bootstrap(table, response, arguments.replicates, rng)
    tested = np.unique(stimuli.unit_condition[units])
    return [(p_value(study.sum(axis=0)), len(tested) * min(map(p_value, study[tested]))) for study in sums]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--studies", type=int, default=400)
    parser.add_argument("--replicates", type=int, default=99)
    parser.add_argument("--eta", type=float, default=0.4, help="the group median")
    parser.add_argument("--lapse", type=float, default=0.05)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()

    rng, start, rows = np.random.default_rng(arguments.seed), time.process_time(), []
    with threadpool_limits(1):
        while len(rows) < arguments.studies:
            rows += p_values(min(PER_STIMULI, arguments.studies - len(rows)), arguments, rng)
    print(f"{len(rows)} simulated null studies, {time.process_time() - start:.0f} s of CPU")
    for name, p in zip(("Overall test", "Any condition, Bonferroni"), np.transpose(rows), strict=True):
        rejected = int(np.sum(p <= 0.05))
        low, high = binomtest(rejected, len(p)).proportion_ci()
        print(
            f"{name}: rejects {rejected / len(p):.1%} at the 5% level (95% interval {low:.1%} to {high:.1%})"
        )


if __name__ == "__main__":
    main()
