"""What ratings and choices add to the recovery of one person's α.

    python -m benchmarks.rating_recovery --studies 8

Each figure is the mean, over studies, of the correlation between true and estimated log α, among the people
whose trials identify it. The raters are those of `simulate_ratings`, whose form is not the fitted one.
"""

import argparse

import numpy as np

import bayes_hedge as bh

CASES = (("exp1", 20, (25, 10)), ("probe", 40, (25, 10)))  # people in each condition, and the ratings' noise


def correlation(trials, ratings, seed):
    fit = bh.fit(trials, ratings=ratings, seed=seed, progress=False, cores=1)
    known = (fit.status["alpha"] == "identified").to_numpy()
    pair = np.median(fit.unit_draws()["alpha"], axis=1), trials.true_parameters["alpha"]
    return np.corrcoef(np.log(pair)[:, known])[0, 1], fit.converged


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--studies", type=int, default=8)
    seeds = range(parser.parse_args().studies)
    for design, people, noises in CASES:
        for noise in (None, *noises):
            found = []
            for seed in seeds:
                trials = bh.simulate(design, seed=seed, participants=people)
                found.append(
                    correlation(trials, noise and bh.simulate_ratings(trials, seed=seed, noise=noise), seed)
                )
            r, converged = np.transpose(found)
            error = r.std(ddof=1) / np.sqrt(len(r))
            print(
                f"{design}, noise {noise}: r = {r.mean():.2f} ± {error:.2f}; {converged.sum():.0f} converged",
                flush=True,
            )
