import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh


@pytest.mark.parametrize("answers", [[-1, 1], [0, 1, 2, 1972.5]])
def test_the_comparisons_match_a_plain_loop_whatever_the_answers_are(answers):
    cells = np.random.default_rng(0).choice([*answers, np.nan], (300, 5))
    frame = pd.DataFrame(cells, columns=["opinion_a", "opinion_b", "opinion_c", "label", "response"])
    sequences = bh.Trials(frame.assign(participant="p", condition="c", block="1", trial=range(300))).sequences
    for row, (*opinions, label, response) in enumerate(cells):
        said = [one for one in opinions if not np.isnan(one)]
        assert sequences.disputed[row] == (len(set(said)) > 1)
        assert sequences.all_agree[row] == (len(said) == 3 and len(set(said)) == 1)
        is_defied = len(set(said)) == 1 and not np.isnan(response) and response != said[0]
        assert sequences.defied_all[row] == is_defied
        assert sequences.in_majority[row].tolist() == [2 * said.count(one) > len(said) for one in opinions]
        for found, answer in ((sequences.was_right, label), (sequences.sided, response)):
            expected = [0 if np.isnan(one + answer) else 1 if one == answer else -1 for one in opinions]
            assert found[row].tolist() == expected
