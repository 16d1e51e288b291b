"""The verdict's power on Experiment 2's ratings, beside t-tests on Middle minus Far between the conditions.

    python -m benchmarks.rating_power --studies 200

The t-tests are told the right contrast: the mean of the three scales of trust.
"""

import argparse

import numpy as np
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.analysis.unlabelled.randomised import StudyFacts, overall_p, randomised_contrasts
from bayes_hedge.analysis.unlabelled.verdict import RANDOMISED_LEVEL
from tests.simulated_raters import RATERS, SCALES, rate


def findings(lead, seed):
    trials = bh.simulate("exp2", "standard", seed=seed)
    table = rate(trials, RATERS["plain"], seed + 1, lead)
    gap = sum(table[f"{scale}_middle"] - table[f"{scale}_far"] for scale in SCALES[:3])
    near = table["condition"] == "M=N"
    p = stats.ttest_ind(gap[near], gap[~near], alternative="greater").pvalue
    ours = overall_p(randomised_contrasts(trials, StudyFacts(bh.read_ratings(table, trials)), seed))
    return ours <= RANDOMISED_LEVEL, p <= 0.025, p <= 0.05


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--studies", type=int, default=200)
    studies = parser.parse_args().studies
    for lead in (6, 10, 14):
        shares = np.mean([findings(lead, 1000 * lead + 2 * number) for number in range(studies)], axis=0)
        print(
            "{} points: verdict {:.0%}, two-sided t {:.0%}, one-sided t {:.0%}".format(lead, *shares),
            flush=True,
        )
