"""The group-level quantities of a fit, as draws, each with what the data can tell about it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy.special import ndtri

from bayes_hedge.analysis.intervals import follows_from_prior
from bayes_hedge.analysis.labels import ALL_CONDITIONS
from bayes_hedge.analysis.replays import remembered
from bayes_hedge.errors import unknown
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.parameters.names import plain_name
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.parameters.priors import Prior
from bayes_hedge.specification.hierarchy import GroupVariable
from bayes_hedge.specification.identifiability import IDENTIFIED, PRODUCT, PRODUCT_ONLY, best_of
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

LABELS = ["parameter", "quantity", "condition", "term"]
GROUP_MEDIAN = "group median"
PER_SD, PER_UNIT = "effect per sd", "effect per unit"
ONE_PARTICIPANT = "one participant"  # the status of a spread that nothing informs
_PRIOR_SCORES = ndtri((np.arange(2000) + 0.5) / 2000)


@dataclass(frozen=True, eq=False)
class Quantity:
    parameter: str
    kind: str
    condition: str
    status: str
    draws: Array  # as reported, on `scale`
    linked: Array  # on the scale where the model is linear
    contraction: float
    link: str = "identity"  # from `draws` to `linked`
    scale: str = "natural"
    term: str = ""
    prior: Array | None = None  # draws like `linked`; an unpooled parameter has no prior at this level

    @property
    def pooled(self) -> bool:
        return self.prior is not None

    @property
    def identified(self) -> bool:
        return self.status == IDENTIFIED

    @property
    def sign_is_forced(self) -> bool:
        return self.link != "identity" or (
            self.prior is not None and follows_from_prior(self.draws, self.prior)
        )

    @property
    def label(self) -> dict[str, str]:
        return dict(zip(LABELS, (self.parameter, self.kind, self.condition, self.term), strict=True))


def parameter_names(posterior: Posterior) -> list[str]:
    """The estimated parameters, and the products that may be known where their factors are not."""
    return list(posterior.status.columns)


def factors(posterior: Posterior, name: str) -> list[Parameter]:
    """The parameter called `name`, or the two whose product it is."""
    name = plain_name(name, parameter_names(posterior))
    if name not in parameter_names(posterior):
        raise unknown("parameter", name, parameter_names(posterior), f"the {posterior.model.name} model")
    known = {parameter.name: parameter for parameter in posterior.model.parameters}
    return [known[part] for part in ([name] if name in known else name.split(PRODUCT))]


def is_pooled(posterior: Posterior, name: str) -> bool:
    return all(parameter.pooled for parameter in factors(posterior, name))


def differs_by_condition(posterior: Posterior, name: str) -> bool:
    return any(not p.pooled or posterior.model.pooling_of(p.name) != "all" for p in factors(posterior, name))


def covariate_caution(posterior: Posterior, name: str) -> str:
    covariates = posterior.hierarchy.covariates
    if any(covariates[p.name].depends_on_zero for p in factors(posterior, name) if p.name in covariates):
        return (
            "This saved fit multiplied covariates before centring them, so it depends on their zero. Refit."
        )
    return ""


def all_quantities(posterior: Posterior) -> list[Quantity]:
    found = [centre for name in parameter_names(posterior) for centre in centres(posterior, name)]
    return found + other_quantities(posterior)


@remembered
def other_quantities(posterior: Posterior) -> list[Quantity]:
    """Spreads, correlations and covariate effects."""
    group, variables = posterior.group_draws(), posterior.hierarchy.variables.values()
    return [one for item in variables if item.role != "mean" for one in _of_variable(posterior, item, group)]


def centres(posterior: Posterior, name: str) -> list[Quantity]:
    """The typical value of a parameter in each condition, or in all if they are pooled."""
    factors(posterior, name)  # which refuses an unknown name
    return _all_centres(posterior)[plain_name(name, parameter_names(posterior))]


@remembered
def _all_centres(posterior: Posterior) -> dict[str, list[Quantity]]:
    group, units = posterior.group_draws(), posterior.unit_draws()
    return {
        name: _medians(posterior, name, group)
        if is_pooled(posterior, name)
        else list(_sample_means(posterior, name, units))
        for name in parameter_names(posterior)
    }


def _medians(posterior: Posterior, name: str, group: Array) -> list[Quantity]:
    parts = factors(posterior, name)
    means = [posterior.hierarchy.variables[part.group_name("mean")] for part in parts]
    prior_variance = sum(mean.prior.variance for mean in means)
    rng = np.random.default_rng(0)
    prior = np.sum([rng.permutation(_prior_draws(mean.prior)) for mean in means], axis=0)
    median, found = partial(Quantity, name, GROUP_MEDIAN, link=parts[0].link, prior=prior), []
    groups = scopes(posterior.trials, differs_by_condition(posterior, name))
    for index, (condition, members) in enumerate(groups.items()):
        linked = np.sum([group[:, mean.columns[index if mean.dim else 0]] for mean in means], axis=0)
        status, natural = _group_status(posterior, name, members), parts[0].to_natural(linked)
        found.append(median(condition, status, natural, linked, _contraction(linked.var(), prior_variance)))
    return found


def _sample_means(posterior: Posterior, name: str, draws: dict[str, Array]) -> Iterator[Quantity]:
    """An unpooled parameter has no group value, so average over the participants whose trials inform it."""
    parts, statuses = factors(posterior, name), _statuses(posterior)[name]
    geometric = parts[0].link == "log"
    link, kind = ("log", "geometric mean") if geometric else ("identity", "mean")

    def scaled(values: Array) -> Array:
        return np.asarray(np.log(np.maximum(values, 1e-300)) if geometric else values)

    values = scaled(np.prod([draws[part.name] for part in parts], axis=0))
    prior_variance = np.nan
    if len(parts) == 1:
        prior_variance = scaled(_prior_draws(posterior.model.prior(name))).var()
    for condition, members in posterior.trials.members.items():
        status = best_of(statuses[members])
        own = values[members & (statuses == status)]
        mean, contraction = own.mean(axis=0), _contraction(own.var(axis=1).mean(), prior_variance)
        natural = np.exp(mean) if geometric else mean
        yield Quantity(name, f"sample {kind}", condition, status, natural, mean, contraction, link)


def _of_variable(posterior: Posterior, variable: GroupVariable, group: Array) -> Iterator[Quantity]:
    name, link = variable.parameter.name, variable.parameter.link
    groups = list(scopes(posterior.trials, variable.dim == "condition").items())
    for index, column in enumerate(variable.columns):
        condition, members = groups[index if variable.dim == "condition" else 0]
        draws, status = group[:, column], _group_status(posterior, name, members)
        informative = members & (_statuses(posterior)[name] == IDENTIFIED)
        if status == IDENTIFIED and len(set(posterior.trials.unit_participant[informative])) == 1:
            status = ONE_PARTICIPANT
        contraction = _contraction(draws.var(), variable.prior.variance)
        scale = "natural" if link == "identity" else link
        kinds, term = {variable.role: 1.0}, ""
        if variable.role == "effect":
            covariates, term = posterior.hierarchy.covariates[name], variable.labels[index]
            kinds = {PER_SD: covariates.matrix[:, index].std(ddof=1), PER_UNIT: 1 / covariates.scale[index]}
        for kind, factor in kinds.items():
            values, prior = factor * draws, factor * _prior_draws(variable.prior)
            about = {"scale": scale, "term": term}
            yield Quantity(name, kind, condition, status, values, values, contraction, prior=prior, **about)


def scopes(trials: Trials, by_condition: bool) -> dict[str, Array]:
    """The units of each condition, or of all together."""
    return trials.members if by_condition else {ALL_CONDITIONS: np.ones(len(trials.units), dtype=bool)}


def _group_status(posterior: Posterior, name: str, members: Array) -> str:
    """The best that any member can tell. Some may tell a product and others its second factor."""
    status = {column: best_of(own[members]) for column, own in _statuses(posterior).items()}
    if status[name] == PRODUCT_ONLY:
        for product in status:
            parts = product.split(PRODUCT)
            if len(parts) != 2 or name not in parts or not is_pooled(posterior, product):
                continue
            if status[product] == status[parts[1 - parts.index(name)]] == IDENTIFIED:
                return IDENTIFIED
    return status[name]


@remembered
def _statuses(posterior: Posterior) -> dict[str, Array]:
    """As plain arrays, which are far quicker to pick from."""
    return {name: posterior.status[name].to_numpy() for name in posterior.status.columns}


@lru_cache(maxsize=64)
def _prior_draws(prior: Prior) -> Array:
    return prior.from_normal(_PRIOR_SCORES)


def _contraction(variance: float, prior_variance: float) -> float:
    return float(1 - variance / prior_variance) if np.isfinite(prior_variance) else np.nan
