"""The default model's posterior for one condition by plain summation, sharing no code with the package."""

from functools import cache

import numpy as np
from scipy import stats
from scipy.special import logsumexp, roots_jacobi, softmax


def lapse_rule(size):
    nodes, weights = roots_jacobi(size, 3 - 1, 0.5 - 1)
    return (nodes + 1) / 2, weights / weights.sum()


def chances(frame, eta, alpha):
    """Yield the chance of each response, before any lapse, for arrays of η and α and no silent source."""
    opinions = frame.filter(like="opinion_").to_numpy()
    loss = np.zeros((opinions.shape[1], *np.broadcast(eta, alpha).shape))
    for said, label, response in zip(opinions, frame["label"], frame["response"], strict=True):
        if abs(said.sum()) == len(said):
            yield float(said[0] == response)
            continue
        q = softmax(-eta * loss, axis=0)[said > 0].sum(axis=0).clip(0, 1)
        yield q if response > 0 else 1 - q
        for k, opinion in enumerate(said):
            loss[k] += alpha * (1 - q if opinion > 0 else q) if np.isnan(label) else opinion != label


def likelihood(frame, eta, alpha, without=None):
    """The likelihood with the lapse integrated out, which the Gauss rule does exactly."""
    lapses, weights = lapse_rule(len(frame) // 2 + 1)
    sure, rest = np.ones(len(lapses)), np.ones((*np.broadcast(eta, alpha).shape, len(lapses)))
    for trial, chance in enumerate(chances(frame, eta, alpha)):
        if trial != without:
            product = rest if np.ndim(chance) else sure
            product *= lapses / 2 + (1 - lapses) * np.asarray(chance)[..., None]
    return rest @ (sure * weights)


class Axis:
    """Cells of a log parameter, and a grid of group means and sds with their prior mass."""

    def __init__(self, prior_mean, cells):
        self.nodes = np.linspace(-7, 5, cells)
        edges = np.concatenate([[-np.inf], (self.nodes[1:] + self.nodes[:-1]) / 2, [np.inf]])
        means, sds = prior_mean + np.linspace(-5, 5, 61), np.arange(0.05, 3.2, 0.1)
        self.mean, self.sd = (part.ravel() for part in np.meshgrid(means, sds))
        self.prior = stats.norm.pdf(self.mean, prior_mean, 1.25) * stats.halfnorm.pdf(self.sd, 0, 0.75)
        self.prior /= self.prior.sum()
        self.weights = np.diff(stats.norm.cdf(edges, self.mean[:, None], self.sd[:, None]), axis=1)


class BruteForce:
    def __init__(self, trials, delusional):
        self.eta, self.alpha, self.delusional = Axis(-1, 201), Axis(-0.5, 161), delusional
        self.frames = [frame for _, frame in trials.frame.groupby("participant", sort=False)]
        self.tables = [self.table(frame) for frame in self.frames]
        self.log_joint = np.log(np.outer(self.eta.prior, self.alpha.prior if delusional else [1.0]))
        for table in self.tables:
            self.log_joint += self.log_integrated(table)
        self.log_evidence = logsumexp(self.log_joint)
        self.posterior = np.exp(self.log_joint - self.log_evidence)

    def table(self, frame, without=None):
        alpha = np.exp(self.alpha.nodes) if self.delusional else np.zeros(1)
        return likelihood(frame, np.exp(self.eta.nodes)[:, None], alpha, without)

    def log_integrated(self, table):
        rows = self.eta.weights @ table
        return np.log(np.maximum(rows @ self.alpha.weights.T if self.delusional else rows, 1e-300))

    def moments(self):
        """Mean and sd of each group variable."""
        found = {}
        axes = [("eta", self.eta, 1), ("alpha", self.alpha, 0)][: 1 + self.delusional]
        for name, axis, other in axes:
            mass = self.posterior.sum(axis=other)
            for role, values in (("mean", axis.mean), ("sd", axis.sd)):
                found[f"log_{name}_{role}"] = mass @ values, np.sqrt(mass @ (values - mass @ values) ** 2)
        return found

    def ratio(self, participant, table):
        """The evidence with this table in place of the participant's, over the evidence as it is."""
        change = self.log_integrated(table) - self.log_integrated(self.tables[participant])
        return (self.posterior * np.exp(change)).sum()

    def participant_loo(self, participant):
        return -np.log(self.ratio(participant, np.ones_like(self.tables[0])))

    def trial_loo(self, participant, trial):
        return -np.log(self.ratio(participant, self.table(self.frames[participant], trial)))

    def log_eta_moments(self, participant):
        shifted, table = self.eta.nodes[:, None] + 8, self.tables[participant]
        first, second = (self.ratio(participant, table * shifted**power) for power in (1, 2))
        return first - 8, np.sqrt(second - first**2)


brute_force = cache(BruteForce)
