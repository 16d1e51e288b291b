"""Which model the results favour, if any, in sentences."""

import math
from collections.abc import Iterator

from bayes_hedge.analysis.labels import CLEARLY_BEATEN, condition_label
from bayes_hedge.report.findings.unlabelled import not_a_claim
from bayes_hedge.results import Results, once
from bayes_hedge.support.wording import listed, nats, plus_minus

ONE_PARTICIPANT = "One participant cannot show how well a model predicts a new one."
_QUOTED = 2  # the closest rivals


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


def winner(results: Results) -> str | None:
    """The model that clearly beats all others and the coin flip, with every fit and score reliable."""
    if reason_to_name_none(results):
        return None
    best, *others = results.rows("comparison").to_dict("records")
    return str(best["model"]) if all(row["standing"] in CLEARLY_BEATEN for row in others) else None


def unreliable_models(results: Results) -> list[str]:
    return [row["model"] for row in results.rows("comparison").to_dict("records") if row["n_unreliable"]]


def reason_to_name_none(results: Results) -> str:
    """Why the models cannot even be said to have a leader; empty if they can."""
    if results.unconverged:
        return "No model is named the best until every fit has converged."
    if results.rows("comparison").empty:
        return " ".join(["The models were not compared.", *results.reasons("comparison")])
    if shaky := unreliable_models(results):
        return f"No model is named the best: cross-validation is unreliable for {listed(shaky)}."
    if results.rows("comparison")["model"].iloc[0] not in results.fits:
        return "No model predicts a new participant better than guessing does."
    return ""


@once
def which_model(results: Results) -> list[str]:
    if reason := reason_to_name_none(results):
        return [reason]
    best, *others = results.rows("comparison").to_dict("records")

    def leads(rivals: list) -> str:
        further = [f"{len(rivals) - _QUOTED} others by more"] if len(rivals) > _QUOTED + 1 else []
        quoted = (
            f"{_the(results, row['model'])} by {plus_minus(-row['elpd_diff'], row['diff_se'])}"
            if row["standing"] != "ruled out"
            else f"{_the(results, row['model'])}, which gives some response no chance"
            for row in (rivals[:_QUOTED] if further else rivals)
        )
        return listed([*quoted, *further])

    name, unit = best["model"], "(expected log predictive density ± SE)"
    if winner(results):
        claim = "predicts a new participant best" if len(results.fits) > 1 else "was the only one fitted"
        return [
            f"The {name} model {claim}: it leads {leads(others)} {unit}.{not_a_claim(results, name)}",
            *_other_evidence(results, name),
        ]
    sentences = ["There is no clear winner."]
    if same := [row["model"] for row in others if row["standing"] == "indistinguishable"]:
        sentences.append(
            f"The {listed([name, *same])} models cannot be told apart: on these trials they make the same "
            "predictions, and more participants would not change that."
        )
    close = [row for row in others if row["standing"] not in (*CLEARLY_BEATEN, "indistinguishable")]
    if close and len(results.trials.participants) > 1:
        sentences.append(f"The {name} model leads {leads(close)} {unit}, which is too little to rely on.")
    elif close:
        sentences.append(ONE_PARTICIPANT)
    if beaten := [row["model"] for row in others if row["standing"] in CLEARLY_BEATEN]:
        sentences.append(f"Clearly worse: {listed((_the(results, model) for model in beaten), 12)}.")
    ranking = " ".join(sentences) + (not_a_claim(results, name) if beaten and not same else "")
    return [ranking, *_exceptions(results, name)]


def _other_evidence(results: Results, name: str) -> list[str]:
    """What the other ways of comparing say about the winner."""
    sentences = []
    factors = results.rows("bayes_factors").to_dict("records")
    if factors:
        top, second = factors[:2]
        sentences.append(
            f"Bayes factors {'agree' if top['model'] == name else 'disagree'}: they favour "
            f"{_the(results, top['model'])} over {_the(results, second['model'])}, with "
            f"{second['evidence'].removesuffix(' against')} evidence (log Bayes factor "
            f"{nats(-second['log_bayes_factor'])})."
        )
    for row in results.rows("model_frequencies", model=name, converged=True).to_dict("records"):
        sentences.append(
            f"If people may differ in model, between {math.floor(100 * row['lower'])}% and "
            f"{math.ceil(100 * row['upper'])}% are best described by the {name} model (95% interval)."
        )
    sentences += _exceptions(results, name)
    return [" ".join(sentences) + not_a_claim(results, name)] if sentences else []


def _exceptions(results: Results, name: str) -> Iterator[str]:
    if len(results.rows("comparison_by_trial", model=name, standing="clearly worse")):
        yield f"Leaving out single trials, however, the {name} model is clearly not the best."
    for condition, better in beaten_in(results, name).items():
        rivals = f"{_the(results, better)} clearly predicts better than the {name} model"
        yield f"In {condition_label(condition)}, however, {rivals}.{not_a_claim(results, better)}"


def beaten_in(results: Results, name: str) -> dict[str, str]:
    """The conditions in which this model is clearly worse than another, each with the best one there."""
    own = results.rows("comparison_by_condition", model=name)
    return {
        condition: results.rows("comparison_by_condition", condition=condition)["model"].iloc[0]
        for condition, standing in zip(own.get("condition", ()), own.get("standing", ()), strict=True)
        if standing in CLEARLY_BEATEN
    }


def where_it_loses(results: Results, name: str) -> str:
    """Such as "in condition 0", if another model clearly predicts better there; otherwise empty."""
    if any(
        standing in CLEARLY_BEATEN for standing in results.rows("comparison", model=name).get("standing", ())
    ):
        return "overall"
    conditions = beaten_in(results, name)
    return f"in {listed(map(condition_label, conditions), 12)}" if conditions else ""


def not_the_best(results: Results, name: str) -> list[str]:
    """What must go with any estimate that is quoted from this model."""
    if not (place := where_it_loses(results, name)):
        return []
    beaten = f"Another model clearly predicts better than the {name} model {place}."
    if place == "overall":
        return [f"{beaten} So the {name} model’s estimates may mislead."]
    return [f"{beaten} So the {name} model’s estimates there may mislead, as may any comparison with them."]


def _the(results: Results, name: str) -> str:
    return f"the {name} model" if name in results.fits else f"a {name}"
