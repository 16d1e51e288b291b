"""Why a model with all controls beats a plain one: what each control adds to the plain one."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE, clear_margin, standard_error
from bayes_hedge.analysis.comparison.loo_elpd import loo_elpd
from bayes_hedge.controls.controlled import Controlled
from bayes_hedge.controls.definitions import DOUBT, KINDS
from bayes_hedge.errors import InputError
from bayes_hedge.inference.fitting import sample_posterior
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.model import model
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.run import current_run
from bayes_hedge.support.threads import in_threads

POOLING = "pooling"


def outdone_by_controls(fits: Mapping[str, Posterior], comparison: pd.DataFrame) -> tuple[str, str] | None:
    """The best plain model and the leader, if the leader has all controls and is clearly better."""
    rows = comparison.to_dict("records")
    controlled = {name: fit.model.has_all_controls for name, fit in fits.items()}
    plain = next((row for row in rows if controlled.get(row["model"]) is False), None)
    if plain is None or not controlled.get(rows[0]["model"]):
        return None
    is_sound = all(row["converged"] and not row["n_unreliable"] for row in (rows[0], plain))
    return (plain["model"], rows[0]["model"]) if is_sound and plain["standing"] == "clearly worse" else None


def control_gains(fits: Mapping[str, Posterior], plain: str, leader: str, sampling: Sampling) -> pd.DataFrame:
    """From rough fits. The first row pools the lapse, as `+controls` does.

    If that leaves a gap, each further row adds one kind of control, and gives its gain over the first row.
    """
    base, target = fits[plain], loo_elpd(fits[leader], "participant").elpd
    own = base.model.learner.kinds if isinstance(base.model.learner, Controlled) else set()
    # Without its priors, since that of a lapse for each person has no place once the lapse is pooled.
    whole = model(replace(base.model, priors={}), controls="all").for_trials(base.trials)
    learner = whole.learner
    assert isinstance(learner, Controlled)

    def elpds(added: Collection[str]) -> Array:
        controls = [control for control in learner.controls if control.kind in {*own, DOUBT.kind, *added}]
        item = replace(
            whole, learner=Controlled(learner.rule, controls, True, learner.left_out, learner.fixed)
        )
        priors = {name: prior for name, prior in base.model.priors.items() if name in item.prior_names}
        fit = sample_posterior(build_hierarchy(base.trials, replace(item, priors=priors)), sampling.roughly())
        if (fit.counted != base.counted).any():
            raise InputError(f"With no lapse, {plain} counts other responses with controls than without.")
        return loo_elpd(fit, "participant").elpd

    def row(control: str, after: Array, before: Array) -> dict[str, object]:
        gain, error = (after - before).sum(), standard_error(after - before)
        figures = {"elpd_gain": gain, "gain_se": error, "clear": gain > clear_margin(error, len(after))}
        left = {"gap_left": (target - after).sum(), "gap_se": standard_error(target - after)}
        return {"model": plain, "control": control, **figures, **left}

    pooled = elpds([])
    first, habits = row(POOLING, pooled, loo_elpd(base, "participant").elpd), []
    if (target - pooled).sum() >= SMALL_DIFFERENCE:
        kinds = [kind for kind in KINDS if kind in learner.kinds - own - {DOUBT.kind}]
        habits = in_threads(lambda kind: row(kind, elpds([kind]), pooled), kinds, current_run().cores)
    table = pd.DataFrame([first, *habits]).assign(leader=leader)
    return pd.concat([table[:1], table[1:].sort_values("gap_left")], ignore_index=True)
