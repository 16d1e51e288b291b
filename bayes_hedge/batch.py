"""Fitting several models to the same trials: side by side, and with no work done twice."""

import logging
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from bayes_hedge.analysis.close_calls import stuck_fits
from bayes_hedge.analysis.comparison.loo_elpd import loo_elpd
from bayes_hedge.fits import Fit
from bayes_hedge.inference.fitting import Fitting
from bayes_hedge.inference.integrated.records import Start
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.inference.twins import start_from
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.identifiability import behaviour
from bayes_hedge.support.progress import TimeLeft
from bayes_hedge.support.run import current_run
from bayes_hedge.support.threads import in_threads
from bayes_hedge.support.wording import counted, listed

log = logging.getLogger("bayes_hedge")


def fit_together(
    hierarchies: Sequence[Hierarchy],
    sampling: Sampling,
    earlier: Mapping[str, Posterior],
    close_calls: Callable[[Mapping[str, Posterior]], Iterable[str]],
    keep: Callable[[Fit], None] = lambda _: None,
    after: float = 0.0,
    tell: Callable[..., None] = log.info,
) -> dict[str, Posterior]:
    """Every fit is the same as if it were made alone. Those among `earlier` are reused, or else gone on from.

    A short `sampling` gives short runs. Only those that are stuck, or that `close_calls` names, are run on
    until they converge. `keep` gets each new fit at once. `after` is the work that follows, in `Fitting.cost`.
    """
    batch = _Batch(hierarchies, dict(earlier), keep, tell)
    fits, whole = batch.fits, replace(sampling, is_short=False)
    if not sampling.is_short:
        batch.fit(
            [name for name in batch.models if name not in fits or fits[name].is_provisional], whole, after
        )
        return batch.in_order(earlier)
    batch.fit([name for name in batch.models if name not in fits], sampling, after)
    reasons = {"its short run may be stuck": stuck_fits, "an answer is close": close_calls}
    while True:
        for reason, find in reasons.items():
            if names := [
                n
                for n in dict.fromkeys(find(batch.in_order(earlier)))
                if n in batch.models and fits[n].is_provisional
            ]:
                tell("Running on with %s, because %s.", listed(names, 12), reason)
                batch.fit(names, whole, after)
                break
        else:
            return batch.in_order(earlier)


class _Batch:
    def __init__(
        self,
        hierarchies: Sequence[Hierarchy],
        fits: dict[str, Posterior],
        keep: Callable[[Fit], None],
        tell: Callable[..., None],
    ) -> None:
        self.models = {item.model.name: item for item in hierarchies}
        self.fits, self.keep, self.tell = fits, keep, tell

    def in_order(self, earlier: Iterable[str]) -> dict[str, Posterior]:
        """Not in the order in which they happened to finish, which could decide a tie."""
        return {name: self.fits[name] for name in (*earlier, *self.models)}

    def fit(self, names: Sequence[str], sampling: Sampling, after: float) -> None:
        cores, wanted = current_run().cores, [Fitting(self.models[name], sampling) for name in names]
        in_threads(lambda one: one.twin, wanted, cores)
        # A twin that is in the batch, or already fitted, is not fitted again.
        done = self.fits.values() if any(one.twin for one in wanted) else ()
        at_hand = {_key(fit.hierarchy): fit for fit in done if _serves(fit, sampling)}
        families: dict[str, list[Fitting]] = {}
        for one in sorted(wanted, key=lambda one: one.twin is not None):
            families.setdefault(_key((one.twin or one).hierarchy), []).append(one)
        jobs = sorted(families.items(), key=lambda job: -job[1][0].cost)
        if not jobs:
            return
        self.tell("Making a short first run of %s.", counted(len(names), "model"))

        def begin(job: tuple[str, list[Fitting]]) -> tuple[Start | None, float]:
            key, (first, *_) = job
            if sampling.is_short or key in at_hand or sampling.method == "joint":
                return None, 0.0
            base = first.twin or first
            earlier = self.fits.get(first.hierarchy.model.name)
            if (
                earlier
                and _serves(earlier, sampling.shortly())
                and _key(earlier.hierarchy) == _key(first.hierarchy)
            ):
                return start_from(earlier, base.hierarchy), base.cost
            return base.first_draws(), base.cost

        began = time.monotonic()
        starts = in_threads(begin, jobs, cores)
        self.seconds = time.monotonic() - began
        clock = TimeLeft([cost for _, cost in starts], after, self.seconds)

        def finish(index: int) -> None:
            (key, family), start, shared = jobs[index], starts[index][0], None
            for one in family:
                name = one.hierarchy.model.name
                if not sampling.is_short:
                    self.tell("Fitting %s (%s).", name, clock.standing(len(names)))
                if one.twin:
                    shared = shared or at_hand.get(key) or one.twin.posterior(start)
                self.fits[name] = fit = Fit.of(one.posterior(None if one.twin else start, shared))
                shared = shared or fit
                self.keep(fit)
                self.tell("  %s: %s Method: %s.", name, fit.convergence, fit.settings["method"])
            if not family[0].twin:
                loo_elpd(shared, "participant")  # any refits then run beside the other models
            clock.finished(index)

        in_threads(finish, range(len(jobs)), cores)


def _serves(fit: Posterior, sampling: Sampling) -> bool:
    return fit.settings["requested"] == sampling.request


def _key(hierarchy: Hierarchy) -> str:
    """The same for two models that differ only in name."""
    model, terms = hierarchy.model, [item.matrix.tobytes() for item in hierarchy.covariates.values()]
    return repr((model.describe() | {"name": ""}, behaviour(hierarchy.trials, model).tolist(), terms))
