"""`fit`, `load`, and the `Fit` that they return."""

from dataclasses import fields
from typing import TYPE_CHECKING, Unpack

from bayes_hedge.analysis.arviz_export import to_arviz
from bayes_hedge.analysis.checks.predictive import calibration, check_predictions, misfits
from bayes_hedge.analysis.groups.contrasts import contrasts, trend
from bayes_hedge.analysis.groups.estimates import participants, summary
from bayes_hedge.analysis.groups.prior_sensitivity import prior_sensitivity
from bayes_hedge.analysis.notebook_view import as_html
from bayes_hedge.analysis.trust.contrasts import trust_contrasts
from bayes_hedge.analysis.trust.estimates import final_trust, trust
from bayes_hedge.inference.convergence import Convergence
from bayes_hedge.inference.fitting import sample_posterior
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.inference.storage import as_netcdf, read_posterior
from bayes_hedge.reading.paths import TableSource
from bayes_hedge.reading.scoring import Scored
from bayes_hedge.reading.trials import TrialsLike
from bayes_hedge.reuse.scoring import score
from bayes_hedge.simulation.tracing import predict
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.model import ModelLike, ModelSettings
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.specification.rated import rated
from bayes_hedge.support.files import PathLike, check_destination, write_bytes
from bayes_hedge.support.run import Run
from bayes_hedge.trials.ratings import Ratings

if TYPE_CHECKING:
    import pymc as pm


class Fit(Posterior):
    """A hierarchical fit. `data` holds the draws, `convergence` says whether to trust them.

    `converged` says that in short, and `is_provisional` marks a quick analysis's short run. `trials`,
    `model`, `settings` and `versions` say what was fitted and how.

    `data` is an `xarray.DataTree` with these groups:

    - `posterior`: group values such as `log_eta_mean` by `condition`, and `log_eta_sd`; `eta`, `eta_score`
      and the like by `participant`, and in a within design also by `condition`, with NaN for a missed one.
    - `log_likelihood`: `responses` by `participant`, with their own parameters integrated out. A fit to
      ratings also has `ratings`: those and the choices, given the responses.
    - `sample_stats`: `n_steps` counts the integrated method's moves, and its `energy` is minus the log
      density.
    - `observed_data`: `response` by `row` of the trial table.

    A variable's name cannot hold a slash, so `bias_AI/bot` is `bias_AI%2Fbot` there. Tables of trust and
    checks use 400 evenly spaced draws.
    """

    @classmethod
    def of(cls, posterior: Posterior) -> "Fit":
        return cls(*(getattr(posterior, field.name) for field in fields(posterior)))

    @property
    def verdict(self) -> Convergence:
        """Another name for `convergence`. It is not the verdict on unlabelled learning."""
        return self.convergence

    summary = summary
    contrasts = contrasts
    trend = trend
    participants = participants
    prior_sensitivity = prior_sensitivity
    trust = trust
    final_trust = final_trust
    trust_contrasts = trust_contrasts
    check_predictions = check_predictions
    calibration = calibration
    misfits = misfits
    score = score
    predict = predict
    to_arviz = to_arviz
    _repr_html_ = as_html

    def to_pymc(self) -> "pm.Model":
        """The model of which this is the posterior, as `build_model` gives it. Use it with `to_arviz`."""
        from bayes_hedge.specification.pymc_model import assemble

        return assemble(self.hierarchy, self.counted)

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write one netCDF file, which `load` and ArviZ both open.

        If that fails, as on a full disk, any earlier file stays as it was, and you can save again elsewhere.
        """
        path = check_destination(path, force=force)
        write_bytes(as_netcdf(self), path)

    def __repr__(self) -> str:
        method = f"Method: {self.settings['method']}, because {self.settings['reason']}."
        return f"Fit of {self.model.name} to {self.trials!r}\n{method}\n{self.convergence}"


def fit(
    trials: TrialsLike,
    model: ModelLike = "delusional",
    *,
    ratings: TableSource | Ratings | None = None,
    scored: Scored | None = None,
    method: str = "auto",
    seed: int | None = None,
    chains: int | None = None,
    tune: int | None = None,
    draws: int | None = None,
    target_accept: float | None = None,
    cores: int | None = None,
    progress: bool = True,
    **settings: Unpack[ModelSettings],
) -> Fit:
    """Fit a hierarchical model to trials (or to anything that `read_trials` takes).

    `method` is "integrated" (which "auto" means) or "joint". `settings` are those of `model`: priors, lapse,
    pooling, covariates, pooled, shared, fixed and name. The integrated method makes more moves between its
    `draws` until the chains agree, within a budget. `target_accept` is for the joint method.

    With `ratings` (see `read_ratings`), people's ratings of the sources and their choices of the most
    accurate one are further observations of the same trust. The model's name then gains "+ratings" and
    "+choices"; name just one to fit only that. `compare` scores the answers and the ratings apart.

    With `scored={"phase": 2}`, every trial teaches, but only the answers in phase 2 count. Give any column
    one value or a list; with several columns, a trial must match them all. The other answers still feed
    habits such as `repeat`. Fits can be compared only if the same answers count.
    """
    chosen = {"chains": chains, "tune": tune, "draws": draws, "target_accept": target_accept}
    run = Run.checked(seed, cores, progress)
    sampling = Sampling.checked(run.seed, chosen, method)
    hierarchy = build_hierarchy(*rated(trials, resolve_model(model, **settings), ratings, scored))
    with run.active():
        return Fit.of(sample_posterior(hierarchy, sampling))


def load(path: PathLike, *, learner: ModelLike | None = None) -> Fit:
    """Open a saved fit. It never runs code: pass a user's own `learner` again to use its rule."""
    return Fit.of(read_posterior(path, learner))
