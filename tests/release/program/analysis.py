"""A user's analysis of simulated data. Run it as: python analysis.py FOLDER"""

import json
import sys
from pathlib import Path

import pandas as pd

import bayes_hedge as bh
from bayes_hedge import plots

here, out = Path(__file__).parent, Path(sys.argv[1])

design = bh.Design(label_rates={"rare": 0.4, "always": 1}, participants=6, n_trials=80)
ages = [21, 34, 58, 45, 27, 63, 39, 24, 52, 31, 47, 68]
people = bh.simulate(design, here / "recency.py", seed=1, gain=[0.2, 2], spread=0.2, covariates={"age": ages})
export = people.frame.rename(columns={"participant": "worker"})
export["response"] = export["response"].map({-1: "f", 1: "j"})
export.to_csv(out / "export.csv", sep=";", index=False)

trials = bh.read_trials(
    out / "export.csv", columns={"participant": "worker"}, recode={"response": {"f": -1, "j": 1}}
)
fits = {
    "mine": bh.fit(trials, here / "recency.toml", seed=1),
    "heuristic": bh.fit(trials, bh.model("heuristic", priors={"lapse": "Beta(1, 4)"}), seed=1),
}
fits["mine"].save(out / "mine.nc")
mine = bh.load(out / "mine.nc", learner=here / "recency.py")

comparison = bh.compare(fits).set_index("model")
contrast = mine.contrasts("gain", rope=(0.8, 1.25)).iloc[0]
summary = mine.summary().query("parameter == 'gain' and quantity == 'group median'")
trust = mine.trust().groupby(["participant", "trial"])["trust"].sum()
traced = bh.trace(trials, here / "recency.toml", gain=0.8, memory=0.75)
plots.save(plots.trust_over_time(mine), out / "trust.png")

online = bh.OnlineLearner(["ann", "bo"], "standard", eta=1.0)
online.update([1, -1], label=1)
try:
    bh.read_trials(pd.DataFrame({"nothing": [1]}))
except bh.InputError:
    refused = True

found = {
    "converged": bool(mine.converged),
    "best": comparison["elpd"].idxmax(),
    "gain": dict(zip(summary["condition"], summary["estimate"], strict=True)),
    "ratio": [contrast["lower"], contrast["upper"]],
    "p_direction": contrast["p_direction"],
    "conditions": mine.data["posterior"]["log_gain_mean"].sizes["condition"],
    "trust_sums": [trust.min(), trust.max()],
    "log_likelihood": traced["log_likelihood"].sum(),
    "online": online.predict([1, -1]),
    "refused": refused,
}
(out / "found.json").write_text(json.dumps(found))
