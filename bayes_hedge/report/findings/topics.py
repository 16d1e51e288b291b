"""What the results say, in plain sentences. Nothing is claimed from a fit that did not converge."""

from enum import StrEnum

from bayes_hedge.report.findings.adequacy import adequacy
from bayes_hedge.report.findings.advice import between_advisers
from bayes_hedge.report.findings.best_model import featured_models, usable_models, which_model
from bayes_hedge.report.findings.caveats import cautions, limits
from bayes_hedge.report.findings.controls import which_controls
from bayes_hedge.report.findings.groups import group_results, grouped_model
from bayes_hedge.report.findings.ratings import rating_results
from bayes_hedge.report.findings.trust import trust_results
from bayes_hedge.report.findings.unlabelled import CONTRASTS, STEM, unlabelled_results
from bayes_hedge.report.findings.yardstick import against_yardstick, among_the_papers, not_fitted
from bayes_hedge.results import Results, once


class Topic(StrEnum):
    """The report's sections, by their titles."""

    DATA = "The data"
    UNLABELLED = "Learning without labels"
    MODELS = "Which model"
    FIT = "Whether it fits"
    GROUPS = "Conditions and estimates"
    TRUST = "Trust"
    RATINGS = "Ratings and choices"
    CAVEATS = "What not to trust"
    CLASSICAL = "Maximum likelihood"

    @property
    def anchor(self) -> str:
        return self.name.lower()


def findings(results: Results) -> list[str]:
    return [sentence for sentences in findings_by_topic(results).values() for sentence in sentences]


@once
def findings_by_topic(results: Results) -> dict[Topic, list[str]]:
    usable, grouped = usable_models(results), list(filter(None, [grouped_model(results)]))
    topics = {
        Topic.CAVEATS: [*cautions(results), *limits(results, featured_models(results), grouped)],
        Topic.DATA: [*filter(None, [between_advisers(results)]), *results.notes],
        Topic.UNLABELLED: unlabelled_results(results.rows(STEM), results.rows(CONTRASTS)),
        Topic.MODELS: [
            *which_model(results),
            *against_yardstick(results, usable),
            *among_the_papers(results),
            *which_controls(results),
            *not_fitted(results),
        ],
        Topic.FIT: adequacy(results, usable),
        Topic.GROUPS: (sentence for name in grouped for sentence in group_results(results, name)),
        Topic.TRUST: (sentence for name in usable[:1] for sentence in trust_results(results, name)),
        Topic.RATINGS: rating_results(results),
    }
    return {topic: said for topic, sentences in topics.items() if (said := list(sentences))}
