import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from bayes_hedge.inference.chain_statistics import chain_statistics
from bayes_hedge.inference.diagnostics import split_rhat


def varied_chains(chains, draws):
    """From alternating to sticky; with ties; with a chain apart; and with one that is wider."""
    rng = np.random.default_rng(draws)
    memories = np.linspace(-0.9, 0.99, 12)
    plain = np.array([lfilter([1], [1, -memory], rng.normal(size=(chains, draws))) for memory in memories])
    first = (np.arange(chains) == 0)[:, None]
    return np.concatenate([plain, plain.round(1), plain + first, plain * (1 + 3 * first)])


@pytest.mark.parametrize(("chains", "draws"), [(4, 1000), (2, 101), (1, 60), (3, 10), (2, 13)])
def test_the_statistics_are_arvizs(chains, draws):
    values = varied_chains(chains, draws)
    found = chain_statistics(values)
    np.testing.assert_allclose(found.r_hat, array_stats.rhat(values) if chains > 1 else np.nan, rtol=1e-9)
    np.testing.assert_allclose(found.ess_bulk, array_stats.ess(values, method="bulk"), rtol=1e-9)
    tail = array_stats.ess(values, method="tail", prob=(0.05, 0.95))
    np.testing.assert_allclose(found.ess_tail, tail, rtol=1e-9)


def test_the_quick_rhat_is_arvizs_and_infinite_for_a_value_that_never_moves():
    values = varied_chains(4, 51)
    expected = array_stats.rhat(values, method="split")
    values[0], expected[0] = 1, np.inf
    np.testing.assert_allclose(split_rhat(np.moveaxis(values, 0, 2)), expected, rtol=1e-9)


def test_a_missing_draw_spoils_only_its_own_variable():
    values = varied_chains(2, 50)
    values[3, 0, 7] = np.nan
    assert (np.isnan(chain_statistics(values)) == (np.arange(len(values)) == 3)).all()
