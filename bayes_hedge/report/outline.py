"""What the report shows, in which order, and with which words."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import pandas as pd

from bayes_hedge.report.columns import Column, columns, with_one_measure
from bayes_hedge.report.findings.adequacy import misfitted_people, misses_spoken_of
from bayes_hedge.report.findings.groups import grouped_rows
from bayes_hedge.report.findings.topics import Topic
from bayes_hedge.report.findings.trust import shifts_spoken_of
from bayes_hedge.results import Results


class Picture(NamedTuple):
    stem: str
    title: str
    caption: str


@dataclass(frozen=True)
class Table:
    stem: str
    title: str
    caption: str
    columns: tuple[Column, ...]
    only: Mapping[str, object] = field(default_factory=dict)  # the rows to show
    first: str = ""  # a column whose largest values lead
    prepared: Callable[[pd.DataFrame], pd.DataFrame] | None = None  # adds what only the page shows
    # A table with a row for each model and more is shortened, but keeps the rows that the text speaks of.
    spoken_of: Callable[[Results], pd.DataFrame] | None = None
    most: int = 60  # rows, unless the text speaks of more
    main: bool = False  # stands open, if it is short
    classical: bool = False  # does not rest on the hierarchical fits


class Section(NamedTuple):
    topic: Topic
    items: tuple[Picture | Table, ...]


_LOO = columns("condition model elpd elpd_diff weight standing same_as max_pareto_k reliability")
_JUDGED = "simultaneous p_direction"

SECTIONS = (
    Section(Topic.DATA, (
        Table("observed_design", "The design", "The percentages are shares of the condition’s trials.",
            columns("condition n_participants n_trials labelled disputed missed"), main=True),
    )),
    Section(Topic.UNLABELLED, (
        Table("unlabelled_learning", "The verdict and its evidence",
            "The gain is that of a rule that learns from unlabelled trials over one that does not, with "
            "controls on both sides. Answers changed is a share of those on trials where the sources "
            "disagree. Both sizes assume that the rule is right, and cannot be 0. The file gives each row’s "
            "reason.",
            columns("scope condition verdict model against elpd_gain check_p answers_changed "
                  "answers_changed_upper labels_worth"), main=True, classical=True),
        Picture("unlabelled_agreement", "A check that needs no model",
            "By chance, a source agrees more often on one person’s unlabelled trials than on another’s. The "
            "expected answers allow for the opinions, earlier labels, the time and the last answer."),
    )),
    Section(Topic.MODELS, (
        Picture("model_comparison", "Predicting a new participant",
            "Further right is better. The margin gives each difference ± SE."),
        Table("comparison", "Leaving out one participant",
            "Each difference is from the best. Stacking weights give the best blend of the models; they "
            "are not probabilities.", _LOO, main=True),
        Table("yardstick", "How much there is to explain",
            "A model’s share of the way from a coin flip to a predictor with no theory: logistic regression "
            "and boosted trees on running counts, tested on people that it was not trained on. A good model "
            "can pass 1. The difference is from that predictor. “Not judged” means that people saw the same "
            "sequences of trials, which the predictor can learn by heart.",
            columns("model elpd share share_interval elpd_diff verdict")),
        Table("paper_comparison", "The paper’s three models alone",
            "Without controls, a habit can pass for learning. Read this beside the wider comparison.", _LOO),
        Table("control_gains", "What each control adds",
            "From short fits, so the last digits are rough. The first row pools the lapse in the best plain "
            "model. If that leaves a gap to the leader, each further row adds one control to the first. "
            "A gap below 0 means that the leader is passed.",
            columns("model control elpd_gain clear gap_left")),
        Picture("model_comparison_by_condition", "By condition", "The same, each on its own scale."),
        Table("comparison_by_trial", "Leaving out one trial",
            "Their other trials are known, so this hardly tests the group distribution.", _LOO),
        Table("bayes_factors", "Bayes factors", "They depend on the priors more than cross-validation does.",
            columns("model log_marginal_likelihood log_bayes_factor evidence same_as")),
        Table("model_frequencies", "Model frequencies",
            "A mixture, in which people may follow different models. Go by the interval. People with a habit "
            "count for the model that imitates it best, so this does not show who learns without labels.",
            columns("model frequency share_interval protected_exceedance_probability same_as "
                    "converged method")),
    )),
    Section(Topic.FIT, (
        Picture("learning_curves", "Learning curves",
            "A band holds 95% of the moving averages that the model predicts for these participants. "
            "+ and − are the two answers."),
        Picture("predictive_checks", "Predictive checks",
            "95% predictive intervals, with the observed value at 0. Some miss 0 by chance; a cross marks a "
            "miss that chance does not explain, given how many statistics were checked."),
        Table("predictive_checks", "Statistics that a model misses",
            "The best model’s misses come first, then the others’ largest. They are for these participants, "
            "or for new ones from the group distribution. The file also has the statistics that were met.",
            columns("model participants condition statistic detail observed predicted interval p_adjusted"),
            {"flagged": True}, first="z", spoken_of=misses_spoken_of, most=16),
        Picture("calibration", "Calibration",
            "Trials are binned by the model’s probability of +1. They are the trials that it was fitted to."),
        Table("misfits", "Badly fitted participants",
            "Everyone whom the best model fits badly comes first, each with their least expected statistic. "
            "This is no rule for excluding them.",
            columns("model participant reason gain_over_coin statistic detail observed predicted p_adjusted"),
            spoken_of=misfitted_people, most=18),
    )),
    Section(Topic.GROUPS, (
        Picture("group_posteriors", "Posteriors and priors",
            "A posterior that looks like its prior has learned little from the data. Sample means describe "
            "these participants alone, so do not compare conditions by them."),
        Table("group", "Estimates",
            "Posterior medians, with those of any controls. A sample mean averages these participants’ "
            "values, each drawn toward a fixed prior. Contraction is the share of prior variance that the "
            "data removed. "
            "Rates, spreads and correlations cannot be 0 or below, so an interval above 0 is no evidence.",
            columns("model parameter quantity condition term estimate interval scale contraction "
                  "prior_sensitivity rests_on_prior status"),
            spoken_of=partial(grouped_rows, stem="group"), most=240),
        Table("contrasts", "Contrasts between conditions",
            "Each condition against its reference. Both intervals are of the measure in that row. The "
            "simultaneous one allows for all of a model’s contrasts, trends and effects, and decides the "
            "findings. Only the file has the difference beside each ratio, contrasts that are not "
            "identified, and those of unpooled parameters.",
            columns("model parameter condition reference simultaneous_of contrast contrast_interval "
                    f"{_JUDGED} rests_on_prior paired"),
            {"quantity": "group median", "status": "identified"}, prepared=with_one_measure,
            spoken_of=partial(grouped_rows, stem="contrasts"), most=120),
        Table("trends", "Trends over conditions",
            "The slope per unit of the number that names the condition. Only the file has those of unpooled "
            "parameters.",
            columns(f"model parameter slope interval scale {_JUDGED} rests_on_prior n_conditions "
                  "left_out status"),
            {"quantity": "group median"}, spoken_of=partial(grouped_rows, stem="trends")),
    )),
    Section(Topic.TRUST, (
        Picture("trust_over_time", "Trust over time",
            "The participants’ mean. Trust is not observed: each model computes it from the stimuli, so it "
            "is no evidence for that model. The heuristic’s is its chance of following each source. A signed "
            "weight is the log-odds that a source’s word adds: below 0, people do the opposite."),
        Picture("final_trust", "Final trust",
            "Trust on the last trial. The intervals allow for each participant’s uncertainty and for who was "
            "sampled. The grey line is equal trust, or a weight of 0."),
        Table("trust_contrasts", "How the lead of one source over another changes between conditions",
            "The source × condition interaction in final trust: the lead in the condition minus that in its "
            "reference. Trust is computed from the stimuli, so a model can give it a sign whatever people "
            "answer. Such a row is no evidence: the comparison of models tests it. The file also has the "
            "leads within each condition.",
            columns(f"model source other condition reference difference interval {_JUDGED} note status"),
            {"effect": "source × condition"}, first="difference", spoken_of=shifts_spoken_of, most=18),
    )),
    Section(Topic.RATINGS, (
        Picture("ratings", "Ratings",
            "What participants said of each source at the end of the task. Each scale has its own axis, "
            "which spans the ratings given on it."),
        Table("rating_anova", "Tests of the ratings",
            "Condition × source ANOVA, with p corrected by Greenhouse and Geisser’s method. A scale "
            "with one source has only an effect of condition. Post-hoc comparisons are in "
            "rating_posthoc.csv.",
            columns("scale effect F dfs p partial_eta_squared n note")),
        Table("trust_rating_fit", "How well final trust predicts the ratings",
            "The correlation within participants, with a 95% interval. Differences between the models are in "
            "trust_rating_differences.csv.",
            columns("scale condition model r r_interval n note"), first="n"),
        Picture("choices", "Choices", "The share of participants who chose each source."),
        Table("choice_tests", "Tests of the choices",
            "Pearson’s χ², corrected by Holm’s method within conditions.",
            columns("question effect condition n chi_squared df p method")),
    )),
    Section(Topic.CAVEATS, (
        Table("diagnostics", "Convergence",
            "The worst values in each fit. R-hat should be at most 1.01, and ESS at least 400. Where "
            "participants have an R-hat of their own, the other columns cover only the group. Theirs is the "
            "worst of very many, so it may reach 1.05.",
            columns("model converged method divergences max_rhat min_ess_bulk min_ess_tail "
                    "participant_rhat")),
    )),
    Section(Topic.CLASSICAL, (
        Table("information_criteria", "Information criteria", "Lower is better.",
            columns("model log_likelihood n_parameters aic aic_diff bic bic_diff same_as"), classical=True),
        Table("likelihood_ratio_test", "Likelihood-ratio test",
            "Report the bootstrap p. The χ² p is the paper’s, and is not calibrated for these models. A "
            "small p does not show learning from unlabelled trials: habits such as sharpness give one too.",
            columns("model null condition n statistic df p_chi_square p_bootstrap "
                    "p_bootstrap_bonferroni note"), classical=True),
        Table("trust_anova", "Final trust at the maximum-likelihood estimates",
            "The paper’s condition × source ANOVA. It describes each model, not the people: coin flips can "
            "give these effects too. So its p-values, which are in the file, are no evidence for a model.",
            columns("model effect F dfs partial_eta_squared n note"), classical=True),
        Table("mle", "Participants’ estimates", "", ()),  # shown only to say why a model has none
        Picture("mle_against_hierarchical", "The two kinds of estimate",
            "The hierarchy draws poorly determined estimates toward the group. Maxima stacked at an edge "
            "sit on a bound of the search."),
        Picture("likelihood_surface", "One participant’s likelihood",
            "Darker is more likely, with any other parameter at its best value in each cell."),
    )),
)  # fmt: skip
