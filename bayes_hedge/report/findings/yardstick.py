"""How good the best model is in absolute terms, and what the lineup leaves out."""

from collections.abc import Iterator

from bayes_hedge.analysis.comparison.yardstick import AHEAD, LEVEL, NO_SCALE, NOT_JUDGED, POOR, SHORT
from bayes_hedge.analysis.labels import CLEARLY_BEATEN
from bayes_hedge.report.findings.unlabelled import not_a_claim
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, percent

_MEANINGS = {
    POOR: "So it is {} poor model{}: much that can be predicted is missing, and its parameters may mislead.",
    SHORT: "That is a little short of it.",
    LEVEL: "The two do not clearly differ.",
    AHEAD: "It clearly passes that predictor.",
}


def against_yardstick(results: Results, usable: list[str]) -> Iterator[str]:
    for name in usable[:1]:
        for row in results.rows("yardstick", model=name).to_dict("records"):
            if row["verdict"] == NO_SCALE:
                yield "A theory-free predictor does not clearly beat guessing here, so it sets no scale."
                continue
            if row["verdict"] == NOT_JUDGED:
                yield (
                    f"A theory-free predictor does better than the {name} model, but that does not show that "
                    "the model is poor. People saw the same sequences of trials, so the predictor can learn "
                    "by heart how the others answered each trial."
                )
                continue
            if row["elpd"] == float("-inf"):
                continue
            share, lower, upper = (percent(row[key]) for key in ("share", "lower", "upper"))
            meaning = _MEANINGS[row["verdict"]].format(
                *(("the best of", "s") if len(usable) > 1 else ("a", ""))
            )
            yield (
                f"The {name} model gets {share} of the way from guessing to a theory-free predictor "
                f"(95% interval {lower} to {upper}). {meaning}"
            )


def among_the_papers(results: Results) -> Iterator[str]:
    rows = results.rows("paper_comparison").to_dict("records")
    if not rows or any(row["model"] in results.unconverged or row["n_unreliable"] for row in rows):
        return
    best, tied = rows[0], [row["model"] for row in rows if row["standing"] not in CLEARLY_BEATEN]
    if len(tied) > 1:
        text = f"Among the paper’s models alone, nothing clearly separates {listed(tied)}."
    else:
        text = f"Among the paper’s models alone, {best['model']} is clearly the best."
        text += not_a_claim(results, best["model"])
    if len(results.rows("comparison", model=best["model"], standing="clearly worse")):
        text += f" In the wider comparison, {best['model']} is clearly worse than the leader."
    yield text


def not_fitted(results: Results) -> Iterator[str]:
    for name, reason in results.left_out.items():
        yield f"The {name} model was left out: {reason}."
