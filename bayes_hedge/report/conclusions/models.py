"""Which models the report speaks of, and where each is beaten."""

from typing import NamedTuple

from bayes_hedge.analysis.labels import CLEARLY_BEATEN
from bayes_hedge.results import Results, once


class Defeats(NamedTuple):
    """Where another model clearly predicts better."""

    overall: bool
    in_conditions: dict[str, str]  # each with the best model there

    def __bool__(self) -> bool:
        return self.overall or bool(self.in_conditions)


@once
def ranked_models(results: Results) -> list[str]:
    """The models, best first, with any that did not converge last."""
    order = [name for name in results.rows("comparison").get("model", ()) if name in results.fits]
    return sorted(dict.fromkeys([*order, *results.fits]), key=results.unconverged.__contains__)


def featured_models(results: Results) -> list[str]:
    """Those that get figures and findings of their own: of what a lineup added, only the best. Best first."""
    ranked = ranked_models(results)
    passed_over = [name for name in ranked if name in results.extras][1:]
    return [name for name in ranked if name not in passed_over]


def usable_models(results: Results) -> list[str]:
    """The featured models that converged. Nothing is claimed from any other."""
    return [name for name in featured_models(results) if name not in results.unconverged]


def leading_model(results: Results) -> str | None:
    return next(iter(usable_models(results)), None)


def grouped_model(results: Results) -> str | None:
    """The best converged model that has something to say about the groups."""
    return next((name for name in usable_models(results) if results.fits[name].model.pooled_parameters), None)


def unreliable_models(results: Results) -> list[str]:
    return [row["model"] for row in results.rows("comparison").to_dict("records") if row["n_unreliable"]]


@once
def beats_guessing(results: Results, name: str) -> bool:
    return bool(results.fits[name].gain_over_coin().sum() > 0)


def defeats(results: Results, name: str) -> Defeats:
    by_condition = results.rows("comparison_by_condition", model=name).to_dict("records")
    return Defeats(
        any(one in CLEARLY_BEATEN for one in results.rows("comparison", model=name).get("standing", ())),
        {
            row["condition"]: results.rows("comparison_by_condition", condition=row["condition"])[
                "model"
            ].iloc[0]
            for row in by_condition
            if row["standing"] in CLEARLY_BEATEN
        },
    )
