"""People who do and do not learn from unlabelled trials, as plain loops that share no code with the models.

Each is a function of a `Task` that yields everybody's chance of answering +1, trial by trial.
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

import bayes_hedge as bh


class Task:
    """Everybody's trials side by side. `answers` fills as they go."""

    def __init__(self, trials, rng):
        self.rng, self.size = rng, len(trials.units)
        self.opinions = trials.sequences.opinions.reshape(self.size, -1, len(trials.sources)).astype(float)
        self.labels = trials.sequences.label.reshape(self.size, -1).astype(float)
        self.items = trials.frame["stimulus"].to_numpy().reshape(self.size, -1)
        self.starts_block = trials.sequences.starts_block[: self.labels.shape[1]]
        self.answers, self.sources = np.zeros_like(self.labels), trials.sources

    def __iter__(self):
        """The share of the task that is done, the opinions and the label."""
        for now in range(self.labels.shape[1]):
            self.now = now
            yield now / self.labels.shape[1], self.opinions[:, now], self.labels[:, now]

    def around(self, median, spread=0.5):
        return median * np.exp(spread * self.rng.standard_normal(self.size))

    def per_source(self, value=0.0):
        return np.zeros((self.size, len(self.sources))) + value


def respond(trials, person, seed, lapse=0.05):
    task = Task(trials, np.random.default_rng(seed))
    lapses = np.minimum(task.around(lapse), 1)
    for chance in person(task):
        says_plus = task.rng.random(task.size) < lapses / 2 + (1 - lapses) * chance
        task.answers[:, task.now] = np.where(says_plus, 1, -1)
    return trials.with_responses(task.answers.ravel())


def majority(said):
    return (np.sign(said.sum(axis=1)) + 1) / 2


def trusted_share(log_trust, said):
    trust = np.exp(log_trust - log_trust.max(axis=1, keepdims=True)) + 1e-300
    return (trust * (said > 0)).sum(axis=1) / (trust * (said != 0)).sum(axis=1)


def hedge(task, alpha=0.0, sharpness=1.0, votes=0.0, forgetting=0.0, liking=0.0, drift=0.0, learners=1.0):
    """`votes` is the share of trials on which they count. The second source is liked, by `liking`."""
    eta, alpha, loss = task.around(0.4), task.around(alpha), task.per_source()
    alpha = alpha * (task.rng.permutation(task.size) < learners * task.size)
    sharpness = task.around(sharpness, 0.3 * (sharpness != 1))
    votes, forgetting = (np.minimum(task.around(share, 0.3), 1) for share in (votes, forgetting))
    liked = task.rng.normal(0, 0.5 * (liking != 0), loss.shape) + liking * (np.arange(loss.shape[1]) == 1)
    for done, said, label in task:
        loss = loss * ~task.starts_block[task.now]
        q = trusted_share(liked - eta[:, None] * loss, said)
        power = sharpness * np.exp(drift * (done - 0.5))
        yield votes * majority(said) + (1 - votes) * q**power / (q**power + (1 - q) ** power)
        believed = np.where(label != 0, label, alpha * (2 * q - 1))
        loss = (1 - forgetting[:, None]) * loss - said * believed[:, None] / 2


def own_answer(task, alpha=0.0, sharpness=1.0, forgetting=0.0, liking=0.0, drift=0.0):
    """The agreement rule. `liking` is for one's own answer, and the anchor stands in where there is none."""
    own = np.array(task.sources) == ("self" if "self" in task.sources else "anchor")
    gain, rate, alpha, record = task.around(2.0), task.around(0.15), task.around(alpha), task.per_source()
    first = task.rng.normal(1, 0.5, (task.size, 1)) + liking * task.around(1.0)[:, None] * own
    for done, said, label in task:
        record = record * ~task.starts_block[task.now]
        evidence = (said * (first + gain[:, None] * record)).sum(axis=1)
        yield expit(sharpness * np.exp(drift * (done - 0.5)) * evidence)
        truth = np.where(label != 0, label, said[:, own][:, 0])
        step = np.where(label[:, None] != 0, rate[:, None], (alpha * rate * abs(truth))[:, None] * ~own)
        record = (1 - forgetting) * record
        record += -np.expm1(-step) * (said * truth[:, None] - np.abs(said) * record)


