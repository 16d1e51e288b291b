"""Which model of the full lineup wins, on simulated people who follow each of them.

    python benchmarks/lineup_recovery.py scores.csv --replicates 3

A replicate takes about 260 fits, so they are short runs, as with --quick.
Results are added to the file as they come, and the same command goes on from there.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import bayes_hedge as bh
from bayes_hedge.analysis.comparison.loo import clear_margin, standard_error
from bayes_hedge.analysis.comparison.loo_elpd import loo_elpd
from bayes_hedge.inference.fitting import sample_posterior
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.lineup import choose_lineup
from bayes_hedge.support.run import Run

PER_CONDITION = {"exp1": 12, "exp2": 32, "advice": 32}  # 60 or 64 people, who fill two tiles of lanes


def lineup(design):
    return choose_lineup(bh.simulate(design, seed=0, participants=PER_CONDITION[design]), "full").names


@Run(0, cores=1, progress=False).active()
def left_out_scores(trials, name, seed):
    fit = sample_posterior(build_hierarchy(trials, bh.model(name)), Sampling(seed).shortly())
    return loo_elpd(fit, "participant").elpd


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
