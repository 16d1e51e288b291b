"""Whether the interval of `model_frequencies` covers the share of simulated people who have α > 0.

python -m benchmarks.mixture_coverage --replicates 5 --designs exp1 exp2
"""

import argparse
import time
from functools import partial

import bayes_hedge as bh
from bayes_hedge.inference.fitting import sample_posterior
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.specification.hierarchy import build_hierarchy
from tests.simulated_people import hedge, respond, stimuli

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=5)
    parser.add_argument("--designs", nargs="+", default=["exp1", "exp2"])
    parser.add_argument("--models", nargs="+", default=["delusional", "standard", "heuristic"])
    arguments = parser.parse_args()
    for replicate in range(arguments.replicates):
        for design in arguments.designs:
            for percent in (0, 30, 100):
                seed, start = 1000 * replicate + percent, time.monotonic()
                people = partial(hedge, alpha=0.5, learners=percent / 100)
                trials = respond(stimuli(design, seed), people, seed + 1)
                # The mixture takes only their models from these fits, so rough ones do.
                hierarchies = [build_hierarchy(trials, bh.model(name)) for name in arguments.models]
                fits = [sample_posterior(item, Sampling(seed).roughly()) for item in hierarchies]
                row = bh.model_frequencies(fits).set_index("model").loc[arguments.models[0]]
                covered = "covers" if row["lower"] <= percent / 100 <= row["upper"] else "MISSES"
                figures = "{frequency:.0%} ({lower:.1%} to {upper:.1%})".format(**row)
                print(
                    f"{design} {percent:3}%: {figures} {covered}, {time.monotonic() - start:.0f} s",
                    flush=True,
                )
