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
from bayes_hedge.analysis.behaviour import study_tables
from bayes_hedge.analysis.comparison.bayes_factors import bayes_factors
from bayes_hedge.analysis.comparison.loo import compare
from bayes_hedge.analysis.comparison.model_frequencies import model_frequencies, model_probabilities
from bayes_hedge.analysis.comparison.yardstick import yardstick
from bayes_hedge.analysis.observed import observed_design
from bayes_hedge.errors import InputError
from bayes_hedge.fits import Fit
from bayes_hedge.report import figures, tables
from bayes_hedge.report.columns import Column, columns, in_brief, with_one_measure
from bayes_hedge.report.conclusions.adequacy import misfitted_people, misses_spoken_of
from bayes_hedge.report.conclusions.doubts import failed_checks
from bayes_hedge.report.conclusions.parameters import grouped_rows
from bayes_hedge.report.conclusions.trust import shifts_spoken_of
from bayes_hedge.report.figures import Drawer, as_files, drawn
from bayes_hedge.report.tables import EachModel, Outcome
from bayes_hedge.report.wording.topics import QUESTIONS, Topic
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


_LOO = columns("condition model elpd_diff standing elpd weight same_as max_pareto_k reliability")
_JUDGED = "simultaneous p_direction"

SECTIONS: dict[Topic, tuple[Picture | Table, ...]] = {
    Topic.DATA: (
        Table("observed_design", lambda r: observed_design(r.trials),
            "Each condition’s size, and its shares of trials with feedback, disagreement or no answer.",
            "The design", "The percentages are shares of the condition’s trials.",
            columns("condition n_participants n_trials labelled disputed missed"), main=True),
        Picture("advice_taking", figures.advice, "How people took advice",
            "Each line is the mean over the participants, on the trials on which that source spoke. Nothing "
            "else is allowed for here, so an adviser who is usually near one’s own answer can seem to count "
            "for less. A point is left out if it has under a fifth as many participants as the fullest point "
            "on its line."),
        Table("behaviour", partial(tables.of_behaviour, study_tables.by_condition),
            "How far people went with each source, and how right they were, by condition.", "What people did",
            "Each estimate is the mean of the participants’ own means, as a share from 0 to 1. A weight of "
            "advice is the share of the way that a person moved toward the advice. A row with no source is "
            "for all the advisers together. The file also has the second half of the trials alone.",
            columns("measure source condition estimate interval n"), {"trials": study_tables.ALL_TRIALS},
            classical=True, open_first=True),
        Table("behaviour_by_participant", partial(tables.of_behaviour, study_tables.by_participant),
            "The same measures for each participant."),
        Table("adviser_contrasts", tables.between_advisers,
            "Whether one adviser’s advice was taken further than another’s.", "One adviser against another",
            "The first adviser minus the second, within the same people, on trials with one adviser. It "
            "allows for how far the advice was from the first answer, and for any first confidence. The "
            "corrected p allows for all the rows.",
            columns("condition source other difference interval t df p_adjusted n measure"), main=True,
            classical=True),
    ),
    Topic.UNLABELLED: (
        Picture("randomised_contrasts", figures.randomised, "What the lottery shows",
            "Feedback had shown two sources to be equally good. Chance then decided whether one of them "
            "agreed more with the rest."),
        Table("randomised_contrasts", tables.randomised,
            "How far the source that a lottery made agree more was followed, rated or chosen more.",
            "The lottery’s tests",
            "A row with a reference is the difference between two conditions. Probe trials are those on "
            "which only the two sources spoke; there, the estimate is how often the first was followed. For "
            "ratings and choices, the estimate is the first source’s lead over the other. "
            "Each p is one-sided, from drawing the lots again 9,999 times. The corrected one allows for all "
            "the tests, and decides the answer.",
            columns("measure role condition reference source other n estimate interval unit p p_adjusted"),
            classical=True),
        Table("unlabelled_learning", tables.verdict,
            "Whether people learn from trials without feedback. The first row is the answer.",
            "The answer and its evidence",
            "The first row is the answer. The others split it by kind of model (“family”) and by condition. "
            "The gain is how much better a model that learns without feedback predicts than one that does "
            "not, with habits in both. “Answers changed” is a share of the trials on which the sources "
            "disagreed. It assumes that the model is right, and cannot be 0. The file gives each row’s "
            "reason.",
            columns("scope condition verdict rests_on model against elpd_gain check_p answers_changed "
                  "answers_changed_upper labels_worth"), main=True, classical=True, stage=Stage.COMPARING,
            open_first=True),
        Picture("unlabelled_agreement", figures.agreement, "A check that uses no model",
            "By chance, a source agrees more often on one person’s trials without feedback than on "
            "another’s. If people learn from those trials, they should then follow that source more. The "
            "expected answers allow for the opinions, earlier feedback, the time and the last answer.",
            rank=1),
    ),
    Topic.MODELS: (
        Picture("model_comparison", partial(figures.comparison, "comparison"),
            "Predicting a new participant",
            "Each model was fitted without one participant, and scored on how well it predicted that person. "
            "The scores, called elpd, are added up over everybody. Further right is better."),
        Table("comparison", lambda r: compare(r.fits),
            "How well each model predicts a new participant, best first.", "The models’ scores",
            "Each difference is from the best model. It is clear if it is over 4, and over about two "
            "standard errors (SE). Stacking weights give the best blend of the models; they are not "
            "probabilities.", _LOO, main=True, stage=Stage.COMPARING, open_first=True),
        Table("head_to_head", tables.wins,
            "For how many participants the top model predicts better than each other one.",
            "The top model against each rival, person by person",
            "A tie counts as half. Two equally good models would each get about 50%.",
            columns("against n_better n share"), stage=Stage.COMPARING),
        Table("yardstick", lambda r: yardstick(r.fits, r.seed),
            "Each model beside a theory-free predictor, which shows how much can be predicted at all.",
            "How much there is to explain",
            "The benchmark is a machine-learning method with no theory, tested on people that it was not "
            "trained on. The difference is from its score. The share is a model’s gain over guessing, as a "
            "share of the benchmark’s. Most answers are easy to predict, so even a clearly worse model can "
            "be near 100%. “Not judged” means that people saw the same trials, which the benchmark can learn "
            "by heart.",
            columns("model elpd_diff verdict elpd share share_interval"), stage=Stage.COMPARING),
        Table("paper_comparison", tables.among_the_papers,
            "The comparison among the original paper’s models alone.", "The original paper’s models alone",
            "These models allow for no habits, so a habit can pass for learning. Read this beside the wider "
            "comparison.", _LOO, stage=Stage.COMPARING),
        Table("control_gains", tables.gains,
            "Which habits account for the top model’s lead over the best model without habits.",
            "What each habit adds",
            "From short fits, so the last digits are rough. The first row lets the best model without habits "
            "learn from the group how often people answer at random. If that leaves a gap to the top model, "
            "each further row adds one habit to the first. A gap below 0 means that the top model is passed.",
            columns("model control elpd_gain clear gap_left"), stage=Stage.REFITTING, is_slow=True),
        Picture("model_comparison_by_condition", partial(figures.comparison, "comparison_by_condition"),
            "By condition", "The same comparison within each condition, each on its own scale.",
            is_slow=True),
        Table("comparison_by_condition",
            lambda r: compare(r.fits, per_condition=True) if len(r.trials.conditions) > 1 else None,
            "The comparison within each condition.", stage=Stage.COMPARING),
        Table("comparison_by_trial", tables.by_trial,
            "How well each model predicts another trial of a person already seen.",
            "Predicting one more trial",
            "Here one trial is left out instead of a whole person. That person’s other trials are known, so "
            "this says little about how well a model describes the population.", _LOO,
            stage=Stage.REFITTING, is_slow=True),
        Table("comparison_by_trial_and_condition",
            lambda r: tables.by_trial(r, per_condition=True) if len(r.trials.conditions) > 1 else None,
            "The comparison by trial, within each condition.", stage=Stage.REFITTING, is_slow=True),
        Table("bayes_factors", lambda r: bayes_factors(r.fits, r.seed),
            "Marginal likelihoods and Bayes factors.", "Bayes factors",
            "Another way to compare models. It depends on the priors more than the scores above do.",
            columns("model log_bayes_factor evidence log_marginal_likelihood same_as"),
            stage=Stage.REFITTING, is_slow=True),
        Table("model_frequencies", partial(tables.mixture, model_frequencies),
            "The share of people whom each model describes best.", "If people follow different models",
            "The share of people whom each model describes best. Go by the interval. People with a habit "
            "count for the model that imitates it best, so this does not show who learns without feedback.",
            columns("model frequency share_interval protected_exceedance_probability same_as "
                    "converged method"), stage=Stage.MIXING, is_slow=True),
        Table("model_probabilities", partial(tables.mixture, model_probabilities),
            "For each participant, the probability that they follow each model.", stage=Stage.MIXING,
            is_slow=True),
    ),
    Topic.FIT: (
        Picture("learning_curves", lambda r: plots.learning_curves(drawn(r), seed=r.seed),
            "Learning curves",
            "If a model is right, the line of real answers should mostly stay inside that model’s band."),
        Picture("predictive_checks", lambda r: plots.predictive_checks(drawn(r), seed=r.seed),
            "What each model gets right and wrong",
            "Each row is one summary of the data. Some intervals miss the real value by chance. A cross "
            "marks a miss that chance does not explain, given how many summaries were checked.",
            is_slow=True),
        Table("predictive_checks", EachModel(tables.checks, seeded=True, replays=True),
            "Summaries of the data, beside what each model predicts for them.",
            "Summaries that a model misses",
            "The best model’s misses come first, then the others’ largest. A model predicts either these "
            "participants (“observed”) or new ones from the same population. The file also has the summaries "
            "that were met.",
            columns("model statistic condition observed predicted interval p_adjusted participants"),
            {"flagged": True}, first="z", spoken_of=misses_spoken_of, most=16),
        Picture("calibration", lambda r: plots.calibration(drawn(r), seed=r.seed), "Calibration",
            "When a model gives an answer a chance of 70%, people should give it about 70% of the time. "
            "These are the trials that the model was fitted to.", is_slow=True),
        Table("calibration", EachModel(Fit.calibration, seeded=True, replays=True),
            "Predicted probabilities beside the observed shares."),
        Table("misfits", EachModel(Fit.misfits, seeded=True, replays=True),
            "The participants whom a model describes badly.", "Participants whom a model describes badly",
            "Each is shown with the summary of their answers that the model expected least. This is no rule "
            "for excluding them.",
            columns("model participant reason statistic observed predicted p_adjusted gain_over_coin"),
            spoken_of=misfitted_people, most=18),
    ),
    Topic.GROUPS: (
        Table("behaviour_tests", tables.between_conditions,
            "Whether the conditions differ in what people did.", "Tests of what people did",
            "Each row tests whether the conditions differ, much as an ANOVA does. The corrected p allows for "
            "all the rows. The means are in the table “What people did”.",
            columns("measure source trials F dfs p_adjusted partial_eta_squared"), main=True, classical=True),
        Picture("group_posteriors", lambda r: plots.group_posteriors(drawn(r)), "Before and after the data",
            "Each curve shows which values of a parameter are plausible. If it looks like the prior, the "
            "data said little. A sample mean describes these participants alone, so do not compare "
            "conditions by it."),
        Table("group", EachModel(Fit.summary),
            "Each model’s group medians, spreads and covariate effects, with 95% intervals.", "Estimates",
            "An estimate is the group median, unless its row says otherwise. Contraction says how much the "
            "data narrowed it down, from 0 (not at all) to 1. Rates and spreads can only be positive, so an "
            "interval above 0 is no evidence for them.",
            columns("model estimated condition estimate interval contraction caution"), prepared=in_brief,
            spoken_of=partial(grouped_rows, stem="group"), most=240, open_first=True),
        Table("contrasts", tables.contrasts, "Each parameter compared between each pair of conditions.",
            "Contrasts between conditions",
            "Each condition against its reference. Both intervals are of the measure in that row. The "
            "simultaneous one allows for the number of comparisons, so go by that one. Only the file has the "
            "difference beside each ratio, and the contrasts that the design cannot show.",
            columns("model parameter condition reference contrast simultaneous_of simultaneous "
                    "contrast_interval rests_on_prior"),
            {"quantity": "group median", "status": "identified"}, prepared=with_one_measure,
            spoken_of=partial(grouped_rows, stem="contrasts"), most=120, open_first=True),
        Table("trends", EachModel(tables.trends), "Each parameter’s slope over numbered conditions.",
            "Trends over conditions",
            "The slope says how much a parameter changes when the number that names the condition rises by "
            "1.",
            columns(f"model parameter slope interval scale {_JUDGED} rests_on_prior n_conditions "
                  "left_out status"), {"quantity": "group median"},
            spoken_of=partial(grouped_rows, stem="trends")),
        Table("participants", EachModel(Fit.participants),
            "Each participant’s values. They lean toward the group, so do not test groups on them."),
    ),
    Topic.TRUST: (
        Picture("trust_over_time", lambda r: plots.trust_over_time(drawn(r)), "Trust over time",
            "The mean over participants. Trust is not measured: each model computes it from the trials that "
            "people saw, so it is no evidence for that model. Some models share out a fixed amount of trust. "
            "Others give each source a weight, and below 0 people do the opposite of what it says."),
        Table("trials", EachModel(tables.trust_by_trial, replays=True),
            "Each model’s trust and prediction on every trial. For regressors, trace a saved fit."),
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
            "Take the trust in one source minus that in another, on the last trial. Each row gives that lead "
            "in a condition, minus the same lead in the reference. Some rows would have their sign whatever "
            "people had answered. They are marked, and are no evidence by themselves. The file also has the "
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
        Table("rating_main_tests", tables.main_rating_tests,
            "The one test of each rating scale and choice that the text quotes.", "The main tests",
            "The corrected p allows for all the rows. The degrees of freedom of F have the "
            "Greenhouse-Geisser correction.",
            columns("name effect F dfs chi_squared df p p_adjusted partial_eta_squared cohens_w n note"),
            main=True, classical=True),
        Table("rating_anova", tables.rating_tests, "Condition × source tests of the ratings.",
            "All the ANOVAs of the ratings",
            "Each p has the Greenhouse-Geisser correction, though the degrees of freedom here do not. A "
            "scale with one source has only an effect of condition. Post-hoc comparisons are in "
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
        Table("failed_checks", failed_checks, "How many fits, patterns, people and estimates had a problem.",
            stage=Stage.REFITTING),
        Table("diagnostics", EachModel(tables.diagnostics),
            "Whether each fit converged, with its sampler’s settings.", "Convergence",
            "Each model was fitted in several independent runs, which should agree. R-hat measures their "
            "disagreement, and should be at most 1.01. ESS is how many independent draws they are worth, and "
            "should be at least 400. The participants’ R-hat is the worst of very many, so it may reach "
            "1.05.",
            columns("model converged method divergences max_rhat min_ess_bulk min_ess_tail "
                    "participant_rhat"), rank=-1),
        Table("prior_sensitivity", EachModel(Fit.prior_sensitivity),
            "How far the priors and the data each move a group estimate."),
    ),
    Topic.CLASSICAL: (
        Table("information_criteria", tables.criteria, "AIC and BIC, summed over participants.",
            "Information criteria",
            "Scores of fit with a penalty for each parameter, added up over participants. Lower is better.",
            columns("model log_likelihood n_parameters aic aic_diff bic bic_diff same_as"), classical=True),
        Table("likelihood_ratio_test", tables.ratio_tests,
            "The paper’s test of nested models, with a bootstrap p.", "Likelihood-ratio test",
            "This tests whether a model fits better than a simpler version of itself. Report the bootstrap "
            "p: the χ² p is the original paper’s, and is not accurate for these models. A small p does not "
            "show learning without feedback, because habits give one too.",
            columns("model null condition n test_statistic df p_chi_square p_bootstrap "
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
            "Fitted alone, a person’s estimate can be wild, and some end up at the limit of the search. The "
            "hierarchical fit draws such estimates toward the group."),
        Picture("likelihood_surface", figures.surface, "One participant’s likelihood",
            "This shows the person whose values are most certain, so most people’s surfaces are flatter. Any "
            "other parameter is at its best value in each cell."),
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
