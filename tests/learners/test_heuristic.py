from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from tests.helpers import random_trials


def plain_heuristic(trials):
    def share(record):
        return Fraction(sum(record), len(record)) if record else Fraction(1, 2)

    sequences, chances = trials.sequences, []
    for opinions, label, fresh in zip(
        sequences.opinions.tolist(), sequences.label.tolist(), sequences.starts_block, strict=True
    ):
        if fresh:
            right, sided = [[] for _ in opinions], [[] for _ in opinions]
        ranks = {k: (share(right[k]), share(sided[k])) for k, said in enumerate(opinions) if said}
        leaders = [opinions[k] for k, rank in ranks.items() if rank == max(ranks.values())]
        chances.append(leaders.count(1) / len(leaders) if leaders else 0.5)
        for k in ranks:
            sided[k].append(2 * opinions.count(opinions[k]) > len(ranks))
            if label:
                right[k].append(opinions[k] == label)
    return np.array(chances)


@pytest.mark.parametrize("sources", [2, 3, 5])
@pytest.mark.parametrize("labelled", [0, 0.3, 1])
def test_agrees_with_exact_fractions(sources, labelled):
    trials = random_trials(sources, length=60, sources=sources, silent=0.3, labelled=labelled)
    traced = bh.trace(trials, "heuristic", lapse=0.2)
    np.testing.assert_allclose(traced["p_response"], 0.1 + 0.8 * plain_heuristic(trials))


def test_worked_case():
    rows = [(1, 1, -1, None), (1, -1, -1, None), (1, -1, 1, 1), (1, -1, -1, None), (None, 1, -1, None)]
    frame = pd.DataFrame(rows, columns=["opinion_a", "opinion_b", "opinion_c", "label"], dtype=float)
    traced = bh.trace(frame.assign(participant="p", response=1), "heuristic", lapse=0.5)
    # All tie; a and b were in the majority; b was twice; a and c were right; c is the better speaker.
    np.testing.assert_allclose(traced["p_response"], 0.25 + 0.5 * np.array([2 / 3, 1 / 2, 0, 1 / 2, 0]))
    np.testing.assert_allclose(traced.filter(like="trust_").iloc[3], [0.5, 0, 0.5])
