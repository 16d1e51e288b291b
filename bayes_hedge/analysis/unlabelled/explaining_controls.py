"""Which control takes away the plain delusional hedge's lead over the standard one."""

from collections.abc import Sequence
from functools import partial

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE
from bayes_hedge.analysis.comparison.loo_elpd import loo_elpd
from bayes_hedge.controls.controlled import Controlled
from bayes_hedge.inference.fitting import sample_posterior
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.specification.hierarchy import Hierarchy, build_hierarchy
from bayes_hedge.specification.model import Model, model
from bayes_hedge.support.run import current_run
from bayes_hedge.support.threads import in_threads

SEVERAL = "several together"
_SUSPECTS = (
    "sharpness",
    "vote",
    "bias",
    "forgetting",
    "drift",
    "distance",
    "nearness",
    "extremity",
)  # the controls that can pass for α


def explaining_controls(plain: Sequence[Model], controlled: Hierarchy, sampling: Sampling) -> list[str]:
    """Both plain hedges are fitted roughly with one of its controls at a time, the best-fitting first.

    A control is named if it alone leaves α no lead, and fits about as well as any other that does.
    """
    learner = controlled.model.learner
    assert isinstance(learner, Controlled)

    def elpd(base: Model, kind: str) -> float:
        controls = [control for control in learner.controls if control.kind == kind]
        names = [control.name for control in controls]
        words = [f"{kind}:{control.source}" if control.source else kind for control in controls]
        item = model(base, controls=words, pooled=[*base.pooled, *names], shared=[*base.shared, *names])
        fit = sample_posterior(build_hierarchy(controlled.trials, item), sampling.roughly())
        return float(loo_elpd(fit, "participant").elpd.sum())

    delusional, standard = plain
    kinds = [kind for kind in _SUSPECTS if kind in learner.kinds]
    elpds = dict(zip(kinds, in_threads(partial(elpd, standard), kinds, current_run().cores), strict=True))
    named: list[str] = []
    for kind in sorted(elpds, key=elpds.__getitem__, reverse=True):
        if named and elpds[named[0]] - elpds[kind] >= SMALL_DIFFERENCE:
            break
        if elpd(delusional, kind) - elpds[kind] < SMALL_DIFFERENCE:
            named.append(kind)
    return named or [SEVERAL]
