import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import bayes_hedge as bh
from bayes_hedge import plots
from bayes_hedge.analysis.checks import predictive
from bayes_hedge.analysis.trust.estimates import final_trust
from tests.helpers import random_trials
from tests.posteriors import BAD, posterior_of


@pytest.fixture(scope="module")
def fits():
    trials = bh.simulate("exp1", seed=1, participants=2, n_trials=30)
    return [posterior_of(trials), posterior_of(trials, "standard", convergence=BAD)]


def words(artist):
    return " ".join(text.get_text().replace("\n", " ") for text in artist.findobj(Text))


def test_learning_curves_have_a_panel_per_condition_and_pattern(fits):
    figure = plots.learning_curves(fits)
    assert len(figure.axes) == 5 * 4
    curve = predictive.learning_curves(fits[1]).query("condition == '0.5' and pattern == '(+ + −)'")
    np.testing.assert_allclose(figure.axes[2 * 4 + 1].lines[-1].get_ydata(), curve["predicted"])
    assert "simulated" in words(figure) and "NOT CONVERGED, do not report: standard" in words(figure)


def test_bars_are_the_final_trust(fits):
    panel = plots.final_trust(fits[0]).axes[0]
    heights = np.array([[bar.get_height() for bar in bars] for bars in panel.containers])
    np.testing.assert_allclose(heights.T.ravel(), final_trust(fits[0])["trust"])


def test_what_is_not_identified_is_named_and_not_drawn(fits):
    eta, alpha = plots.group_posteriors(fits[0]).axes[:2]
    assert (len(eta.lines), len(alpha.lines)) == (4, 3)
    assert words(alpha).count("not identified") == 2
    assert "not identified" in plots.likelihood_surface(fits[0], "p001").axes[0].get_xlabel()


def test_fits_that_do_not_belong_together_are_refused(fits):
    with pytest.raises(bh.InputError, match="different data"):
        plots.calibration([fits[0], posterior_of(random_trials(0), "heuristic")])
    with pytest.raises(bh.InputError, match="same name"):
        plots.calibration([fits[0], fits[0]])
    with pytest.raises(bh.InputError, match="Give a fit"):
        plots.calibration("delusional")


def comparison(gaps):
    standings = ["best", *("clearly worse" if gap < -10 else "not clearly worse" for gap in gaps[1:])]
    scores = {"elpd": gaps, "elpd_diff": gaps, "diff_se": [0, 5, 10, 90], "standing": standings}
    return pd.DataFrame(
        {"model": ["delusional", "standard", "third", "coin flip"], **scores, "unit": "participant"}
    )


def test_the_comparison_is_scaled_to_the_contenders_and_still_gives_every_figure(fits):
    panel = plots.model_comparison(fits[0], comparison([0, -8, -40, -8000])).axes[0]
    low, high = panel.get_xlim()
    assert -80 < low < -60 and 2 < high < 20  # which holds -40 ± 20 and -8 ± 10
    assert [line.get_marker() for line in panel.lines].count("<") == 1
    assert "−8,000 ± 90.0" in words(panel) and "best" in words(panel)


def test_a_beaten_model_is_named_so_and_its_dot_is_not_hollow(fits):
    panel = plots.model_comparison(fits[0], comparison([0, -8, -40, -8000])).axes[0]
    beaten = [text.get_position()[1] for text in panel.texts if text.get_text().startswith("clearly worse")]
    assert beaten == [2, 3] and "white" not in [line.get_markerfacecolor() for line in panel.lines]


@pytest.mark.parametrize(
    ("slope", "is_shaded", "is_called_flat"), [(0, 0, 1), (0.3, 1, 1), (30, 1, 0), (150, 1, 0)]
)
def test_a_surface_is_never_one_shade(fits, monkeypatch, slope, is_shaded, is_called_flat):
    steps = np.linspace(0, 1, 20)
    axes = (pd.Index(steps, name=name) for name in ("eta", "alpha"))
    surface = pd.DataFrame(-slope * np.outer(steps, np.ones(20)), *axes)
    monkeypatch.setattr("bayes_hedge.inference.mle.estimates.likelihood_surface", lambda *_, **__: surface)
    panel = plots.likelihood_surface(fits[0]).axes[0]
    shades = sum(len(path) > 0 for filled in panel.collections for path in filled.get_paths())
    assert (shades > 3 if is_shaded else not shades) and len(panel.texts) == is_called_flat


def test_no_model_is_called_best_in_a_figure_with_an_unconverged_fit(fits):
    figure = plots.model_comparison(fits, comparison([0, -8, -40, -8000]))
    assert "best" not in [text.get_text() for text in figure.axes[0].texts] and "not judged" in words(figure)


def test_each_scale_of_ratings_has_an_axis_that_spans_its_own_ratings(fits):
    trials, rng = fits[0].trials, np.random.default_rng(0)
    ends = {"likert": (1, 7), "slider": (0, 100), "control": (-100, 100)}
    columns = {
        f"{scale}_{source}": rng.permutation(np.linspace(*own, len(trials.units)))
        for scale, own in ends.items()
        for source in trials.sources
    }
    figure = plots.ratings(bh.read_ratings(trials.units.assign(**columns), trials), trials)
    for panel in figure.axes:
        (least, most), (low, high) = ends[panel.get_title()], panel.get_ylim()
        assert low <= least and most <= high < 1.2 * most
