"""What the results say, in plain sentences. Nothing is claimed from a fit that did not converge."""

from bayes_hedge.report.findings.adequacy import adequacy
from bayes_hedge.report.findings.best_model import featured_models, which_model
from bayes_hedge.report.findings.caveats import cautions, limits
from bayes_hedge.report.findings.groups import group_results
from bayes_hedge.report.findings.ratings import rating_results
from bayes_hedge.report.findings.trust import trust_results
from bayes_hedge.report.findings.unlabelled import STEM, unlabelled_results
from bayes_hedge.report.findings.yardstick import against_yardstick, among_the_papers, not_fitted
from bayes_hedge.results import Results


def findings(results: Results) -> list[str]:
    """The paper's question, which model, whether it fits, what differs, and what the data cannot tell."""
    return [sentence for sentences in findings_by_topic(results).values() for sentence in sentences]


def findings_by_topic(results: Results) -> dict[str, list[str]]:
    usable = [name for name in featured_models(results) if name not in results.unconverged]
    # A model without group parameters has nothing to say about the groups.
    grouped = [name for name in usable if results.fits[name].model.pooled_parameters][:1]
    topics = {
        "Read this first": cautions(results),
        "Learning without labels": unlabelled_results(results.rows(STEM)),
        "Which model": [
            *which_model(results),
            *against_yardstick(results, usable),
            *among_the_papers(results),
        ],
        "Whether it fits": adequacy(results, usable),
        "Group results": [
            *(sentence for name in grouped for sentence in group_results(results, name)),
            *(sentence for name in usable[:1] for sentence in trust_results(results, name)),
        ],
        "Ratings and choices": rating_results(results),
        "What these data cannot tell": [
            *not_fitted(results),
            *limits(results, featured_models(results), grouped),
        ],
    }
    return {topic: said for topic, sentences in topics.items() if (said := list(sentences))}
