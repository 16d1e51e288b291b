"""Which model of the full lineup wins, on simulated people who follow each of them.

    python benchmarks/lineup_recovery.py scores.csv --replicates 3

A replicate takes about 260 fits, so their chains are short and nobody is refitted for leave-one-out.
Results are added to the file as they come, and the same command goes on from there.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import logsumexp
from threadpoolctl import threadpool_limits

import bayes_hedge as bh
from bayes_hedge.analysis.comparison.loo import clear_margin, standard_error
from bayes_hedge.analysis.comparison.psis import smooth_weights
from bayes_hedge.inference.diagnostics import ANY_DRAWS
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.integration import Integrator
from bayes_hedge.inference.integrated.method import sample_integrated
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.lineup import choose_lineup
from bayes_hedge.support.run import Run

PER_CONDITION = {"exp1": 12, "exp2": 32, "advice": 32}  # 60 or 64 people, who fill two tiles of lanes


def lineup(design):
    return choose_lineup(bh.simulate(design, seed=0, participants=PER_CONDITION[design]), "full").names


@Run(0, cores=1, progress=False).active()
def left_out_scores(trials, name, seed):
    cohort = Cohort.of(build_hierarchy(trials, bh.model(name)), trials.sequences.response != 0)
    draws = sample_integrated(cohort, Sampling(seed, chains=2, tune=80, draws=200), ANY_DRAWS)
    group, scores = draws.chains.flat, draws.scores
    integrator = Integrator.around(cohort, group, scores, np.random.default_rng(seed))
    if not cohort.hierarchy.size:
        return integrator(group[:1], 256)[0]
    logs = integrator(group, scores=scores)
    return logsumexp(smooth_weights(logs, even_below=1.5)[0] + logs, axis=0)


def contest(job):
    replicate, design, truth = job
    names = lineup(design)
    seed = 1000 * replicate + 100 * list(PER_CONDITION).index(design) + names.index(truth)
    trials = bh.simulate(design, truth, seed=seed, participants=PER_CONDITION[design])
    with threadpool_limits(1):
        scores = {name: left_out_scores(trials, name, seed) for name in names}
    best = max(scores.values(), key=np.sum)
    return pd.DataFrame(
        {"replicate": replicate, "design": design, "truth": truth, "model": name}
        | {"behind": gap.sum(), "beaten": gap.sum() > clear_margin(standard_error(gap), len(gap))}
        for name, gap in ((name, best - own) for name, own in scores.items())
    )


def report(results):
    for design, rows in results.groupby("design", sort=False):
        names = list(lineup(design))
        cells = rows.assign(won=rows["behind"] == 0, kept=~rows["beaten"]).groupby(["truth", "model"])
        won, kept = (
            cells[column].sum().unstack().reindex(index=names, columns=names) for column in ("won", "kept")
        )
        print(f"\n{design}: wins (and times not clearly beaten), with the true model in the rows")
        print((won.astype(str) + " (" + kept.astype(str) + ")").replace("0 (0)", "").to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scores", type=Path)
    parser.add_argument("--replicates", type=int, default=3)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    path, done = arguments.scores, set()
    if path.exists():
        done = set(pd.read_csv(path)[["replicate", "design", "truth"]].itertuples(index=False, name=None))
    lineups = {design: lineup(design) for design in PER_CONDITION}
    jobs = [(r + 1, d, truth) for r in range(arguments.replicates) for d in lineups for truth in lineups[d]]
    with ProcessPoolExecutor(arguments.workers) as pool:
        for table in pool.map(contest, [job for job in jobs if job not in done]):
            table.to_csv(path, mode="a", header=not path.exists(), index=False)
    report(pd.read_csv(path))
