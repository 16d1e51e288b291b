"""Fitting several models to the same trials: side by side, and with no work done twice."""

import logging
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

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
from bayes_hedge.support.memory import give_back_free_memory
from bayes_hedge.support.progress import TimeLeft
from bayes_hedge.support.run import current_run
from bayes_hedge.support.threads import in_threads
from bayes_hedge.support.wording import counted, listed

log = logging.getLogger("bayes_hedge")
Posteriors = Mapping[str, Posterior]
_LONG_RUN = 13  # times as long as a short one, usually
_USUAL_MOVES = 100_000  # in a whole fit
_SLOWEST = 4  # times what a fit usually costs; a short run that implies more was probably compiling


@dataclass(frozen=True, eq=False)
class Batch:
    """Every fit is the same as if it were made alone."""

    hierarchies: Sequence[Hierarchy]
    keep: Callable[[Fit], None] = lambda _: None  # gets each new fit at once
    tell: Callable[..., None] = log.info
    makes_report: bool = False  # which counts in the time left
    _fits: dict[str, Posterior] = field(default_factory=dict)

    def fit(
        self, sampling: Sampling, earlier: Posteriors, close_calls: Callable[[Posteriors], Iterable[str]]
    ) -> Posteriors:
        """Those among `earlier` are reused, or if they are short runs, gone on from.

        A short `sampling` gives short runs. Only those that may be stuck, or that `close_calls` names, are
        run on until they converge.
        """
        fits, names = self._fits, [item.model.name for item in self.hierarchies]
        fits.update(earlier)

        def in_order() -> Posteriors:  # and not as they happened to finish, which could decide a tie
            return {name: fits[name] for name in (*earlier, *names)}

        def short_among(some: Iterable[str]) -> list[str]:
            return [name for name in dict.fromkeys(some) if name in names and fits[name].is_provisional]

        if not sampling.is_short:
            self._make([name for name in names if name not in fits or fits[name].is_provisional], sampling)
            return in_order()
        self._make([name for name in names if name not in fits], sampling)
        while True:
            doubtful, reason = short_among(stuck_fits(in_order())), "a short run may be stuck"
            if not doubtful:
                doubtful, reason = short_among(close_calls(in_order())), "an answer is close"
            if not doubtful:
                return in_order()
            self.tell("Running on with %s, because %s.", listed(doubtful, 12), reason)
            self._make(doubtful, replace(sampling, is_short=False))

    def _make(self, names: Sequence[str], sampling: Sampling) -> None:
        wanted = [Fitting(item, sampling) for item in self.hierarchies if item.model.name in names]
        cores, families = current_run().cores, _families(wanted)
        if sampling.method != "joint" and (new := [name for name in names if name not in self._fits]):
            self.tell("Making a short first run of %s.", counted(len(new), "model"))
        began = time.monotonic()
        starts = in_threads(self._start, families, cores)
        costs, seconds = [(one.twin or one).cost for one, *_ in families], time.monotonic() - began
        usual = sum(costs) * _USUAL_MOVES / cores
        expected = (
            None if sampling.method == "joint" else min(max(_LONG_RUN * seconds, usual), _SLOWEST * usual)
        )
        clock = TimeLeft(len(wanted), sum(costs), expected, cores if self.makes_report else 0)

        def finish(index: int) -> None:
            base = self._at_hand(families[index][0])
            for one in families[index]:
                name = one.hierarchy.model.name
                if not sampling.is_short:
                    self.tell("Fitting %s (%s).", name, clock.begin())
                if one.twin and base is None:
                    base = one.twin.posterior(starts[index])
                self._fits[name] = fit = Fit.of(one.posterior(None if one.twin else starts[index], base))
                self.keep(fit)
                if not sampling.is_short:
                    self.tell("  %s: %s Method: %s.", name, fit.convergence, fit.settings["method"])
                if not one.twin:
                    base = fit
                    loo_elpd(fit, "participant")  # so that any refits run beside the other models
            clock.finish(costs[index])
            give_back_free_memory()

        in_threads(finish, range(len(families)), cores)

    def _start(self, family: Sequence[Fitting]) -> Start | None:
        first, base = family[0], family[0].twin or family[0]
        if first.sampling.is_short or first.method == "joint" or self._at_hand(first):
            return None
        earlier = self._fits.get(first.hierarchy.model.name)
        if earlier and _is_fit_of(earlier, first.hierarchy, first.sampling.shortly()):
            return start_from(earlier, base.hierarchy)
        return base.first_draws()

    def _at_hand(self, one: Fitting) -> Posterior | None:
        """The fit of its twin, if that was made earlier."""
        twin, fits = one.twin, list(self._fits.values())
        return next((fit for fit in fits if twin and _is_fit_of(fit, twin.hierarchy, twin.sampling)), None)


def _families(wanted: Sequence[Fitting]) -> list[list[Fitting]]:
    """Each model with those whose twin it is. The costliest come first, so that the cores finish together."""
    families: dict[str, list[Fitting]] = {}
    has_twins = any(one.twin for one in wanted)
    for one in sorted(wanted, key=lambda one: one.twin is not None):
        key = _key((one.twin or one).hierarchy) if has_twins else one.hierarchy.model.name
        families.setdefault(key, []).append(one)
    return sorted(families.values(), key=lambda family: -family[0].cost)


def _is_fit_of(fit: Posterior, hierarchy: Hierarchy, sampling: Sampling) -> bool:
    return (
        fit.settings["requested"] == sampling.request
        and fit.model.parameters == hierarchy.model.parameters
        and _key(fit.hierarchy) == _key(hierarchy)
    )


def _key(hierarchy: Hierarchy) -> str:
    """The same for two models that differ only in name."""
    model, terms = hierarchy.model, [item.matrix.tobytes() for item in hierarchy.covariates.values()]
    settings = {
        name: value for name, value in model.describe().items() if name not in ("name", "pooled", "shared")
    }
    groups = [(name, variable.labels) for name, variable in hierarchy.variables.items()]
    return repr((settings, groups, terms, behaviour(hierarchy.trials, model).tolist()))
