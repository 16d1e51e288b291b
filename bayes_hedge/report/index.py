"""What each file in the folder holds, and which few to open first."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from bayes_hedge.report.answers.questions import QUESTIONS
from bayes_hedge.report.outline import SECTIONS, Picture
from bayes_hedge.results import Results

INDEX_MARK = "bayes_hedge index of results"
_FIRST = ("unlabelled_learning", "comparison", "group", "contrasts")
TABLES = {
    "The data": {
        "observed_design": "Each condition’s size, and its shares of labelled, disputed and missed trials.",
    },
    "Models compared": {
        "unlabelled_learning": "Whether people learn from unlabelled trials. The first row is the answer.",
        "comparison": "How well each model predicts a new participant, best first.",
        "yardstick": "Each model’s share of the way from a coin flip to a theory-free predictor.",
        "paper_comparison": "The comparison among the paper’s three models alone.",
        "control_gains": "Which controls account for the leader’s lead over the best plain model.",
        "comparison_by_condition": "The comparison within each condition.",
        "comparison_by_trial": "How well each model predicts another trial of a person already seen.",
        "comparison_by_trial_and_condition": "The comparison by trial, within each condition.",
        "bayes_factors": "Marginal likelihoods and Bayes factors.",
        "model_frequencies": "The share of people whom each model describes best, in a mixture.",
        "model_probabilities": "For each participant, the probability of each model in that mixture.",
    },
    "Estimates": {
        "group": "Each model’s group medians, spreads and covariate effects, with 95% intervals.",
        "contrasts": "Each parameter compared between each pair of conditions.",
        "trends": "Each parameter’s slope over numbered conditions.",
        "participants": "Each participant’s values. They lean toward the group: do not test groups on them.",
        "trials": "Each model’s trust, prediction and surprise on every trial, for use as regressors.",
        "final_trust": "Trust in each source on the last trial, by condition.",
        "final_trust_by_participant": "The same for each participant.",
        "trust_contrasts": "Differences in final trust, between sources and between conditions.",
    },
    "Checks": {
        "diagnostics": "Whether each fit converged, with its sampler’s settings.",
        "predictive_checks": "Statistics of the data beside those that each model predicts.",
        "calibration": "Predicted probabilities beside the observed shares.",
        "misfits": "The participants whom a model fits badly.",
        "prior_sensitivity": "How far the priors and the data each move a group estimate.",
    },
    "Ratings and choices": {
        "rating_means": "The mean rating of each source, by scale and condition.",
        "rating_anova": "Condition × source tests of the ratings.",
        "rating_posthoc": "Pairwise comparisons of the ratings.",
        "choice_shares": "How often each source was chosen.",
        "choice_tests": "χ² tests of those choices.",
        "choice_posthoc": "Pairwise comparisons of those choices.",
        "trust_rating_fit": "How well each model’s final trust predicts the ratings.",
        "trust_rating_differences": "Whether one model predicts the ratings better than another.",
    },
    "Maximum likelihood, as in the paper": {
        "mle": "Each participant’s maximum-likelihood estimates.",
        "information_criteria": "AIC and BIC, summed over participants.",
        "likelihood_ratio_test": "The paper’s test of nested models, with a bootstrap p.",
        "trust_anova": "Condition × source tests of final trust. They describe a model, not the people.",
        "trust_posthoc": "Pairwise comparisons of that final trust.",
    },
}


class File(NamedTuple):
    path: str  # within the folder
    holds: str


Listing = dict[str, list[File]]  # by heading


def files_of(
    results: Results, figures: Collection[str], fits: Mapping[str, str], has_recipe: bool
) -> Listing:
    """Every file of this analysis, once. `fits` has each model's name, by its file's."""
    listing = {
        "Open these first": [File("report.html", "The answers, then the detail. It needs no other file.")]
    }
    for heading, tables in TABLES.items():
        for stem in filter(results.tables.__contains__, tables):
            files = listing.setdefault("Open these first" if stem in _FIRST else heading, [])
            files.append(File(f"{stem}.csv", tables[stem]))
    titles = {question.figure: question.text for question in QUESTIONS}
    titles |= {i.stem: f"{i.title}." for section in SECTIONS for i in section.items if isinstance(i, Picture)}
    listing["Figures, each also as PDF"] = [File(f"figures/{stem}.png", titles[stem]) for stem in figures]
    listing["To work on"] = [
        File(path, f"The fit of {name}, for bh.load or ArviZ. It includes the whole trial table.")
        for path, name in fits.items()
    ] + [File("recipe.toml", "How the data were read. Give it as --recipe.")] * has_recipe
    return {heading: files for heading, files in listing.items() if files}
