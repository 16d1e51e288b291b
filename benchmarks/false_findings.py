"""How often the report's findings claim a difference, in simulated studies with and without one.

    python benchmarks/false_findings.py [CASE ...] [--studies N] [--first-seed S] [--processes N]

A claim is a sentence that a parameter differs between conditions, or rises or falls over them. Where the
conditions have the same design, so is one that trust changes between them; elsewhere, trust really does.
Beside it stands how often any parameter's plain 95% interval excludes equality.
"""

import argparse
import re
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from bayes_hedge.report.findings.topics import findings
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.analysis.groups.contrasts import numbered_conditions
from bayes_hedge.results import Results

CLAIM = re.compile(r"The two differ|Conditions differ|It rises|It falls")
TRUST_CLAIM = re.compile(r"minus trust in .* changes by")
SAME_DESIGN = ("labelled", "twins", "vote-counters", "coin-flips", "eta-doubles")
TWINS = bh.Design(label_rates={"a": 0.5, "b": 0.5}, participants=20)
LABELLED = bh.Design(label_rates=dict.fromkeys("12345", 1), participants=20)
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
    names = fit.summary()["parameter"].unique()
    tables = {"group": fit.summary(), "trust_contrasts": fit.trust_contrasts()}
    tables["contrasts"] = pd.concat([fit.contrasts(name) for name in names], ignore_index=True)
    plain = (tables["contrasts"]["lower"] > 1).any() or (tables["contrasts"]["upper"] < 1).any()
    if numbered_conditions(fit.trials) is not None:
        tables["trends"] = pd.concat([fit.trend(name) for name in names], ignore_index=True)
        plain |= (tables["trends"]["lower"] > 0).any() or (tables["trends"]["upper"] < 0).any()
    results = Results(
        {model: fit}, tables={stem: table.assign(model=model) for stem, table in tables.items()}
    )
    said = " ".join(findings(results))
    return (
        bool(CLAIM.search(said) or (case in SAME_DESIGN and TRUST_CLAIM.search(said))),
        plain,
        fit.converged,
    )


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
            f"{case}: a claim in {share(claims)} of {len(claims)} reports; "
            f"a plain interval in {share(plain)}; {converged.count(False)} unconverged",
            flush=True,
        )


if __name__ == "__main__":
    main()
