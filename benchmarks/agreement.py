"""Set the default fit against an independent run of the same posterior.

    python benchmarks/agreement.py            # six pooled parameters, against the plain sampler below
    python benchmarks/agreement.py FIT.nc     # against a saved fit, such as one of format 1 made from tables

The plain sampler takes only the simulated trials from the package. It has its own rule and priors, and
makes random-walk steps in one kind of value at a time.
"""

import argparse
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import peers
from arviz_stats.base import array_stats
from numba import njit
from scipy import stats

import bayes_hedge as bh

CENTRES, WIDTHS = np.array([prior for _, *prior in peers.SIX]).T.copy()


@njit(nogil=True, error_model="numpy")
def log_likelihoods(linked, opinions, label, response):
    found, loss = np.zeros(linked.shape[1]), np.zeros(opinions.shape[2])
    for i in range(len(found)):
        eta, alpha, sharpness = np.exp(linked[:3, i])
        forgetting, lapse = 1 / (1 + math.exp(-linked[3, i])), 1 / (1 + math.exp(-linked[5, i]))
        loss[:] = 0
        for t in range(len(label)):
            said, q, answer = opinions[t, i], (1 + opinions[t, i, 0]) / 2, (1 + opinions[t, i, 0]) / 2
            if said.min() < said.max():
                plus, minus, least = 0.0, 0.0, loss.min()
                for s in range(len(loss)):
                    weight = math.exp(linked[4, i] * (s == 0) - eta * (loss[s] - least))
                    plus, minus = plus + weight * (said[s] > 0), minus + weight * (said[s] < 0)
                q, answer = plus / (plus + minus), 1 / (1 + (minus / plus) ** sharpness)
            found[i] += math.log(lapse / 2 + (1 - lapse) * (answer if response[t, i] else 1 - answer))
            for s in range(len(loss)):
                new = 1 - said[s] * label[t, i] if label[t, i] else alpha * (1 - said[s] * (2 * q - 1))
                loss[s] = (1 - forgetting) * loss[s] + new / 2
    return found


def plain_chain(data, sweeps, seed):
    """Each group value moves twice in a sweep: with the people's scores held, and with their values held."""
    *seen, condition = data
    rng, sizes = np.random.default_rng(seed), np.bincount(condition)
    mean, sd = np.repeat(CENTRES[:, None], len(sizes), axis=1), np.full(6, 0.5)
    x = mean[:, condition] + sd[:, None] * rng.standard_normal((6, len(condition)))
    now, kept = log_likelihoods(x, *seen), []

    def attempt(proposed, owner, gain):
        new = log_likelihoods(proposed, *seen)
        taken = np.bincount(owner, new - now) + gain > -rng.exponential(size=owner.max() + 1)
        x[:, taken[owner]], now[taken[owner]] = proposed[:, taken[owner]], new[taken[owner]]
        return taken

    for _ in range(sweeps):
        for k, row in enumerate(np.eye(6)[:, :, None]):
            step, centre = rng.uniform(0.1, 1), mean[:, condition]
            noise = step * sd[:, None] * rng.standard_normal(x.shape)
            attempt(centre + math.sqrt(1 - step**2) * (x - centre) + noise, np.arange(len(condition)), 0)
            # Along a random line through all the means, since some trade off.
            shift = (row + 0.5 * rng.standard_normal(mean.shape)) * rng.normal(0, 0.5 * step, len(sizes))
            gap = mean - CENTRES[:, None]
            gain = ((gap**2 - (gap + shift) ** 2) / (2 * WIDTHS[:, None] ** 2)).sum(axis=0)
            mean += shift * attempt(x + shift[:, condition], condition, gain)
            wider = abs(sd[k] + rng.normal(0, 0.4 * step))
            stretched = x + row * (x - mean[:, condition]) * (wider / sd[k] - 1)
            if attempt(stretched, 0 * condition, (sd[k] ** 2 - wider**2) / (2 * peers.SD_SCALE**2))[0]:
                sd[k] = wider
            precision = 1 / WIDTHS[k] ** 2 + sizes / sd[k] ** 2
            total = CENTRES[k] / WIDTHS[k] ** 2 + np.bincount(condition, x[k]) / sd[k] ** 2
            mean[k] = rng.normal(total / precision, precision**-0.5)
            wider = math.sqrt(np.sum((x[k] - mean[k, condition]) ** 2) / rng.chisquare(len(condition) - 1))
            if (sd[k] ** 2 - wider**2) / (2 * peers.SD_SCALE**2) > -rng.exponential():
                sd[k] = wider
        kept.append(np.column_stack([mean, sd]).ravel())
    return kept[sweeps // 10 :]


def differences(fit, other):
    """Gaps in each group value's mean and sd, in Monte Carlo errors, for (values, chains, draws)."""
    ours, table = group_of(fit), {}
    for moment, of in (("mean", np.mean), ("sd", np.std)):
        error = np.hypot(*(array_stats.mcse(draws, method=moment) for draws in (ours, other)))
        gap = of(ours, axis=(1, 2)) - of(other, axis=(1, 2))
        table |= {f"{moment}: z": gap / error, f"{moment}: in sds": gap / other.std(axis=(1, 2))}
    table = pd.DataFrame(table)
    least_p = min(1, 2 * stats.norm.sf(table.filter(like=": z").abs().max().max()) * 2 * len(table))
    print(f"ours: {fit.convergence}")
    print(f"theirs: R-hat {array_stats.rhat(other).max():.3f}, ESS {array_stats.ess(other).min():.0f}")
    print(pd.DataFrame({"largest": table.abs().max(), "rms": (table**2).mean() ** 0.5}).round(3))
    print(f"{len(table)} group values; smallest p with Bonferroni's correction: {least_p:.2f}")


def group_of(fit):
    return fit.group_draws().reshape(fit.n_chains, -1, fit.hierarchy.size).transpose(2, 0, 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("saved", nargs="?", metavar="FIT.nc")
    parser.add_argument("--participants", type=int, default=12, help="in each condition")
    parser.add_argument("--sweeps", type=int, default=20_000)
    arguments = parser.parse_args()
    if arguments.saved:
        other = bh.load(arguments.saved)
        fit = bh.fit(other.trials, other.model, seed=1)
        differences(fit, group_of(other))
        for name, one in (("ours", fit), ("theirs", other)):
            print(name, bh.compare([one]).iloc[0][["elpd", "mc_error"]].to_dict())
            print(name, bh.bayes_factors([one]).iloc[0].filter(regex="marginal|error").to_dict())
        return
    trials = bh.simulate("exp1", peers.SIX_NAME, seed=1, participants=arguments.participants)
    with ThreadPoolExecutor() as pool:
        chains = pool.map(plain_chain, [peers.dense(trials)] * 2, [arguments.sweeps] * 2, range(2))
    differences(bh.fit(trials, peers.SIX_NAME, pooled="all", seed=1), np.transpose(list(chains), (2, 0, 1)))


if __name__ == "__main__":
    main()
