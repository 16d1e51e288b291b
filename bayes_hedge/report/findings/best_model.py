"""Which model the results favour, if any, in sentences."""

import math

from bayes_hedge.analysis.labels import CLEARLY_BEATEN, condition_label
from bayes_hedge.report.findings.unlabelled import not_a_claim
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, number


def ranked_models(results: Results) -> list[str]:
    """The models, best first, with any that did not converge last."""
    order = [name for name in results.rows("comparison").get("model", ()) if name in results.fits]
    return sorted(dict.fromkeys([*order, *results.fits]), key=results.unconverged.__contains__)


def featured_models(results: Results) -> list[str]:
    """Those that get figures and findings of their own: of what a lineup added, only the best. Best first."""
    ranked = ranked_models(results)
    passed_over = [name for name in ranked if name in results.extras][1:]
    return [name for name in ranked if name not in passed_over]


def winner(results: Results) -> str | None:
    """The model that clearly beats all others and the coin flip, with every fit and score reliable."""
    rows = results.rows("comparison").to_dict("records")
    if not rows or results.unconverged or rows[0]["model"] not in results.fits:
        return None
    if any(row["n_unreliable"] for row in rows):
        return None
    return str(rows[0]["model"]) if all(row["standing"] in CLEARLY_BEATEN for row in rows[1:]) else None


def which_model(results: Results) -> list[str]:
    rows = results.rows("comparison").to_dict("records")
    if results.unconverged:
        return ["No model is named the best until every fit has converged."]
    if not rows:
        return [" ".join(["The models were not compared.", *results.skipped.get("comparison", ())])]
    if shaky := [row["model"] for row in rows if row["n_unreliable"]]:
        return [f"No model is named the best: cross-validation is unreliable for {listed(shaky)}."]
    best, others = rows[0], rows[1:]
    if best["model"] not in results.fits:
        return ["No model predicts a new participant better than a coin flip does."]

    def leads(rivals: list) -> str:
        return listed(
            f"{_the(results, row['model'])} by {number(-row['elpd_diff'])} ± {number(row['diff_se'])}"
            if row["standing"] != "ruled out"
            else f"{_the(results, row['model'])}, which gives some response no chance"
            for row in rivals
        )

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
        sentences.append("One participant cannot show how well a model predicts a new one.")
    if beaten := [row["model"] for row in others if row["standing"] in CLEARLY_BEATEN]:
        sentences.append(f"Clearly worse: {listed((_the(results, model) for model in beaten), 12)}.")
    return [" ".join(sentences) + (not_a_claim(results, name) if beaten and not same else "")]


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
            f"{number(-second['log_bayes_factor'])})."
        )
    for row in results.rows("model_frequencies", model=name, converged=True).to_dict("records"):
        sentences.append(
            f"If people may differ in model, between {math.floor(100 * row['lower'])}% and "
            f"{math.ceil(100 * row['upper'])}% are best described by the {name} model (95% interval)."
        )
    for stem, how in (("comparison_by_trial", "Leaving out single trials"), ("comparison_by_condition", "")):
        for row in results.rows(stem, model=name, standing="clearly worse").to_dict("records"):
            place = how or f"In {condition_label(row['condition'])}"
            sentences.append(f"{place}, however, the {name} model is clearly not the best.")
    return [" ".join(sentences) + not_a_claim(results, name)] if sentences else []


def _the(results: Results, name: str) -> str:
    return f"the {name} model" if name in results.fits else f"a {name}"
