"""Every table and figure, in the page's order: how it is made, its line in the index, and how it is shown.

Whatever makes one is given the results, `r`, and asks them by name for any other table that it needs.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from typing import NamedTuple

import pandas as pd

from bayes_hedge import plots
from bayes_hedge.analysis.behaviour.tables import advice_taking, adviser_contrasts
from bayes_hedge.analysis.comparison.bayes_factors import bayes_factors
from bayes_hedge.analysis.comparison.loo import compare
from bayes_hedge.analysis.comparison.model_frequencies import model_frequencies, model_probabilities
from bayes_hedge.analysis.comparison.yardstick import yardstick
from bayes_hedge.analysis.observed import observed_design
from bayes_hedge.errors import InputError
from bayes_hedge.fits import Fit
from bayes_hedge.report import figures, tables
from bayes_hedge.report.answers.questions import QUESTIONS
from bayes_hedge.report.columns import Column, columns, with_one_measure
from bayes_hedge.report.figures import Drawer, as_files, drawn
from bayes_hedge.report.findings.adequacy import misfitted_people, misses_spoken_of
from bayes_hedge.report.findings.groups import grouped_rows
from bayes_hedge.report.findings.topics import Topic
from bayes_hedge.report.findings.trust import shifts_spoken_of
from bayes_hedge.report.tables import EachModel, Outcome
from bayes_hedge.results import FigureFiles, Made, Registry, Results, T

# When `analyze` asks for a table, which affects only its speed. All but CHECKING use every core.
Stage = Enum("Stage", "COMPARING CHECKING MIXING REFITTING")


class Picture(NamedTuple):
    stem: str
    draw: Drawer
    title: str
    caption: str = ""
    rank: int = 0  # moves it up (-1) or down (1) in the index
    is_slow: bool = False  # left out of provisional results

    def made(self, results: Results) -> FigureFiles | Made[FigureFiles] | None:
        return _postponed(self, results) or as_files(self.draw, results)


@dataclass(frozen=True)
class Table:
    stem: str
    # Tables that are made together come by stem.
    make: Callable[[Results], pd.DataFrame | Outcome | Mapping[str, pd.DataFrame | Outcome] | None]
    holds: str  # its line in the index
    title: str = ""  # without one, it is only in the folder
    caption: str = ""
    columns: tuple[Column, ...] = ()
    only: Mapping[str, object] = field(default_factory=dict)  # the rows to show
    first: str = ""  # a column whose largest values lead
    prepared: Callable[[pd.DataFrame], pd.DataFrame] | None = None  # adds what only the page shows
    # A table with a row for each model and more is shortened, but keeps the rows that the text speaks of.
    spoken_of: Callable[[Results], pd.DataFrame] | None = None
    most: int = 60  # rows, unless the text speaks of more
    main: bool = False  # stands open, if it is short
    classical: bool = False  # does not rest on the hierarchical fits
    stage: Stage = Stage.CHECKING
    open_first: bool = False  # heads the index
    rank: int = 0  # as for a picture
    is_slow: bool = False  # left out of provisional results

    def made(self, results: Results) -> pd.DataFrame | Outcome | None:
        made = _postponed(self, results) or self.make(results)
        return made.get(self.stem) if isinstance(made, Mapping) else made


def _postponed(item: Picture | Table, results: Results) -> Made[T] | None:
    return Made(None, [tables.LEFT_FOR_LATER]) if item.is_slow and results.provisional else None


_LOO = columns("condition model elpd elpd_diff weight standing same_as max_pareto_k reliability")
_JUDGED = "simultaneous p_direction"

SECTIONS: dict[Topic, tuple[Picture | Table, ...]] = {
    Topic.DATA: (
        Table("observed_design", lambda r: observed_design(r.trials),
            "Each condition’s size, and its shares of labelled, disputed and missed trials.", "The design",
            "The percentages are shares of the condition’s trials.",
            columns("condition n_participants n_trials labelled disputed missed"), main=True),
        Picture("advice_taking", figures.advice, "How people took advice",
            "Each line is the mean over the participants, on the trials on which that adviser spoke. Nothing "
            "is allowed for here, so an adviser who is usually near one’s own answer can seem to count for "
            "less."),
        Table("advice_taking", partial(tables.of_graded, advice_taking),
            "How far each adviser’s advice was taken, by condition.", "How people took advice",
            "Means over the participants. A weight of advice is the share of the way that a person moved "
            "from their first answer to the advice: 0 is not at all, and 1 is all the way. A shift of "
            "confidence is a share of the confidence scale. The rest are shares of trials.",
            columns("condition measure source n estimate interval"), classical=True),
        Table("adviser_contrasts", partial(tables.of_graded, adviser_contrasts),
            "Whether one adviser’s advice was taken further than another’s.", "One adviser against another",
            "The first adviser minus the second, within the same people, on trials with one adviser. It "
            "allows for how far the advice was from the first answer, and for any first confidence. The "
            "adjusted p allows for all the rows.",
            columns("condition measure source other n difference interval t df p_adjusted"), main=True,
            classical=True),
    ),
    Topic.UNLABELLED: (
        Picture("randomised_contrasts", figures.randomised, "What the lottery shows",
            "Labels had shown two sources to be equally good, and chance decided whether one of them then "
            "agreed more with the rest. The grey line is where the two are trusted equally."),
        Table("randomised_contrasts", tables.randomised,
            "How far the source that a lottery made agree more was followed, rated or chosen more.",
            "The lottery’s tests",
            "A row with a reference is the difference between two conditions. Probe trials are those on "
            "which only the two sources spoke; there, the estimate is how often the first was followed. For "
            "ratings and choices, the estimate is the first source’s lead over the other. "
            "Each p is one-sided, from drawing the lots again 9,999 times. The adjusted one allows for all "
            "the tests, and decides the verdict.",
            columns("measure role condition reference source other n estimate interval unit p p_adjusted"),
            classical=True),
        Table("unlabelled_learning", tables.verdict,
            "Whether people learn from unlabelled trials. The first row is the answer.",
            "The verdict and its evidence",
            "The gain is that of a rule that learns from unlabelled trials over one that does not, with "
            "controls on both sides. Answers changed is a share of those on trials where the sources "
            "disagree. Both sizes assume that the rule is right, and cannot be 0. The file gives each row’s "
            "reason.",
            columns("scope condition verdict rests_on model against elpd_gain check_p answers_changed "
                  "answers_changed_upper labels_worth"), main=True, classical=True, stage=Stage.COMPARING,
            open_first=True),
        Picture("unlabelled_agreement", figures.agreement, "A check that needs no model",
            "By chance, a source agrees more often on one person’s unlabelled trials than on another’s. The "
            "expected answers allow for the opinions, earlier labels, the time and the last answer.", rank=1),
    ),
    Topic.MODELS: (
        Picture("model_comparison", partial(figures.comparison, "comparison"),
            "Predicting a new participant",
            "Further right is better. The margin gives each difference ± SE."),
        Table("comparison", lambda r: compare(r.fits),
            "How well each model predicts a new participant, best first.", "Leaving out one participant",
            "Each difference is from the best. Stacking weights give the best blend of the models; they "
            "are not probabilities.", _LOO, main=True, stage=Stage.COMPARING, open_first=True),
        Table("yardstick", lambda r: yardstick(r.fits, r.seed),
            "Each model’s share of the way from guessing to a theory-free predictor.",
            "How much there is to explain",
            "A model’s share of the way from guessing to a predictor with no theory: logistic regression "
            "and boosted trees on running counts, tested on people that it was not trained on. A good model "
            "can pass 1. The difference is from that predictor. “Not judged” means that people saw the same "
            "sequences of trials, which the predictor can learn by heart.",
            columns("model elpd share share_interval elpd_diff verdict"), stage=Stage.COMPARING),
        Table("paper_comparison", tables.among_the_papers,
            "The comparison among the paper’s models alone.", "The paper’s models alone",
            "Without controls, a habit can pass for learning. Read this beside the wider comparison.", _LOO,
            stage=Stage.COMPARING),
        Table("control_gains", tables.gains,
            "Which controls account for the leader’s lead over the best plain model.",
            "What each control adds",
            "From short fits, so the last digits are rough. The first row pools the lapse in the best plain "
            "model. If that leaves a gap to the leader, each further row adds one control to the first. "
            "A gap below 0 means that the leader is passed.",
            columns("model control elpd_gain clear gap_left"), stage=Stage.REFITTING, is_slow=True),
        Picture("model_comparison_by_condition", partial(figures.comparison, "comparison_by_condition"),
            "By condition", "The same, each on its own scale.", is_slow=True),
        Table("comparison_by_condition",
            lambda r: compare(r.fits, per_condition=True) if len(r.trials.conditions) > 1 else None,
            "The comparison within each condition.", stage=Stage.COMPARING),
        Table("comparison_by_trial", tables.by_trial,
            "How well each model predicts another trial of a person already seen.", "Leaving out one trial",
            "Their other trials are known, so this hardly tests the group distribution.", _LOO,
            stage=Stage.REFITTING, is_slow=True),
        Table("comparison_by_trial_and_condition",
            lambda r: tables.by_trial(r, per_condition=True) if len(r.trials.conditions) > 1 else None,
            "The comparison by trial, within each condition.", stage=Stage.REFITTING, is_slow=True),
        Table("bayes_factors", lambda r: bayes_factors(r.fits, r.seed),
            "Marginal likelihoods and Bayes factors.", "Bayes factors",
            "They depend on the priors more than cross-validation does.",
            columns("model log_marginal_likelihood log_bayes_factor evidence same_as"),
            stage=Stage.REFITTING, is_slow=True),
        Table("model_frequencies", partial(tables.mixture, model_frequencies),
            "The share of people whom each model describes best, in a mixture.", "Model frequencies",
            "A mixture, in which people may follow different models. Go by the interval. People with a habit "
            "count for the model that imitates it best, so this does not show who learns without labels.",
            columns("model frequency share_interval protected_exceedance_probability same_as "
                    "converged method"), stage=Stage.MIXING, is_slow=True),
        Table("model_probabilities", partial(tables.mixture, model_probabilities),
            "For each participant, the probability of each model in that mixture.", stage=Stage.MIXING,
            is_slow=True),
    ),
    Topic.FIT: (
        Picture("learning_curves", lambda r: plots.learning_curves(drawn(r), seed=r.seed),
            "Learning curves",
            "A band holds 95% of the moving averages that the model predicts for these participants. "
            "With two answers, + and − stand for them."),
        Picture("predictive_checks", lambda r: plots.predictive_checks(drawn(r), seed=r.seed),
            "Predictive checks",
            "95% predictive intervals, with the observed value at 0. Some miss 0 by chance; a cross marks a "
            "miss that chance does not explain, given how many statistics were checked.", is_slow=True),
        Table("predictive_checks", EachModel(tables.checks, seeded=True, replays=True),
            "Statistics of the data beside those that each model predicts.",
            "Statistics that a model misses",
            "The best model’s misses come first, then the others’ largest. They are for these participants, "
            "or for new ones from the group distribution. The file also has the statistics that were met.",
            columns("model participants condition statistic detail observed predicted interval p_adjusted"),
            {"flagged": True}, first="z", spoken_of=misses_spoken_of, most=16),
        Picture("calibration", lambda r: plots.calibration(drawn(r), seed=r.seed), "Calibration",
            "Trials are binned by the model’s probability of +1. They are the trials that it was fitted to.",
            is_slow=True),
        Table("calibration", EachModel(Fit.calibration, seeded=True, replays=True),
            "Predicted probabilities beside the observed shares."),
        Table("misfits", EachModel(Fit.misfits, seeded=True, replays=True),
            "The participants whom a model fits badly.", "Badly fitted participants",
            "Everyone whom the best model fits badly comes first, each with their least expected statistic. "
            "This is no rule for excluding them.",
            columns("model participant reason gain_over_coin statistic detail observed predicted p_adjusted"),
            spoken_of=misfitted_people, most=18),
    ),
    Topic.GROUPS: (
        Picture("group_posteriors", lambda r: plots.group_posteriors(drawn(r)), "Posteriors and priors",
            "A posterior that looks like its prior has learned little from the data. Sample means describe "
            "these participants alone, so do not compare conditions by them."),
        Table("group", EachModel(Fit.summary),
            "Each model’s group medians, spreads and covariate effects, with 95% intervals.", "Estimates",
            "Posterior medians, with those of any controls. A sample mean averages these participants’ "
            "values, each drawn toward a fixed prior. Contraction is the share of prior variance that the "
            "data removed. "
            "Rates, spreads and correlations cannot be 0 or below, so an interval above 0 is no evidence.",
            columns("model parameter quantity condition term estimate interval scale contraction "
                  "prior_sensitivity rests_on_prior status"), spoken_of=partial(grouped_rows, stem="group"),
            most=240, open_first=True),
        Table("contrasts", tables.contrasts, "Each parameter compared between each pair of conditions.",
            "Contrasts between conditions",
            "Each condition against its reference. Both intervals are of the measure in that row. The "
            "simultaneous one allows for all of a model’s contrasts, trends and effects, and decides the "
            "findings. Only the file has the difference beside each ratio, contrasts that are not "
            "identified, and those of unpooled parameters.",
            columns("model parameter condition reference simultaneous_of contrast contrast_interval "
                    f"{_JUDGED} rests_on_prior paired"),
            {"quantity": "group median", "status": "identified"}, prepared=with_one_measure,
            spoken_of=partial(grouped_rows, stem="contrasts"), most=120, open_first=True),
        Table("trends", EachModel(tables.trends), "Each parameter’s slope over numbered conditions.",
            "Trends over conditions",
            "The slope per unit of the number that names the condition. Only the file has those of unpooled "
            "parameters.",
            columns(f"model parameter slope interval scale {_JUDGED} rests_on_prior n_conditions "
                  "left_out status"), {"quantity": "group median"},
            spoken_of=partial(grouped_rows, stem="trends")),
        Table("participants", EachModel(Fit.participants),
            "Each participant’s values. They lean toward the group: do not test groups on them."),
    ),
    Topic.TRUST: (
        Picture("trust_over_time", lambda r: plots.trust_over_time(drawn(r)), "Trust over time",
            "The participants’ mean. Trust is not observed: each model computes it from the stimuli, so it "
            "is no evidence for that model. The heuristic’s is its chance of following each source. A signed "
            "weight is the log-odds that a source’s word adds: below 0, people do the opposite."),
        Table("trials", EachModel(tables.trust_by_trial, replays=True),
            "Each model’s trust, prediction and surprise on every trial, for use as regressors."),
        Picture("final_trust", lambda r: plots.final_trust(drawn(r), seed=r.seed), "Final trust",
            "Trust on the last trial. The intervals allow for each participant’s uncertainty and for who was "
            "sampled. The grey line is equal trust, or a weight of 0.", is_slow=True),
        Table("final_trust", EachModel(Fit.final_trust, seeded=True, replays=True),
            "Trust in each source on the last trial, by condition."),
        Table("final_trust_by_participant",
            EachModel(partial(Fit.final_trust, by="participant"), replays=True),
            "The same for each participant."),
        Table("trust_contrasts", EachModel(Fit.trust_contrasts, seeded=True, replays=True),
            "Differences in final trust, between sources and between conditions.",
            "How the lead of one source over another changes between conditions",
            "The source × condition interaction in final trust: the lead in the condition minus that in its "
            "reference. Trust is computed from the stimuli, so a model can give it a sign whatever people "
            "answer. Such a row is no evidence: the comparison of models tests it. The file also has the "
            "leads within each condition.",
            columns(f"model source other condition reference difference interval {_JUDGED} note status"),
            {"effect": "source × condition"}, first="difference", spoken_of=shifts_spoken_of, most=18),
    ),
    Topic.RATINGS: (
        Picture("ratings", lambda r: None if r.ratings is None else plots.ratings(r.ratings, r.trials),
            "Ratings",
            "What participants said of each source at the end of the task. Each scale has its own axis, "
            "which spans the ratings given on it."),
        Table("rating_means", tables.rating_tests, "The mean rating of each source, by scale and condition."),
        Table("rating_anova", tables.rating_tests, "Condition × source tests of the ratings.",
            "Tests of the ratings",
            "Condition × source ANOVA, with p corrected by Greenhouse and Geisser’s method. A scale "
            "with one source has only an effect of condition. Post-hoc comparisons are in "
            "rating_posthoc.csv.", columns("scale effect F dfs p partial_eta_squared n note")),
        Table("rating_posthoc", tables.rating_tests, "Pairwise comparisons of the ratings."),
        Table("trust_rating_fit", tables.rating_tests,
            "How well each model’s final trust predicts the ratings.",
            "How well final trust predicts the ratings",
            "The correlation within participants, with a 95% interval. Differences between the models are in "
            "trust_rating_differences.csv.", columns("scale condition model r r_interval n note"), first="n",
            rank=1),
        Table("trust_rating_differences", tables.rating_tests,
            "Whether one model predicts the ratings better than another.", rank=1),
        Picture("choices", lambda r: None if r.ratings is None else plots.choices(r.ratings, r.trials),
            "Choices", "The share of participants who chose each source."),
        Table("choice_shares", tables.rating_tests, "How often each source was chosen."),
        Table("choice_tests", tables.rating_tests, "χ² tests of those choices.", "Tests of the choices",
            "Pearson’s χ², corrected by Holm’s method within conditions.",
            columns("question effect condition n chi_squared df p method")),
        Table("choice_posthoc", tables.rating_tests, "Pairwise comparisons of those choices."),
    ),
    Topic.CAVEATS: (
        Table("diagnostics", EachModel(tables.diagnostics),
            "Whether each fit converged, with its sampler’s settings.", "Convergence",
            "The worst values in each fit. R-hat should be at most 1.01, and ESS at least 400. Where "
            "participants have an R-hat of their own, the other columns cover only the group. Theirs is the "
            "worst of very many, so it may reach 1.05.",
            columns("model converged method divergences max_rhat min_ess_bulk min_ess_tail "
                    "participant_rhat"), rank=-1),
        Table("prior_sensitivity", EachModel(Fit.prior_sensitivity),
            "How far the priors and the data each move a group estimate."),
    ),
    Topic.CLASSICAL: (
        Table("information_criteria", tables.criteria, "AIC and BIC, summed over participants.",
            "Information criteria", "Lower is better.",
            columns("model log_likelihood n_parameters aic aic_diff bic bic_diff same_as"), classical=True),
        Table("likelihood_ratio_test", tables.ratio_tests,
            "The paper’s test of nested models, with a bootstrap p.", "Likelihood-ratio test",
            "Report the bootstrap p. The χ² p is the paper’s, and is not calibrated for these models. A "
            "small p does not show learning from unlabelled trials: habits such as sharpness give one too.",
            columns("model null condition n statistic df p_chi_square p_bootstrap "
                    "p_bootstrap_bonferroni note"), classical=True),
        Table("trust_anova", tables.trust_tests,
            "Condition × source tests of final trust. They describe a model, not the people.",
            "Final trust at the maximum-likelihood estimates",
            "The paper’s condition × source ANOVA. It describes each model, not the people: random answers "
            "can give these effects too. So its p-values, which are in the file, are no evidence for a "
            "model.",
            columns("model effect F dfs partial_eta_squared n note"), classical=True),
        Table("trust_posthoc", tables.trust_tests, "Pairwise comparisons of that final trust."),
        # The page has this only to say why a model has no estimates.
        Table("mle", tables.mle, "Each participant’s maximum-likelihood estimates.",
            "Participants’ estimates", rank=-1),
        Picture("mle_against_hierarchical", figures.both_estimates, "The two kinds of estimate",
            "The hierarchy draws poorly determined estimates toward the group. Maxima stacked at an edge "
            "sit on a bound of the search."),
        Picture("likelihood_surface", figures.surface, "One participant’s likelihood",
            "Darker is more likely, with any other parameter at its best value in each cell."),
    ),
}  # fmt: skip

TABLES = {item.stem: item for items in SECTIONS.values() for item in items if isinstance(item, Table)}
PICTURES = [Picture(question.figure, question.draw, question.text) for question in QUESTIONS]
PICTURES += [item for items in SECTIONS.values() for item in items if isinstance(item, Picture)]
# Programs may rely on this order of `Results.tables`. A new table follows these, and is not added here.
_RELEASED = """
    observed_design unlabelled_learning comparison comparison_by_condition comparison_by_trial
    comparison_by_trial_and_condition yardstick paper_comparison control_gains bayes_factors model_frequencies
    model_probabilities diagnostics group contrasts trends prior_sensitivity participants trials final_trust
    final_trust_by_participant trust_contrasts predictive_checks calibration misfits mle information_criteria
    likelihood_ratio_test trust_anova trust_posthoc rating_means rating_anova rating_posthoc choice_shares
    choice_tests choice_posthoc trust_rating_fit trust_rating_differences
"""
REGISTRY = Registry(
    {stem: TABLES[stem].made for stem in (*_RELEASED.split(), *TABLES)},
    {item.stem: item.made for item in sorted(PICTURES, key=lambda item: item.rank)},
)


def work_ahead(fit: Fit, seed: int) -> None:
    """What the tables need of one fit alone. It is mostly Python, so it goes well beside another's chains."""
    makers = (item.make for item in TABLES.values() if isinstance(item.make, EachModel))
    steps = [partial(one.part, fit, seed) for one in makers if not (one.replays and fit.is_provisional)]
    if tables.suits_mle(fit) and not fit.is_provisional:
        steps.append(partial(tables.estimates_of, fit))
    for step in steps:
        with suppress(InputError):  # the table will give it as a reason
            step()
