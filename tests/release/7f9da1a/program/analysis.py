"""A user's test of simulated people for learning without labels. Run it as: python analysis.py FOLDER"""

import json
import sys
from pathlib import Path

import bayes_hedge as bh
from bayes_hedge import plots

here, out = Path(__file__).parent, Path(sys.argv[1])

design = bh.Design(
    sources={"self": 150, "echo": 150, "contrary": 150},
    source_noise={"self": 120, "echo": 120, "contrary": 120},
    copies_self={"echo": 0.2, "contrary": 0.2},
    lying_sources=["contrary"],
    advisers_per_trial=1,
    label_rates={"alone": 0},
    participants=1,
    n_trials=60,
)
one_list = bh.simulate(design, "majority", seed=1)
trials = bh.simulate(one_list, "agreement", seed=1, participants=14, gain=4, rate=0.4, alpha=1, spread=0.1)

fits = {
    "agreement+controls": bh.fit(trials, bh.model("agreement", controls="all"), seed=1),
    "mine": bh.fit(trials, here / "sure.toml", seed=1),
    "habits": bh.fit(trials, "majority", controls=["side", "repeat"], seed=1),
}
fits["mine"].save(out / "mine.nc")
mine = bh.load(out / "mine.nc", learner=here / "sure.py")

verdict = bh.unlabelled_learning(trials, fits, seed=1)
overall = verdict.iloc[0]
labelled = bh.simulate(bh.Design(label_rates=1, participants=2, n_trials=20), seed=1)
rival = fits["agreement+controls"]
final = rival.final_trust().set_index("source")
traced = bh.trace(trials, f"{here / 'sure.py'}+side", step=0.2, side=0.3, lapse=0.1)
plots.save(plots.unlabelled_agreement(bh.simulate("exp1", seed=1, participants=3)), out / "agreement.png")

online = bh.OnlineLearner(["ann", "bo"], here / "sure.py", step=0.5)
online.update([1, -1], response=1, inputs={"confidence_first": 0})

found = {
    "converged": [bool(fit.converged) for fit in fits.values()] + [bool(overall["converged"])],
    "best": bh.compare(fits).set_index("model")["elpd"].idxmax(),
    "verdict": overall[["scope", "verdict", "model", "against"]].tolist(),
    "gain": overall["elpd_gain"],
    "answers_changed": overall["answers_changed"],
    "rule": verdict.set_index("scope").loc["which rule", "model"],
    "with every label": bh.unlabelled_learning(labelled)["verdict"][0],
    "weights": final["trust"].to_dict(),
    "parameters of mine": sorted(set(mine.summary()["parameter"])),
    "measure": mine.final_trust()["measure"][0],
    "log_likelihood": traced["log_likelihood"].sum(),
    "online": online.predict([1, -1], inputs={"confidence_first": 0}),
}
(out / "found.json").write_text(json.dumps(found))
