import pandas as pd
import pytest

import bayes_hedge as bh
from tests.release import observe

KINDS = ("default", "joint", "within", "covariates", "option", "pooled_option", "learner", "three_pooled")
# These tables can draw random numbers, whose stream a library may change. The limit is in nats.
SCORES = {
    "compare": ["elpd", "elpd_diff"],
    "compare by trial": ["elpd", "elpd_diff"],
    "bayes_factors": ["log_marginal_likelihood", "log_bayes_factor"],
}
MONTE_CARLO_ERROR = 0.1


def as_released(tables):
    """The recorded tables, with the one name that the release misspelt put right."""
    for name, columns in tables.items():
        table = pd.DataFrame(columns).rename(columns=lambda column: column.replace("%2F", "/"))
        yield name, table.replace("bias_AI%2Fbot", "bias_AI/bot")


@pytest.mark.parametrize("stack", [5, 6])
@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_fit_gives_what_it_gave(kind, stack):
    fit = bh.load(observe.RECORDED / f"{kind}_pymc{stack}.nc", learner=observe.LEARNER)
    assert fit.versions["pymc"].startswith(f"{stack}.") and fit.trials.simulated
    tables = observe.results_of(fit)
    for name, before in as_released(observe.recorded(f"{kind}_pymc{stack}")):
        now = tables[name]
        if name in SCORES:
            before = before[["model", *SCORES[name], "converged"]].set_index("model")
            now = now.set_index("model").loc[before.index]
            pd.testing.assert_frame_equal(now[before.columns], before, rtol=0, atol=MONTE_CARLO_ERROR)
            continue
        if name == "summary":  # corrected: the release did not assess the priors of unpooled parameters
            corrected = before["prior_sensitivity"].isin(["low", "not assessed"])
            before["prior_sensitivity"] = before["prior_sensitivity"].mask(
                corrected, now["prior_sensitivity"]
            )
        if name == "trust_contrasts":  # corrected: it gave a probability to signs that follow from the model
            before["p_direction"] = before["p_direction"].mask(now["note"] != "")
        pd.testing.assert_frame_equal(now[before.columns], before, check_dtype=False, rtol=1e-6, obj=name)


def test_a_fit_with_products_of_uncentred_covariates_says_so_even_when_saved_again(tmp_path):
    bh.load(observe.RECORDED / "covariates_pymc5.nc").save(tmp_path / "again.nc")
    assert "before centring" in bh.load(tmp_path / "again.nc").contrasts("eta")["note"][0]
    assert bh.load(observe.RECORDED / "default_pymc5.nc").contrasts("eta")["note"][0] == ""
