import pytest

import bayes_hedge as bh
from bayes_hedge.plots.observed import behaviour_over_time


@pytest.mark.parametrize(("people", "reaches_the_end"), [(1, True), (20, False)])
def test_a_line_stops_where_nearly_everybody_has_finished(people, reaches_the_end):
    design = bh.Design(label_rates={"a": 0.5}, participants=people, n_trials=80)
    frame = bh.simulate(design, seed=0).frame
    is_first = frame["participant"] == frame["participant"].iloc[0]
    trials = bh.read_trials(frame[is_first | (frame["trial"] <= 40)])
    lines = behaviour_over_time(trials, is_small=True).axes[0].lines
    last = max(max(line.get_xdata()) for line in lines)
    assert last > 70 if reaches_the_end else 30 < last <= 40
