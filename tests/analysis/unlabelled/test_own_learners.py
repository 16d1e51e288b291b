import pytest

import bayes_hedge as bh
from bayes_hedge.analysis.unlabelled.verdict import verdict_table
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.pipeline import hierarchies_of
from bayes_hedge.specification.partners import pair_up
from tests.helpers import random_trials
from tests.own_hypotheses import Echo, TwoRates
from tests.posteriors import posterior_of

TRIALS = random_trials(4, participants=4, length=16)


def test_a_learner_that_names_its_parameter_gets_a_partner_and_a_row():
    wanted = hierarchies_of(TRIALS, [bh.model(Echo, controls="all")], {}, Sampling(1))
    fits = {item.model.name: posterior_of(TRIALS, item.model, draws=20) for item in wanted}
    assert list(fits) == ["echo+controls", "echo+controls+fixed:echo=0"]
    row = verdict_table(TRIALS, fits, Sampling(1).roughly()).iloc[0]
    assert [row["model"], row["against"]] == list(fits) and row["answers_changed"] > 0
    assert row.isna()["labels_worth"] and "leaves out" not in row["reason"]


@pytest.mark.parametrize(
    ("learner", "other", "are_partners"),
    [
        ("delusional", "delusional+fixed:alpha=0", True),
        ("delusional+fixed:eta=1", "standard+fixed:eta=1", True),
        ("delusional", "delusional+fixed:alpha=1", False),
        ("delusional", "standard+fixed:eta=1", False),
        ("delusional", "standard+fixed:side=0", False),
        ("delusional+fixed:alpha=0", "standard", False),
    ],
)
def test_partners_differ_in_that_parameter_alone(learner, other, are_partners):
    models = {name: bh.model(f"{name}+controls").for_trials(TRIALS) for name in (learner, other)}
    assert pair_up(models, TRIALS) == ({learner: other} if are_partners else {})


class Misspelt(Echo):
    unlabelled_parameter = "ecko"


class AllLearning(Echo):
    unlabelled_parameter = "gain"


class Leaky(Echo):
    def update(self, xp, p, state, trial):
        return (state[0] + self.support(xp, trial, p["echo"] + 0.1),)


@pytest.mark.parametrize(
    ("learner", "message"),
    [
        (Misspelt, "Did you mean 'echo'"),
        (AllLearning, "also matters when every trial has a label"),
        (Leaky, "at echo = 0 its trust still follows"),
        (TwoRates, "cannot be added to the verdict"),
    ],
)
def test_a_wrong_claim_is_refused(learner, message):
    with pytest.raises(bh.InputError, match=message):
        bh.unlabelled_learning(TRIALS, models=learner)


@pytest.mark.long
@pytest.mark.parametrize("echo", [0, 1])
def test_the_verdict_on_a_learner_of_ones_own(echo):
    trials = bh.simulate("probe", bh.model(Echo), seed=1, participants=30, gain=0.3, echo=echo)
    table = bh.unlabelled_learning(trials, models=Echo, quick=True).set_index(["scope", "model"])
    assert (table["verdict"]["family", "echo+controls"] == "yes") == bool(echo)
