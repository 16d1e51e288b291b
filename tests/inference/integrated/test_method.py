import arviz_stats
import numpy as np
import pytest
import xarray as xr
from arviz_stats.base import array_stats
from scipy.special import logsumexp

import bayes_hedge as bh
from bayes_hedge.inference.diagnostics import judge, split_rhat
from bayes_hedge.inference.integrated import method
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.records import Start
from bayes_hedge.inference.integrated.stragglers import without_stragglers
from bayes_hedge.inference.sampling import Chains, Draws, Sampling
from bayes_hedge.learners.majority import Majority
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.support import progress
from tests import brute_force as plain
from tests.brute_force import brute_force


@pytest.mark.parametrize("name", ["delusional", "standard"])
def test_group_values_match_brute_force(small_trials, small_fits, name):
    posterior = small_fits[name].data["posterior"]
    for variable, (mean, sd) in brute_force(small_trials, name == "delusional").moments().items():
        assert float(posterior[variable].mean()) == pytest.approx(mean, abs=0.05 * sd)
        assert float(posterior[variable].std()) == pytest.approx(sd, rel=0.05)


@pytest.mark.parametrize("name", ["delusional", "standard"])
def test_participants_values_match_brute_force(small_trials, small_fits, name):
    drawn = np.log(small_fits[name].unit_draws()["eta"])
    for participant in (0, 4, 9):
        mean, sd = brute_force(small_trials, name == "delusional").log_eta_moments(participant)
        assert drawn[participant].mean() == pytest.approx(mean, abs=0.05 * sd)
        assert drawn[participant].std() == pytest.approx(sd, rel=0.05)
        moved = np.count_nonzero(np.diff(drawn[participant]))
        assert len(np.unique(drawn[participant])) > 0.99 * moved > drawn.shape[1] / 2  # and so on no grid


def test_the_heuristics_lapse_matches_quadrature(small_trials, small_fits):
    lapses, weights = plain.lapse_rule(40)
    plus = bh.trace(small_trials, "heuristic", lapse=0.5)["p_response"].to_numpy() * 2 - 0.5
    chance = np.where(small_trials.frame["response"] > 0, plus, 1 - plus).reshape(10, -1, 1)
    mass = np.log(lapses / 2 + (1 - lapses) * chance).sum(axis=1) + np.log(weights)
    evidence = logsumexp(mass, axis=1)
    fit, mass = small_fits["heuristic"], np.exp(mass - evidence[:, None])
    assert fit.participant_log_likelihood()[0] == pytest.approx(evidence, abs=1e-3)
    mean, sd = mass @ lapses, np.sqrt(mass @ lapses**2 - (mass @ lapses) ** 2)
    assert (np.abs(fit.unit_draws()["lapse"].mean(axis=1) - mean) < 4 * sd / np.sqrt(fit.n_draws)).all()


def test_the_data_has_the_public_names_and_suits_arviz(small_fits):
    fit = small_fits["delusional"]
    assert isinstance(fit.data, xr.DataTree)
    assert {name: variable.dims[2:] for name, variable in fit.data["posterior"].data_vars.items()} == {
        **dict.fromkeys(["log_eta_mean", "log_alpha_mean"], ("condition",)),
        **dict.fromkeys(["log_eta_sd", "log_alpha_sd"], ()),
        **dict.fromkeys(["eta", "alpha", "lapse", "eta_score", "alpha_score"], ("participant",)),
    }
    assert len(arviz_stats.summary(fit.data, var_names=["eta"])) == 10
    assert fit.converged and "Converged" in repr(fit) and "integrated" in repr(fit)


@pytest.mark.thorough
def test_the_seed_settles_the_result_and_the_cores_do_not(small_trials, capfd):
    first, second, other = (
        bh.fit(small_trials, "standard", seed=seed, cores=cores, draws=500)
        for seed, cores in ((5, 1), (5, 2), (6, 2))
    )
    assert first.data["posterior"].equals(second.data["posterior"])
    assert not first.data["posterior"].equals(other.data["posterior"])
    assert capfd.readouterr() == ("", "")  # no progress bar outside a terminal


def test_a_short_run_is_called_unconverged_everywhere(small_trials):
    with pytest.warns(bh.FitWarning, match="raise draws"):
        fit = bh.fit(small_trials, "standard", seed=1, draws=20)
    assert "NOT CONVERGED" in repr(fit)
    assert not fit.summary()["converged"].any()
    with pytest.warns(bh.FitWarning, match="did not converge"):
        assert not bh.bayes_factors([fit]).set_index("model").loc["standard", "converged"]


@pytest.mark.parametrize(
    ("fault", "advice"),
    [
        ("none", None),
        ("divergence", "diverged"),
        ("apart", "disagree"),
        ("stuck", "disagree"),
        ("participant", "disagree on a participant"),
    ],
)
def test_each_fault_spoils_the_verdict(fault, advice):
    group = np.random.default_rng(0).normal(size=(4, 1000, 2))
    diverging = np.zeros((4, 1000), dtype=bool)
    diverging[0, 0] = fault == "divergence"
    group[0, :, 1] += fault == "apart"
    group[1, :, 0] *= fault != "stuck"
    people = 1.2 if fault == "participant" else 1.01
    verdict = judge(
        Draws(Chains(group, {"diverging": diverging}, Sampling(1)), {}, {}, people), "integrated", 0.0
    )
    assert verdict.converged == (advice is None)
    assert (advice or "Converged") in str(verdict)