def consensus(task, alpha=0.0, sharpness=1.0, forgetting=0.0, liking=0.0, drift=0.0):
    """Without a label, they take their own belief for the truth. The second source is liked."""
    gain, rate, alpha, record = task.around(2.0), task.around(0.15), task.around(alpha), task.per_source()
    first = task.rng.normal(1, 0.5, (task.size, 1)) + liking * (np.arange(len(task.sources)) == 1)
    for done, said, label in task:
        record = record * ~task.starts_block[task.now]
        evidence = (said * (first + gain[:, None] * record)).sum(axis=1)
        yield expit(sharpness * np.exp(drift * (done - 0.5)) * evidence)
        truth, step = np.where(label != 0, [label, rate], [np.tanh(evidence / 2), alpha * rate])
        record = (1 - forgetting) * record
        record += -np.expm1(-step[:, None]) * (said * truth[:, None] - np.abs(said) * record)


def stay_or_shift(task):
    """Follow one source until a label shows it wrong."""
    everyone, count = np.arange(task.size), len(task.sources)
    followed = task.rng.integers(count, size=task.size)
    for _, said, label in task:
        advice = said[everyone, followed]
        yield 0.7 * np.where(advice == 0, majority(said), advice > 0) + 0.3 * majority(said)
        other = (followed + task.rng.integers(1, count, task.size)) % count
        followed = np.where(advice * label < 0, other, followed)


def take_the_best(task):
    """Follow the speakers with the best labelled score, and count votes among them."""
    score = task.per_source()
    for _, said, label in task:
        standing = np.where(said != 0, score, -np.inf)
        yield majority(said * (standing == standing.max(axis=1, keepdims=True)))
        score += said * label[:, None]


def falling_back(task):
    """The longer since the last label, the more they count votes."""
    waited = np.zeros(task.size)
    for chance in hedge(task):
        counting = waited / (waited + 20)
        yield (1 - counting) * chance + counting * majority(task.opinions[:, task.now])
        waited = np.where(task.labels[:, task.now] != 0, 0, waited + 1)


def tiring(task):
    """From some trial on, each only counts votes."""
    tired_from = task.rng.uniform(10, 150, task.size)
    for chance in hedge(task):
        yield np.where(task.now > tired_from, majority(task.opinions[:, task.now]), chance)


def item_learner(task):
    """They learn where the boundary lies from labelled items, and weigh that against the votes."""
    boundary, seen = task.rng.normal(150, 40, task.size), np.zeros(task.size)
    for _, said, label in task:
        distance = task.items[:, task.now] - boundary
        yield expit(distance / 25 * (seen + 1) / (seen + 6) + 0.7 * said.sum(axis=1))
        boundary = boundary + 0.5 * distance * (distance * label < 0)
        seen += label != 0


def wandering(task):
    """Their likings wander at random."""
    liked = task.per_source()
    for _, said, label in task:
        yield trusted_share(liked, said)
        liked += 0.2 * said * label[:, None] + task.rng.normal(0, 0.2, liked.shape)


def sticky(task):
    """They give their last answer again on a quarter of the trials."""
    for chance in hedge(task, sharpness=1.5):
        yield 0.75 * chance + 0.25 * (task.answers[:, task.now - 1] + 1) / 2


def consistent(task):
    """On half of the trials, they answer as they last did to the same opinions."""
    everyone, given = np.arange(task.size), np.full((task.size, 3 ** len(task.sources)), np.nan)
    for chance in hedge(task):
        pattern = ((task.opinions[:, task.now] + 1) @ 3 ** np.arange(len(task.sources))).astype(int)
        before = given[everyone, pattern]
        yield np.where(np.isnan(before), chance, (chance + before) / 2)
        given[everyone, pattern] = task.answers[:, task.now] > 0


