"""A user's script, for mypy to read and not to be run. Each `ignore` marks a mistake that must be caught."""

from pathlib import Path
from typing import assert_type

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import bayes_hedge as bh
from bayes_hedge.plots import save
from bayes_hedge.study import Study

keys = {"f": -1, "j": 1}
trials = bh.read_trials(
    [Path("a.csv"), Path("b.csv")],
    columns={"participant": "worker", "trial": None},
    recode={"response": keys, "shown": {0: 1, 1: 0}},
    drop={"phase": ["practice"], "age": 99},
    coding=["fresh", "jam"],
    missing=[0],
)
assert_type(trials, bh.Trials)
assert_type(trials.frame, pd.DataFrame)
assert_type(trials.sources, tuple[str, ...])
bh.read_trials(3)  # type: ignore[arg-type]
bh.read_trials("a.csv", colums={})  # type: ignore[call-arg]
bh.read_trials("a.csv", header_row="2")  # type: ignore[arg-type]
ratings = bh.read_ratings("ratings.csv", trials, source_names={"Anna": "far"}, unknown="skip")
assert_type(ratings.choices, pd.DataFrame)

design = bh.Design(label_rates=[0.25, 1], participants=20)
simulated = bh.simulate(design, eta={0.25: 0.2, 1: 0.8}, alpha=[0.1, 0.5], covariates={"age": np.arange(40)})
assert_type(simulated.true_parameters, pd.DataFrame | None)
bh.simulate("exp1", participants=2.5)  # type: ignore[arg-type]


class Mine(bh.Learner):
    parameters = (bh.Parameter("gain", "log", "Normal(0, 1)"),)


model = bh.model("standard", priors={"lapse": "Beta(1, 9)"}, lapse="free", pooled=["sharpness"])
assert_type(model.name, str)
bh.model("standard", priors={"lapse": 0.1})  # type: ignore[dict-item]
bh.model(["standard"])  # type: ignore[arg-type]
bh.build_model(trials, Mine, pooling=1)  # type: ignore[arg-type]

fit = bh.fit(trials.frame, model, covariates={"eta": "age"}, seed=1)
assert_type(fit, bh.Fit)
assert_type(fit.data, xr.DataTree)
assert_type(fit.summary(interval=0.9), pd.DataFrame)
assert_type(fit.trend("eta", {"rare": 0.25, "always": 1}), pd.DataFrame)
assert_type(fit.verdict.max_rhat, float | None)
assert_type(fit.settings["seed"], int)
bh.fit(trials, prior={})  # type: ignore[call-arg]
fit.contrasts("eta", rope=0.8)  # type: ignore[arg-type]
fit.sumary()  # type: ignore[attr-defined]

fits = {"mine": fit, "saved": bh.load("fit.nc", learner=Mine())}
assert_type(bh.compare(fits), pd.DataFrame)
bh.compare(["fit.nc"])  # type: ignore[list-item]
assert_type(bh.information_criteria(trials, {"mine": bh.fit_mle(trials, Mine, lapse=0)}), pd.DataFrame)
assert_type(bh.OnlineLearner(["a", "b"], eta=0.4, alpha=0.5).predict({"a": 1, "b": None}), float)

results = bh.analyze(
    "trials.csv", Path("out"), ["standard", Mine, model], ratings=ratings, draws=500, lapse=0
)
assert_type(results.fits["standard"], bh.Fit)
assert_type(results.tables["group"], pd.DataFrame)
bh.analyze(trials, "out", draws="many")  # type: ignore[arg-type]

assert_type(bh.plots.learning_curves(fits), Figure)
bh.plots.learning_curves(fits, size=3.35, labels={0.5: "Half"}, colours={"standard": "black"}, title="")
bh.plots.learning_curves(fits, size="wide")  # type: ignore[arg-type]
assert_type(save(bh.plots.ratings(ratings, trials), "ratings.png"), list[Path])
bh.plots.learning_curves(trials)  # type: ignore[arg-type]
assert_type(bh.study.power("exp2", participants=[20, 40], eta=0.4, workers=2), Study)
assert_type(bh.study.recovery().figure(), Figure)
bh.study.models(replicates="20")  # type: ignore[arg-type]
bh.analyse(trials, "out")  # type: ignore[attr-defined]
assert_type(bh.task.build(bh.Design(), "study", participants=20), Path)
assert_type(bh.task.export("study")["trials"], pd.DataFrame)
bh.task.serve("study", port="8000")  # type: ignore[arg-type]
