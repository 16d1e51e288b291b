"""Write `recorded/`. Run it from an empty folder, once on each PyMC stack, with the release on PYTHONPATH."""

import json
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import observe

import bayes_hedge as bh


def write(name, content):
    """A line for each entry, so that the file stays short and a search finds the whole entry."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
    (observe.RECORDED / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def fits():
    sizes = {"label_rates": (0.5, 1), "participants": 3, "n_trials": 30}
    sources = {"far": 50, "AI/bot": 107.5, "near": 165}
    ages = {"age": [23, 41, 35, 62, 29, 50]}
    trials = bh.simulate(bh.Design(sources=sources, **sizes), seed=1, covariates=ages)
    within = bh.simulate(bh.Design(within=True, **sizes), "standard", seed=1)
    pair = bh.simulate(bh.Design(**sizes | {"participants": 1}), seed=1)
    narrow = {f"log_{name}_sd": "LogNormal(-1, 0.2)" for name in ("eta", "alpha", "sharpness")}
    yield "default", trials, "delusional", {}
    yield "joint", trials, "standard", {"method": "joint", "target_accept": 0.97}
    yield "within", within, "standard", {}
    yield "covariates", trials, "standard", {"covariates": "age:C(condition)", "pooling": "separate"}
    yield "option", trials, "standard+bias:AI/bot", {"priors": {"bias_AI%2Fbot": "Normal(0, 1)"}}
    yield "pooled_option", trials, "standard+bias:AI/bot", {"pooled": ["bias_AI%2Fbot"], "lapse": 0.1}
    yield "learner", trials, observe.LEARNER, {}
    yield "three_pooled", pair, "delusional+sharpness", {"pooled": ["sharpness"], "priors": narrow}


def main():
    stack = f"pymc{version('pymc')[0]}"
    for name, trials, model, options in fits():
        path = observe.RECORDED / f"{name}_{stack}.nc"
        bh.fit(trials, model, seed=1, draws=250, **options).save(path)
        tables = observe.results_of(bh.load(path, learner=observe.LEARNER))
        write(path.stem, {key: table.to_dict("list") for key, table in tables.items()})
    if stack == "pymc5":
        write("arguments", {name: observe.arguments(name) for name in observe.public_names()})
        write("flags", {name: observe.flags(name) for name in observe.COMMANDS})
        observe.command(
            "study", *observe.STUDY.split(), "--replicates", 2, "--out", observe.RECORDED / "study"
        )
        for figure in (observe.RECORDED / "study").glob("recovery.p*"):
            figure.unlink()
        with tempfile.TemporaryDirectory() as folder:
            write("outputs", observe.outputs(Path(folder)))
            subprocess.run([sys.executable, observe.HERE / "program" / "analysis.py", folder], check=True)
            print((Path(folder) / "found.json").read_text())


if __name__ == "__main__":
    main()
