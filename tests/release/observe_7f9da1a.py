"""What 7f9da1a added to all that `observe.py` sees. That release and today's code take the same steps."""

import json
import lzma
import re
import warnings

import pandas as pd

import bayes_hedge as bh
from tests.release import observe

HERE = observe.HERE / "7f9da1a"
RECORDED = HERE / "recorded"
LEARNER = HERE / "program" / "sure.py"

COMMANDS = (*observe.COMMANDS, "unlabelled", "study", "task", "task build", "task serve", "task export")
METHODS = ("Fit.to_arviz", "Fit.to_pymc")
TABLES = ("trials", "ratings", "participants")  # of a task's export
TASK = "--participants 4 --trials 3 --seed 5"
STUDY = (
    "recovery advice --model accuracy+side --shared side --participants 2 --trials 20 --estimators mle "
    "--workers 1"
)
RULES = (
    *("majority", "accuracy", "consensus", "agreement", "bayesian", "bayesian+labels_only"),
    *("standard+vote", "delusional+doubt+side+repeat"),
)
# Prose, and what rests on random draws from the priors.
_NOT_FIXED = ["note", "contraction", "prior_sensitivity", "rests_on_prior"]


def recorded(name):
    return json.loads((RECORDED / f"{name}.json").read_text(encoding="utf-8"))


def of_both_releases(name):
    """Each recorded entry's name and content, by a label that says which release had it."""
    records = {"480547b": observe.recorded(name), "7f9da1a": recorded(name)}
    return {f"{release}: {key}": (key, was) for release in records for key, was in records[release].items()}


def public_names():
    task = [f"task.{name}" for name in bh.task.__all__]
    return sorted([*observe.public_names(), *task, *METHODS, "WeightedSum.weights"])


def arguments(name):
    """Without a method's `self`, and without what is private."""
    found = observe.arguments(name)
    return {key: value for key, value in found.items() if key != "self" and not key.startswith("_")}


def run(line, folder):
    """A command's standard output. A word that starts with @ is a path in the folder."""
    code, printed = observe.command(*(folder / w[1:] if w[0] == "@" else w for w in line.split()))
    assert code == 0, line
    return printed


def outputs(folder):
    """`observe.outputs`, whose `analyze` fits the full lineup, and then all that is newer."""
    found = observe.outputs(folder)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bh.FitWarning)  # only the shape of these short runs matters
        warnings.simplefilter("ignore", bh.DataWarning)  # and these tasks have no consent text
        return found | _from_commands(folder) | _from_functions(folder)


def _from_commands(folder):
    run("simulate advice --participants 3 --trials 20 --out @new/advice.csv", folder)
    small = "exp2 --participants 1 --trials 12 --replicates 1 --workers 1"
    lines = {
        "printed by unlabelled": "unlabelled @new/advice.csv --keep condition=feedback",
        "printed by compare, yardstick": "compare @analysis/standard.nc @analysis/heuristic.nc "
        "--by yardstick",
        "power": f"study power {small} --outcome unlabelled --out @new/power",
        "models": f"study models {small} --truths standard+vote --criteria unlabelled --out @new/models",
        "recipe": "check @new/advice.csv --missing none --write-recipe @new/recipe.toml",
    }
    for design in ("exp1", "advice"):
        lines[design] = f"task build {design} --participants 1 --trials 6 --out @new/{design}"
        lines[f"printed by task export, {design}"] = f"task export @new/{design}"
    found = {}
    for name, line in lines.items():
        printed = run(line, folder)
        if name.startswith("printed"):
            found[name] = printed.split("\n")[0].split(",")
    for path in sorted((folder / "new").rglob("*")):
        if path.parent.name in ("page", "replicates"):  # the names in there are the package's own business
            continue
        name = path.relative_to(folder).as_posix()
        found[name] = list(pd.read_csv(path, nrows=0).columns) if path.suffix == ".csv" else []
        if path.name == "settings.json":
            found[name] = list(json.loads(path.read_text(encoding="utf-8")))
    return found


