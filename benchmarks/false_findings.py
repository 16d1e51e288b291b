"""How often the report's findings claim a difference, in simulated studies with and without one.

    python benchmarks/false_findings.py [CASE ...] [--studies N] [--first-seed S] [--processes N]

A claim is any clear difference in the answer to "How do the conditions differ?". Where the conditions have
the same design, that covers behaviour, ratings, trust and parameters. Elsewhere the first three really
differ, so only parameters count. Beside it stands how often any parameter's plain 95% interval excludes
equality.

A difference in α can be clear only after a verdict of yes. Only one model is fitted here, so the verdict is
taken to be yes, except for people who were simulated from the standard hedge.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.analysis.labels import YES
from bayes_hedge.analysis.unlabelled.verdict import MODELS
from bayes_hedge.report.conclusions.conditions import Respect, differences
from bayes_hedge.report.conclusions.evidence import Strength
from bayes_hedge.report.conclusions.verdict import STEM
from bayes_hedge.report.registry import REGISTRY
from bayes_hedge.results import Results

SAME_DESIGN = ("labelled", "twins", "vote-counters", "eta-doubles")
TWINS = bh.Design(label_rates={"a": 0.5, "b": 0.5}, participants=20)
LABELLED = bh.Design(label_rates=dict.fromkeys("12345", 1), participants=20)
A_YES = pd.DataFrame([{"verdict": YES, "rests_on": MODELS}])
WITH_A_YES = REGISTRY._replace(tables={**REGISTRY.tables, STEM: lambda _: A_YES})
RATES = bh.Design(label_rates=(0.1, 0.5, 0.9), participants=30)


def coin_flips(seed):
    trials = bh.simulate("exp2", seed=seed, participants=15)
    return trials.with_responses(np.random.default_rng(seed).choice([-1, 1], len(trials)))


def vote_counters(seed):
    """People who follow none of the models: on 30% of trials they side with the majority."""
    trials = bh.simulate(TWINS, "standard", seed=seed)
    counts = np.random.default_rng(seed).random(len(trials)) < 0.3
    sequences = trials.sequences
    return trials.with_responses(
        np.where(counts, np.sign(sequences.opinions.sum(axis=1)), sequences.response)
    )


# Each gives the model to fit, and the trials for a seed.
CASES = {
    "exp1": ("delusional", partial(bh.simulate, "exp1")),
    "exp1-small": ("delusional", partial(bh.simulate, "exp1", participants=10)),
    "labelled": ("standard", partial(bh.simulate, LABELLED, "standard")),
    "twins": ("delusional", partial(bh.simulate, TWINS)),
    "alpha-0": ("delusional", partial(bh.simulate, RATES, "standard", eta=1.0)),
    "coin-flips": ("delusional", coin_flips),
    "vote-counters": ("delusional", vote_counters),
    "eta-doubles": ("delusional", partial(bh.simulate, TWINS, eta=[0.3, 0.6])),
}


def study(case, seed):
    model, simulate = CASES[case]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bh.FitWarning)  # counted below
        fit = bh.fit(simulate(seed=seed), model, seed=seed, cores=1, progress=False)
    is_same = case in SAME_DESIGN
    rater = "delusional" if "true_alpha" in fit.trials.frame else "standard"
    ratings = (
        bh.read_ratings(bh.simulate_ratings(fit.trials, rater, seed=seed), fit.trials) if is_same else None
    )
    registry = WITH_A_YES if rater == "delusional" else REGISTRY
    results = Results({model: fit}, ratings, tables=registry)
    claims = {respect for respect, strength in differences(results).items() if strength is Strength.CLEAR}
    plain = any(
        ((table["lower"] > equal) | (table["upper"] < equal)).any()
        for stem, equal in (("contrasts", 1), ("trends", 0))
        if len(table := results.rows(stem))
    )
    return claims if is_same or case == "coin-flips" else claims & {Respect.PARAMETERS}, plain, fit.converged


def share(flags):
    low, high = stats.binomtest(sum(flags), len(flags)).proportion_ci(method="wilson")
    return f"{np.mean(flags):.1%} ({low:.1%} to {high:.1%})"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--studies", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.studies)
    for case in arguments.cases or CASES:
        with ProcessPoolExecutor(arguments.processes) as pool:
            claims, plain, converged = zip(*pool.map(partial(study, case), seeds), strict=True)
        print(
            f"{case}: a claim in {share(list(map(bool, claims)))} of {len(claims)} reports "
            f"({', '.join(f'{one.name.lower()} {sum(one in own for own in claims)}' for one in Respect)}); "
            f"a plain interval in {share(plain)}; {converged.count(False)} unconverged",
            flush=True,
        )


if __name__ == "__main__":
    main()