def surer(task):
    """Each time that a pattern of opinions comes back, they answer it more surely."""
    everyone, seen = np.arange(task.size), np.zeros((task.size, 3 ** len(task.sources)))
    for chance in hedge(task):
        pattern = ((task.opinions[:, task.now] + 1) @ 3 ** np.arange(len(task.sources))).astype(int)
        power = 1 + 0.15 * seen[everyone, pattern]
        yield chance**power / (chance**power + (1 - chance) ** power)
        seen[everyone, pattern] += 1


def usual_answer(task):
    """They lean to the answer that they have given most."""
    for chance in hedge(task, votes=0.3):
        lean = np.exp(4 * task.answers[:, : task.now].sum(axis=1) / (task.now + 5))
        yield chance * lean / (chance * lean + 1 - chance)


def outcome_follower(task):
    """They lean to the last label that they saw, and otherwise to the first source that speaks."""
    last = np.zeros(task.size)
    for _, said, label in task:
        yield expit(last + said.sum(axis=1) + said[np.arange(task.size), (said != 0).argmax(axis=1)])
        last = np.where(label != 0, label, 0.7 * last)


def coin(task):
    for _ in task:
        yield np.full(task.size, 0.5)


HABITS = {
    "plain": {},
    "sharpness": {"sharpness": 2},
    "votes": {"votes": 0.3},
    "forgetting": {"forgetting": 0.05},
    "liking": {"liking": 0.7},
    "drift": {"drift": 1.0},
    "blend": {"sharpness": 1.5, "votes": 0.15, "forgetting": 0.02, "liking": 0.4, "drift": 0.5},
}
OWN_HABITS = {"plain": {}, "blend": {"sharpness": 1.5, "forgetting": 0.02, "liking": 0.7, "drift": 0.5}}
OUTSIDERS = (
    *(stay_or_shift, take_the_best, falling_back, tiring, item_learner),
    *(wandering, sticky, consistent, outcome_follower, coin, surer, usual_answer),
)
MIMICS = {name: partial(hedge, **habits) for name, habits in HABITS.items()}
MIMICS |= {person.__name__: person for person in OUTSIDERS}
LEARNERS = {f"hedge {name}": partial(hedge, alpha=0.5, **habits) for name, habits in HABITS.items()}
OWN_MIMICS = {f"own {name}": partial(own_answer, **habits) for name, habits in OWN_HABITS.items()}
OWN_LEARNERS = {f"agreement {n}": partial(own_answer, alpha=0.5, **h) for n, h in OWN_HABITS.items()}


def unlabelled_advice(seed):
    """Own answers, one adviser and no label. The adviser copies a person more in one of two conditions."""
    frames = []
    for index, (condition, copying) in enumerate({"seldom agrees": 0.0, "often agrees": 0.6}.items()):
        design = bh.Design(
            sources={"self": 150, "adviser": 150},
            label_rates={condition: 0},
            participants=39 - index,
            source_noise={"self": 120, "adviser": 120},
            copies_self={"adviser": copying},
        )
        frame = design.draw(np.random.default_rng([seed, index])).frame
        frames.append(frame.assign(participant=condition + " " + frame["participant"]))
    return bh.Trials(pd.concat(frames, ignore_index=True))


def with_probes(seed, participants=20, one_sided=True):
    """Experiment 2, and then 20 trials of Middle against Far, on which Near is silent."""
    frame = bh.simulate("exp2", "heuristic", seed=seed, participants=participants, n_trials=120).frame
    late, rng = frame["trial"] > 100, np.random.default_rng(seed)
    far = np.ones(late.sum()) if one_sided else rng.choice([-1.0, 1.0], late.sum())
    frame.loc[late, ["opinion_far", "opinion_middle", "opinion_near"]] = np.outer(far, [1, -1, np.nan])
    frame.loc[late, "stimulus"] = rng.uniform(50, 107.5, late.sum())
    return bh.Trials(frame)


def stimuli(design, seed, participants=None):
    if design == "exp2-probes":
        return with_probes(seed, participants or 20)
    if design == "probe-self":  # people first answer on their own, and are right about 70% of the time
        sources = {"self": 150} | bh.Design.load("probe").sources
        design = bh.Design.load("probe", sources=sources, source_noise={"self": 120})
    if design == "no-labels":
        return unlabelled_advice(seed)
    return bh.simulate(design, "heuristic", seed=seed, participants=participants)