def _from_functions(folder):
    fits = {name: bh.load(folder / "analysis" / f"{name}.nc") for name in ("standard", "heuristic")}
    fit, advice = fits["standard"], bh.read_trials(folder / "new" / "advice.csv")
    tables = {
        "yardstick": bh.yardstick(fits),
        "schedule of advice": bh.schedule(advice),
        "trace of a rival": bh.trace(advice, "majority", weight=1),
        **{
            f"task.export: {name}": table
            for name, table in bh.task.export(folder / "new" / "advice", force=True).items()
        },
    }
    found = {name: list(table.columns) for name, table in tables.items()}
    exported = fit.to_arviz(log_prior=True, posterior_predictive=True)
    for group in ("posterior", "log_likelihood", "observed_data", "log_prior", "posterior_predictive"):
        found |= {f"to_arviz/{group}/{n}": list(item.dims) for n, item in exported[group].data_vars.items()}
    found["to_pymc"] = sorted(fit.to_pymc().named_vars)
    for name, (target, attributes) in {
        "Trials, newer": (advice, "within"),
        "Fit.verdict, newer": (fit.verdict, "participant_rhat likelihood_error"),
        "Learner, newer": (bh.Learner, "input_columns"),
    }.items():
        found[f"attributes of {name}"] = [item for item in attributes.split() if hasattr(target, item)]
    return found


def saved_fit(name, folder):
    """Fits are kept packed, since a small one is mostly netCDF's padding."""
    path = folder / f"{name}.nc"
    path.write_bytes(lzma.decompress((RECORDED / "fits" / f"{name}.nc.xz").read_bytes()))
    return path


def results_of(fit):
    """The tables of a saved fit that follow from its draws alone."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bh.FitWarning)  # the `converged` columns are compared instead
        summary = fit.summary()
        posterior = fit.data["posterior"].data_vars
        tables = {
            "trials": fit.trials.frame.iloc[::9],
            "draws": pd.DataFrame({name: [float(posterior[name].mean())] for name in posterior}),
            "summary": summary,
            "contrasts": fit.contrasts(min({"eta", "gain", "step"} & set(summary["parameter"]))),
            "participants": fit.participants(),
            "trust": fit.trust(wide=True).iloc[::9],
            "final_trust": fit.final_trust("participant"),
        }
    return {
        name: t.drop(columns=_NOT_FIXED, errors="ignore").reset_index(drop=True) for name, t in tables.items()
    }


def score_of(fit):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bh.FitWarning)
        return bh.compare([fit]).set_index("model").loc[fit.model.name, "elpd"]


def model_of(spec):
    """A model's name, or that of a file in `models/`."""
    return bh.model(spec if spec in RULES else HERE / "models" / spec)


def trace_of(spec, values):
    """What the model makes of one fixed table at these values: its rule, with its controls, in numbers."""
    traced = bh.trace(RECORDED / "advice.csv", model_of(spec), **values)
    return traced.filter(regex="^(p_response|log_likelihood|trust_)").sum().to_dict()


def variables_of(spec):
    """The dimensions of each variable, which show what is pooled, shared or predicted by a covariate."""
    built = bh.build_model(bh.read_trials(RECORDED / "advice.csv"), model_of(spec))
    return {item.name: list(built.named_vars_to_dims.get(item.name, ())) for item in built.free_RVs}


def page_in(folder):
    """All that a browser gets of a built task."""
    files = [folder / "index.html", folder / "standalone.js", *(folder / "page").rglob("*")]
    return b"".join(path.read_bytes() for path in files if path.is_file())


def marks_in(folder):
    """The marks of the recorded wording file that reached a built page."""
    return sorted({mark.decode() for mark in re.findall(rb"mine\d{3}", page_in(folder))})
