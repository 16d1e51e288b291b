"""People who give numbers, confidences or options, as plain loops that share no code with the models.

Each is a function of a `Task` that yields, trial by trial, the log-odds of the weight of each source. How a
weight becomes an answer is unlike any family's.
"""

from functools import partial

import numpy as np
from scipy.special import expit

import bayes_hedge as bh

KINDS = ("number", "confidence", "options")
_ADVICE = {"number": "estimates", "confidence": "confidence", "options": "quiz"}


def stimuli(design, kind, seed, size=None):
    if design == "advice":
        found = bh.Design.load(_ADVICE[kind])
    elif design == "peers":  # three at a time, with no label
        noise = {"self": 60, "a": 30, "b": 45, "c": 60}
        found = bh.Design(dict.fromkeys(noise, 150), 0, 60, 30, source_noise=noise, answers=kind)
    elif design == "lines":  # the paper's sources, without a first answer
        noise = dict.fromkeys(["far", "middle", "near"], 30)
        found = bh.Design(label_rates=(0, 0.5), n_trials=60, source_noise=noise, answers=kind)
    else:
        found = bh.Design.load(design, answers=kind)
    return bh.simulate(found, "majority", seed=seed, participants=size)


class Task:
    """Everybody's trials side by side, with numbers as positions on their scale and NaN for nothing."""

    def __init__(self, trials, rng):
        self.rng, self.size, self.kind, rows = rng, len(trials.units), trials.answers, trials.sequences
        self.points, self.count = rows.scale.size, len(trials.sources)
        self.opinions = np.where(rows.spoke, rows.opinions, np.nan).reshape(self.size, -1, self.count)
        self.labels = np.where(rows.labelled, rows.label, np.nan).reshape(self.size, -1)
        self.is_own = np.array(trials.sources) == "self"
        self.starts_block = rows.starts_block[: self.labels.shape[1]]
        self.firsts = trials.frame.get("confidence_first", np.zeros(len(trials)))
        self.firsts, self.answers = np.reshape(self.firsts, self.labels.shape), np.zeros_like(self.labels)
        self.level = rng.normal(0, 0.7, (self.size, 1)) * ~self.is_own

    def __iter__(self):
        """The share of the task that is done, the opinions and the label."""
        for now in range(self.labels.shape[1]):
            self.now = now
            yield self.now / self.labels.shape[1], self.opinions[:, self.now], self.labels[:, self.now, None]

    def around(self, median):
        return median * np.exp(0.5 * self.rng.standard_normal((self.size, 1)))

    def apart(self, said, answer):
        """0 for the same answer, and about 1 for a clearly different one."""
        gaps = np.abs(said - answer)
        return gaps / (0.15 * self.points) if self.kind == "number" else np.sign(gaps)

    def distance(self, said):
        """From one's own answer, or else the mean from the other opinions."""
        if self.is_own.any():
            return np.nan_to_num(self.apart(said, said[:, self.is_own]))
        each = np.stack([self.apart(said, one[:, None]) for one in said.T])
        return np.nansum(each, axis=0) / np.maximum((~np.isnan(said)).sum(axis=1, keepdims=True) - 1, 1)


def respond(trials, person, seed):
    task = Task(trials, np.random.default_rng(seed))
    for log_odds in person(task):
        said = task.opinions[:, task.now]
        weights = np.exp(np.clip((log_odds + task.level) * ~task.is_own, -30, 30)) * ~np.isnan(said)
        task.answers[:, task.now] = _answer(
            task, np.nan_to_num(said), weights / weights.sum(axis=1, keepdims=True)
        )
    return trials.with_responses(task.answers.ravel().astype(int))


def _answer(task, said, weights):
    rng, rows = task.rng, np.arange(task.size)
    picked = said[rows, (rng.random((task.size, 1)) > weights.cumsum(axis=1)[:, :-1]).sum(axis=1)]
    slips = rng.random(task.size) < 0.03
    if task.kind == "options":
        return np.where(slips, rng.integers(1, task.points + 1, task.size), picked)
    if task.kind == "number":
        blend = (weights * said).sum(axis=1) + rng.normal(0, 0.025 * task.points, task.size)
        return np.round(np.where(rng.random(task.size) < 0.3, picked, blend)).clip(1, task.points)
    values = said * np.where(task.is_own, task.firsts[:, task.now, None] / task.points, 0.9)
    lean = (weights * values).sum(axis=1) + rng.normal(0, 0.15, task.size)
    return np.where((lean > 0) != slips, 1, -1) * np.ceil(np.abs(lean) * task.points).clip(1, task.points)


def by_distance(task, shape):
    """Nothing is learned: advice only counts by how far away it is now."""
    reach = task.around(1.0)
    for _, said, _ in task:
        yield shape(task.distance(said) / reach)


def by_relative_distance(task):
    """Advice seems far beside the advice that came before."""
    usual = np.ones((task.size, 1))
    for _, said, _ in task:
        distance = task.distance(said)
        yield 1 - distance / usual
        usual += 0.2 * (distance.max(axis=1, keepdims=True) + 0.1 - usual)


def by_liking_and_time(task):
    liking, change = (
        task.rng.normal(np.linspace(-1, 1, task.count), 0.7, (task.size, task.count)),
        task.around(1.5),
    )
    for done, said, _ in task:
        yield liking * (1 + done) - change * done - 0.5 * task.distance(said)


def by_streak(task):
    """Having just moved, or stayed, they tend to do so again."""
    moved = np.zeros((task.size, 1))
    for _, said, _ in task:
        yield 1.5 * moved - 0.5 - 0.5 * task.distance(said)
        answer = task.answers[:, task.now, None]
        start = np.nan_to_num(said[:, :1])
        moved = 1.0 * ((np.sign(answer) if task.kind == "confidence" else answer) != start)


def by_record(task, alpha):
    """A running record of each source: from labels, and at α times the rate from agreement."""
    rate, record = task.around(0.15).clip(0, 0.8), np.zeros((task.size, task.count))
    for _, said, label in task:
        record *= not task.starts_block[task.now]
        yield 2.5 * record - 0.5 * task.distance(said)
        # Without a first answer, the best source so far stands in for it.
        leader = np.take_along_axis(
            said, np.where(np.isnan(said), -9, record).argmax(axis=1)[:, None], axis=1
        )
        guess = said[:, task.is_own] if task.is_own.any() else leader
        match = 2 * np.exp(-(task.apart(said, np.where(np.isnan(label), guess, label)) ** 2) * 3) - 1
        record += np.nan_to_num(rate * np.where(np.isnan(label), alpha, 1) * (match - record))


DISCOUNTERS = {
    "discounts smoothly": partial(by_distance, shape=lambda d: 1 - d**2),
    "ignores what is far": partial(by_distance, shape=lambda d: np.where(d < 1, 1.0, -4.0)),
    "ignores near and far": partial(by_distance, shape=lambda d: 4 * expit(8 * d - 3) - 3 - d),
    "follows what is far": partial(by_distance, shape=lambda d: d - 1),
    "discounts by contrast": by_relative_distance,
}
MIMICS = DISCOUNTERS | {
    "likes and tires": by_liking_and_time,
    "streaks": by_streak,
    "labels only": partial(by_record, alpha=0),
}
LEARNERS = {f"alpha {alpha}": partial(by_record, alpha=alpha) for alpha in (0.2, 0.5)}
