"""The paper's question in one call: do these people learn from trials without a label?"""

from collections.abc import Sequence
from functools import partial
from typing import Unpack

import pandas as pd

from bayes_hedge.analysis.close_calls import behind_a_close_verdict
from bayes_hedge.analysis.named_fits import Fits, by_name, scored_otherwise, trials_of
from bayes_hedge.analysis.unlabelled.randomised import StudyFacts
from bayes_hedge.analysis.unlabelled.verdict import PLAIN_PAIR, verdict_table
from bayes_hedge.batch import Batch
from bayes_hedge.errors import InputError
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.pipeline import AnalysisSettings, hierarchies_of
from bayes_hedge.reading.paths import TableSource
from bayes_hedge.reading.ratings import read_ratings
from bayes_hedge.reading.scoring import Scored, with_scored
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.specification.catalogue import options_of, rule_of
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.lineup import contenders
from bayes_hedge.specification.model import Model, ModelLike, model
from bayes_hedge.specification.model_lists import configure
from bayes_hedge.specification.partners import missing_partners, testable_conditions
from bayes_hedge.specification.unlabelled_rules import unlabelled_parameter
from bayes_hedge.support.interpreter import set_for_long_work
from bayes_hedge.support.run import Run
from bayes_hedge.trials.ratings import Ratings


def unlabelled_learning(
    trials: TrialsLike,
    fits: Fits | None = None,
    *,
    models: ModelLike | Sequence[ModelLike] | None = None,
    ratings: TableSource | Ratings | None = None,
    scored: Scored | None = None,
    randomised: bool = True,
    seed: int = 1,
    method: str = "auto",
    quick: bool = False,
    cores: int | None = None,
    progress: bool = True,
    **settings: Unpack[AnalysisSettings],
) -> pd.DataFrame:
    """Whether people learn from unlabelled trials. The first row is the overall answer.

    Its `verdict` is "yes", "no", "undecided" or "not testable", and `reason` says why. Further rows give the
    rule, and the evidence for each family of rules and each condition.

    Where labels made two sources equal and a lottery made one of them agree more with the others, trusting
    that one more gives "yes" with no model. That is tested on trials where only those two speak, and on any
    `ratings` and choices (see `read_ratings`). Give `randomised=False` if people were not assigned to their
    conditions at random, as with patients and controls.

    Rules that learn without labels are fitted beside those that do not, all with controls.
    Any of them among `fits` is reused, and a further pair there takes part. `models` adds learners of your
    own that name an `unlabelled_parameter`: each is fitted with controls, and again with that fixed at 0.
    `scored` and `settings` are those of `fit`. `quick` judges by short runs, unless the answer is close.
    The column `provisional` is then true, and `explained_by` stays empty.

    No row says "yes" or "no" unless the first does.

    - `rests_on`: the evidence for a yes or a no, among "probe trials", "ratings", "choices", "models" and
      "check".
    - `randomised_p`: the lottery's one-sided p, corrected for its tests. It is empty if there is no lottery.
    - `model`, `against`, `elpd_gain`, `gain_se`: the two models, and the gain with its standard error.
    - `check_z`, `check_p`: the check without a model, Holm-corrected in the rows for conditions.
    - `answers_changed`: the share of answers in disputes that would differ without such learning.
    - `labels_worth`: the group's median α, weighted by precision over the conditions that identify it.
      Neither size can be 0, so a `_lower` above 0 is no evidence. It is empty for an `unlabelled_parameter`.
    - `plain_gain`, `plain_gain_se`: the gain of "delusional" over "standard", without controls.
    - `explained_by`: where controls take that gain away, those that each do so alone in rough fits. A design
      may not tell two apart: in Experiment 1, counting votes looks like a liking for Middle.
    """
    if settings.get("name") is not None:
        raise InputError("Several models are fitted here, so they cannot be given one name.")
    trials = with_scored(read_trials(trials), scored)
    facts = StudyFacts.checked(None if ratings is None else read_ratings(ratings, trials), randomised)
    found = {} if fits is None else by_name(fits)
    if found and (difference := scored_otherwise(trials_of(found), trials)):
        raise InputError(f"These fits do not suit these trials. {difference}")
    if found and trials_of(found).fingerprint != trials.fingerprint:
        raise InputError(f"These fits are of other data: {trials_of(found)!r}, not {trials!r}.")
    run = Run.checked(seed, cores, progress)
    sampling = Sampling.checked(run.seed, settings, method, quick)
    own = [] if models is None else list(map(_contender, configure(models, {})))
    wanted = hierarchies_of(trials, [*PLAIN_PAIR, *contenders(trials), *own], settings, sampling)
    known = [*(fit.model for fit in found.values()), *(item.model for item in wanted)]
    wanted += [build_hierarchy(trials, item) for item in missing_partners(known, trials)]
    named = [item.learner for item in known if item.has_all_controls and unlabelled_parameter(item.learner)]
    if len({item.model.name for item in wanted}) < len(wanted):
        raise InputError("Two of the models have the same name. Give each learner a name of its own.")
    with run.active(), set_for_long_work():
        if testable_conditions(trials, (one for one in named if options_of(one) is None)).any():
            close_calls = partial(behind_a_close_verdict, seed=run.seed, facts=facts)
            found = dict(Batch(wanted).fit(sampling, found, close_calls))
        return verdict_table(trials, found, sampling, facts)


def _contender(item: Model) -> Model:
    if not (rule_of(item.learner).unlabelled_parameter and unlabelled_parameter(item.learner)):
        raise InputError(
            f"{item.name} cannot be added to the verdict. That takes a learner of your own, whose class "
            'names a parameter that is not fixed, as in unlabelled_parameter = "echo". The built-in '
            "rules that suit these trials take part already."
        )
    return item if item.has_all_controls else model(item, controls="all")
