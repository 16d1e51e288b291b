"""The results, in a few paragraphs. They claim nothing but the conclusions."""

from bayes_hedge.report.wording import adequacy, conditions, conduct, ranking, verdict
from bayes_hedge.report.wording.phrases import joined, the_models
from bayes_hedge.results import Results


def results_paragraphs(results: Results) -> list[str]:
    paragraphs = [
        not_for_publication(results),
        joined(
            "These results are for simulated participants." if results.trials.simulated else "",
            conduct.paper(results),
        ),
        conditions.paper_on_observations(results),
        verdict.paper(results),
        joined(ranking.paper(results), adequacy.paper(results)),
        conditions.paper_on_the_model(results),
    ]
    return list(filter(None, paragraphs))


def not_for_publication(results: Results) -> str:
    """It travels with the text, so that nobody pastes that unawares."""
    if results.unconverged:
        return f"[NOT CONVERGED, and not to be reported: {the_models(results.unconverged, 30)}.]"
    return (
        "[Provisional, and not to be reported: these results come from short runs.]"
        if results.provisional
        else ""
    )
