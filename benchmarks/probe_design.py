"""Which proportions of 100 trials make the probe design most sensitive, for three rules with habits.

    python -m benchmarks.probe_design --studies 30

Each figure is the lottery's mean z in studies of 40 people with α = 0.2. About 2.6 gives 80% power.
"""

import argparse

import numpy as np

import bayes_hedge as bh
from bayes_hedge.analysis.unlabelled.randomised import TRIALS_ALONE, randomised_contrasts
from benchmarks.unlabelled_verdict import BLENDS
from tests.simulated_people import respond

# Blocks; and the labelled, gap and probe trials in each. Agreement takes the rest.
PROPORTIONS = [
    (2, 4, 2, 14),
    (4, 4, 2, 4),
    (4, 4, 2, 7),
    (4, 4, 2, 10),
    (4, 4, 0, 7),
    (5, 4, 2, 5),
    (5, 4, 2, 7),
]


def design(blocks, labelled, gap, probes):
    first, agreement, pause, last = bh.Design.load("probe").phases
    phases = [first | {"trials": labelled}, agreement, pause | {"trials": gap}, last | {"trials": probes}]
    return bh.Design.load("probe", blocks=blocks, phases=[one for one in phases if one.get("trials") != 0])


def z(design, person, seed):
    trials = respond(bh.simulate(design, "heuristic", seed=seed, participants=40), person, seed + 1)
    return randomised_contrasts(trials, TRIALS_ALONE, seed)["z"].item()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--studies", type=int, default=30)
    seeds = range(parser.parse_args().studies)
    for counts in PROPORTIONS:
        found = {
            name: [z(design(*counts), one, s) for s in seeds] for name, one in BLENDS.items() if "0.2" in name
        }
        print(counts, *(f"{name.split()[0]} {np.mean(own):.2f}" for name, own in found.items()), flush=True)
