"""The paper's question in one call: do these people learn from trials without a label?"""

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
from bayes_hedge.specification.lineup import contenders
from bayes_hedge.specification.partners import testable_conditions
from bayes_hedge.support.interpreter import set_for_long_work
from bayes_hedge.support.run import Run
from bayes_hedge.trials.ratings import Ratings


def unlabelled_learning(
    trials: TrialsLike,
    fits: Fits | None = None,
    *,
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
    Any of them among `fits` is reused, and a further pair there takes part. Your own learner
    needs `special_cases` for that. `settings` are those of `fit`. `quick` judges by short runs, unless the
    answer is close. The column `provisional` is then true, and `explained_by` stays empty.

    No row says "yes" or "no" unless the first does.

    - `rests_on`: the evidence for a yes or a no, among "probe trials", "ratings", "choices", "models" and
      "check".
    - `randomised_p`: the lottery's one-sided p, corrected for its tests. It is empty if there is no lottery.
    - `model`, `against`, `elpd_gain`, `gain_se`: the two models, and the gain with its standard error.
    - `check_z`, `check_p`: the check without a model, Holm-corrected in the rows for conditions.
    - `answers_changed`: the share of answers in disputes that would differ if α were 0.
    - `labels_worth`: the group's median α, weighted by precision over the conditions that identify it.
      Neither size can be 0, so a `_lower` above 0 is no evidence.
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
    wanted = hierarchies_of(trials, [*PLAIN_PAIR, *contenders(trials)], settings, sampling)
    with run.active(), set_for_long_work():
        if testable_conditions(trials).any():
            close_calls = partial(behind_a_close_verdict, seed=run.seed, facts=facts)
            found = dict(Batch(wanted).fit(sampling, found, close_calls))
        return verdict_table(trials, found, sampling, facts)
