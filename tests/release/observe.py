"""What a user can see of the package, as plain data. The release and today's code take the same steps."""

import contextlib
import inspect
import io
import json
import re
import warnings
from importlib.metadata import entry_points
from operator import attrgetter
from pathlib import Path

import pandas as pd

import bayes_hedge as bh

HERE = Path(__file__).parent
RECORDED = HERE / "recorded"
LEARNER = HERE / "program" / "recency.py"

COMMANDS = (
    *("", "analyze", "demo", "check", "fit", "compare", "mle", "trace", "simulate"),
    *("study recovery", "study models", "study calibration", "study power"),
)
MEMBERS = {
    "Fit": "summary contrasts trend participants prior_sensitivity trust final_trust trust_contrasts "
    "check_predictions calibration misfits save",
    "Learner": "start log_trust predict respond update",
    "OnlineLearner": "predict update",
    "study.Study": "figure",
}
STUDY = "recovery exp2 --model standard --participants 2 --trials 20 --estimators mle --workers 1"


def recorded(name):
    return json.loads((RECORDED / f"{name}.json").read_text(encoding="utf-8"))


def command(*words):
    """The exit code and standard output of the installed `bayes-hedge`."""
    (entry,) = entry_points(group="console_scripts", name="bayes-hedge")
    printed = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True)
    with contextlib.redirect_stdout(printed):
        try:
            code = entry.load()([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
    return code, printed.buffer.getvalue().decode()


def flags(name):
    """A command's flags with their choices, from the usage line, which unlike the help has no prose."""
    usage = command(*name.split(), "--help")[1].split("\n\n")[0]
    found = re.findall(r"(?<![\w-])(--[a-z-]+)(?:\s+\{([^}]*)\})?", usage)
    return {flag: choices.split(",") if choices else [] for flag, choices in found}


def public_names():
    names = [
        *bh.__all__,
        *(f"{module}.{n}" for module in ("plots", "study") for n in getattr(bh, module).__all__),
    ]
    return sorted([*names, *(f"{owner}.{n}" for owner, members in MEMBERS.items() for n in members.split())])


def arguments(name):
    """A callable's arguments by name: the position, whether it is required, and any plain default."""
    target = attrgetter(name)(bh)
    if not callable(target) or (isinstance(target, type) and issubclass(target, BaseException)):
        return {}
    if name in ("Fit", "study.Study"):  # only the package builds these
        return {}
    listed = list(inspect.signature(target).parameters.values())[name.rpartition(".")[0] in MEMBERS :]
    found = {}
    for position, item in enumerate(listed):
        if item.kind not in (item.VAR_KEYWORD, item.VAR_POSITIONAL):
            found[item.name] = {"required": item.default is item.empty}
            if item.kind is not item.KEYWORD_ONLY:
                found[item.name]["position"] = position
            if isinstance(item.default, str | int | float):
                found[item.name]["default"] = item.default
    return found


def outputs(folder):
    """Every file, table and object that the commands and functions give, with its columns or fields."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bh.FitWarning)  # only the shape of these short runs matters
        return _from_commands(folder) | _from_functions(folder)


def _from_commands(folder):
    (folder / "design.toml").write_text("label_rates = [0.25, 0.5, 1]\nparticipants = 3\nn_trials = 30\n")
    small = "exp2 --participants 2 --trials 20 --replicates 2 --workers 1 --draws 100"
    lines = {
        "simulate": "simulate @design.toml --out @data.csv --ratings @ratings.csv --schedule @schedule.csv",
        "check": "check @data.csv --ratings @ratings.csv",
        "analyze": "analyze @data.csv --ratings @ratings.csv --out @analysis --draws 100",
        "mle": "mle @data.csv --model standard --out @mle.csv",
        "recovery": f"study recovery {small} --model standard --out @recovery",
        "models": f"study models {small} --models standard heuristic --out @models",
        "calibration": f"study calibration {small} --model standard --out @calibration",
        "power": f"study power {small} --model standard --against heuristic --out @power",
        "contrast": f"study power {small} --model standard --contrast eta M=F M=N --out @contrast",
        "printed by fit": "fit @data.csv --model standard --out @fit.nc --draws 100",
        "printed by trace": "trace @data.csv --eta 0.7 --alpha 0.4 --lapse 0.1",
        "printed by mle": "mle @data.csv --model standard+sharpness",
        "printed by simulate": "simulate exp2 --participants 1",
    }
    for kind in ("participant", "trial", "bayes-factor", "frequency"):
        lines[f"printed by compare, {kind}"] = (
            f"compare @analysis/standard.nc @analysis/heuristic.nc --by {kind}"
        )
    found = {}
    for name, line in lines.items():
        code, printed = command(*(folder / word[1:] if word[0] == "@" else word for word in line.split()))
        assert code == 0, line
        if name.startswith("printed"):
            found[name] = printed.split("\n")[0].split(",")
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        name = path.relative_to(folder).as_posix()
        found[name] = list(pd.read_csv(path, nrows=0).columns) if path.suffix == ".csv" else []
        if path.name == "settings.json":
            found[name] = list(json.loads(path.read_text(encoding="utf-8")))
    return found


def _from_functions(folder):
    trials = bh.read_trials(folder / "data.csv")
    fits = {name: bh.load(folder / "analysis" / f"{name}.nc") for name in ("delusional", "standard")}
    fit, mle = fits["delusional"], {name: bh.fit_mle(trials, name) for name in fits}
    ratings = bh.read_ratings(folder / "ratings.csv", trials)
    plain = "summary trend participants prior_sensitivity trust final_trust trust_contrasts check_predictions"
    tables = {f"Fit.{name}": getattr(fit, name)() for name in (*plain.split(), "calibration", "misfits")}
    tables |= {
        "Fit.contrasts": fit.contrasts("eta", rope=(0.8, 1.25)),
        "Fit.contrasts of the lapse": fit.contrasts("lapse"),
        "Fit.trust, wide": fit.trust(wide=True),
        "Fit.final_trust by participant": fit.final_trust("participant"),
        "Trials.frame": trials.frame,
        "Trials.units": trials.units,
        "Trials.true_parameters": trials.true_parameters,
        "Ratings.ratings": ratings.ratings,
        "Ratings.choices": ratings.choices,
        "check_prior": bh.check_prior(trials),
        "compare by condition": bh.compare(fits, per_condition=True),
        "model_probabilities": bh.model_probabilities(fits),
        "fit_mle": mle["delusional"],
        "information_criteria": bh.information_criteria(trials, mle, per_condition=True),
        "likelihood_ratio_test": bh.likelihood_ratio_test(trials, *mle.values(), replicates=19, seed=1),
        **bh.rating_tables(ratings, mle),
        **bh.trust_tables(mle),
    }
    found = {name: list(table.columns) for name, table in tables.items()}
    for group, node in fit.data.children.items():
        found |= {f"Fit.data/{group}/{name}": list(item.dims) for name, item in node.data_vars.items()}
    found |= {"Fit.settings": list(fit.settings), "Fit.versions": list(fit.versions)}

    study = bh.study.recovery("exp2", "standard", participants=1, replicates=1, estimators=["mle"], workers=1)
    results = bh.analyze(trials, folder / "in python", ["heuristic"])
    verdict = "converged divergences max_rhat min_ess_bulk min_ess_tail numerical_error problems"
    for name, (target, attributes) in {
        "Fit": (fit, "data trials model verdict converged settings versions"),
        "Fit.verdict": (fit.verdict, verdict),
        "Trials": (trials, "frame notes units true_parameters sources participants conditions simulated"),
        "Ratings": (ratings, "ratings choices notes"),
        "Study": (study, "table results replicates settings"),
        "OnlineLearner": (bh.OnlineLearner(2, "standard", eta=1), "trust regret"),
        "Learner": (bh.Learner, "name parameters uses_responses ignores_agreement"),
        "analyze": (results, "tables fits"),
    }.items():
        found[f"attributes of {name}"] = [item for item in attributes.split() if hasattr(target, item)]
    found["analyze(...).tables"] = sorted(results.tables)
    found["build_model"] = sorted(bh.build_model(trials).named_vars)
    return found


def results_of(fit):
    """The tables of a saved fit that later releases must give as well."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bh.FitWarning)  # the `converged` columns are compared instead
        return {
            "summary": fit.summary(),
            "contrasts": fit.contrasts(fit.summary()["parameter"][0]),
            "participants": fit.participants(),
            "trust": fit.trust(wide=True).iloc[::7].reset_index(drop=True),
            "final_trust": fit.final_trust(),
            "trust_contrasts": fit.trust_contrasts(),
            "compare": bh.compare([fit]),
            "compare by trial": bh.compare([fit], by="trial"),
            "bayes_factors": bh.bayes_factors([fit]),
        }