def test_it_samples_on_until_arviz_is_satisfied_or_the_budget_ends(small_trials, monkeypatch):
    monkeypatch.setattr(method, "_FIRST_MOVES", 1)
    fit = bh.fit(small_trials, seed=1)
    names = list(fit.hierarchy.variables)
    table = arviz_stats.summary(fit.data, var_names=names, round_to="none")
    assert fit.converged and fit.data["sample_stats"]["n_steps"].min() > 1 and fit.n_draws == 4000
    # The tails are the usual 5%. Those of `summary` follow ArviZ's setting for intervals.
    tails = arviz_stats.ess(fit.data["posterior"].to_dataset()[names], method="tail", prob=(0.05, 0.95))
    tail = min(float(values.min()) for values in tails.values())
    assert min(table["ess_bulk"].min(), tail) >= 400 and table["r_hat"].max() <= 1.01
    assert tail == pytest.approx(fit.convergence.min_ess_tail)
    assert table["ess_bulk"].min() == pytest.approx(fit.convergence.min_ess_bulk)
    monkeypatch.setattr(method, "MOST_MOVES", 1)
    with pytest.warns(bh.FitWarning, match="Too few effective draws"):
        assert not bh.fit(small_trials, seed=1).converged


def test_participants_rhat_matches_arviz():
    values = np.random.default_rng(0).normal(size=(4, 200, 6)) + np.outer([0, 0, 0, 1], range(6))[:, None] / 5
    assert split_rhat(values) == pytest.approx(array_stats.rhat(values.transpose(2, 0, 1), method="split"))


def test_participants_rhat_takes_one_chain_and_counts_a_stuck_one_as_bad():
    values = np.column_stack([np.r_[0:5, 9, 2:7], np.ones(11)])[None]
    # The halves have variances of 2.5, and their means one of 2. The middle draw is left out.
    assert split_rhat(values) == pytest.approx([np.sqrt(4 / 5 + 2 / 2.5), np.inf])


def test_progress_is_shown_to_someone_watching(small_trials, monkeypatch, capsys):
    monkeypatch.setattr(progress, "is_watched", lambda: True)
    monkeypatch.setattr(progress, "_DELAY", 0)
    bh.fit(small_trials, "standard", seed=1)
    assert "Fitting standard" in capsys.readouterr().err
    bh.fit(small_trials, "heuristic", seed=1, progress=False)
    assert capsys.readouterr().err == ""


def test_priors_can_be_replaced(small_trials):
    priors = {
        "log_eta_mean": "Normal(4, 0.1)",
        "log_eta_sd": "HalfNormal(0.01)",
        "lapse": "Uniform(0.2, 0.3)",
    }
    posterior = bh.fit(small_trials, "standard", seed=1, priors=priors).data["posterior"]
    # At such rates the likelihood is flat, so the posterior is the prior.
    assert float(posterior["log_eta_mean"].mean()) == pytest.approx(4, abs=0.01)
    assert float(posterior["log_eta_mean"].std()) == pytest.approx(0.1, rel=0.1)
    assert 0.2 <= posterior["lapse"].min() < posterior["lapse"].max() <= 0.3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "integrate"}, "Did you mean 'integrated'"),
        ({"draws": 0}, "draws must be"),
        ({"seed": -1}, "seed must be"),
        ({"target_accept": 1.5}, "between 0 and 1"),
        ({"prior": {}}, "Did you mean 'priors'"),
        ({"priors": {"log_eta_men": "Normal(0, 1)"}}, "Did you mean 'log_eta_mean'"),
        ({"model": "heuristic", "lapse": 0}, "gives probability 0"),
    ],
)
def test_bad_options_are_named(small_trials, options, message):
    with pytest.raises(bh.InputError, match=message):
        bh.fit(small_trials, **options)


@pytest.mark.parametrize(("gap", "gives_up"), [(30, True), (1, False)])
def test_chains_on_separate_peaks_do_not_use_up_the_budget(small_trials, monkeypatch, gap, gives_up):
    def run(sampler, draws, spacing, record, adapting=0.0, run=method.Sampler.run):
        run(sampler, draws, min(spacing, 8), record, adapting)
        if record.stats.shape[1] == 120:  # the draws that are kept
            record.scores[0, -draws:, 0] += gap * record.scores[1, :, 0].std()

    monkeypatch.setattr(method.Sampler, "run", run)
    monkeypatch.setattr(
        method,
        "tune_from",
        lambda s, start, *_, tune=method.tune_from, **__: s.surrogate or tune(s, start, 200),
    )
    with pytest.warns(bh.FitWarning, match="chains disagree"):
        fit = bh.fit(small_trials, "standard", seed=1, draws=120)
    assert (fit.data["sample_stats"]["n_steps"].max() < method.MOST_MOVES) == gives_up


class Mirrored(Majority):
    """x and −x give the same answers, so only the prior tells the two peaks apart."""

    parameters = (bh.Parameter("x", "identity", "Normal(0, 2)"),)

    def weights(self, xp, p, state):
        return abs(p["x"]) + state[0]


@pytest.mark.parametrize(("prior", "stays"), [("Normal(0, 2)", True), ("Normal(2, 0.5)", False)])
def test_a_chain_leaves_a_separate_peak_only_if_that_holds_next_to_nothing(prior, stays):
    trials, rng = bh.simulate("exp2", "majority", seed=1, participants=4, weight=2), np.random.default_rng(0)
    model = bh.model(Mirrored, pooling="all", lapse=0.05, priors={"x_mean": prior})
    cohort = Cohort.of(build_hierarchy(trials, model), trials.sequences.answered)
    group = np.column_stack([np.repeat([2, 2, 2, -2], 80), np.full(320, 0.3)]) + rng.normal(0, 0.05, (320, 2))
    start = without_stragglers(cohort, Start(group, {"x": rng.normal(size=(320, 8))}), 4)
    assert (start.group[:240] == group[:240]).all() and (start.group[240:, 0] < 0).all() == stays
