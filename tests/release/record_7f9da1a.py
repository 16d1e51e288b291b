"""Write `7f9da1a/recorded/`, with that release's package. The README says how to run it."""

import json
import lzma
import re
import shutil
import sys
import tempfile
import tomllib
from importlib.metadata import version
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

import bayes_hedge as bh
from tests.release import observe, task_server
from tests.release import observe_7f9da1a as later
from tests.release.observe_7f9da1a import RECORDED, run
from tests.release.task_server import FINISHED, MIDWAY, STOPPED_AT

TASK_DESIGN = """\
label_rates = { often = 0.7, never = 0 }
within = true
sources = { self = 150, expert = 150, echo = 150, liar = 150 }
source_noise = { self = 120, expert = 50, echo = 120 }
copies_self = { echo = 0.5 }
lying_sources = ["liar"]
"""
PICTURE = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1"/></svg>\n'


def write(name, content):
    """A line for each entry, so that the file stays short and a search finds the whole entry."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
    (RECORDED / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def fresh(name):
    shutil.rmtree(RECORDED / name, ignore_errors=True)
    (RECORDED / name).mkdir()
    return RECORDED / name


def interface(scratch):
    """Only what differs from the earlier release's record, which is tested as well."""
    for name, found in {
        "arguments": {name: later.arguments(name) for name in later.public_names()},
        "flags": {name: observe.flags(name) for name in later.COMMANDS},
    }.items():
        write_new(name, found)


def outputs(scratch):
    write_new("outputs", later.outputs(scratch))


def write_new(name, found):
    earlier = observe.recorded(name)
    write(name, {key: value for key, value in found.items() if earlier.get(key) != value})


def fits(scratch):
    advice = bh.simulate("advice", "agreement", seed=1, participants=2, n_trials=20)
    design = bh.Design(label_rates=(0.5, 1), participants=3, n_trials=20, within=True)
    within = bh.simulate(design, seed=1, covariates={"age": [23, 23, 41, 41, 62, 62]})
    (RECORDED / "fits").mkdir(exist_ok=True)
    for kind, trials, model, options in (
        ("rival", advice, "agreement+controls", {}),
        ("learner", advice, later.HERE / "program" / "sure.toml", {}),
        ("within", within, "delusional", {"covariates": {"eta": "age"}, "shared": "alpha"}),
    ):
        name = f"{kind}_pymc{version('pymc')[0]}"
        bh.fit(trials, model, seed=1, chains=2, draws=50, **options).save(scratch / "fit.nc", force=True)
        (RECORDED / "fits" / f"{name}.nc.xz").write_bytes(lzma.compress((scratch / "fit.nc").read_bytes()))
        fit = bh.load(later.saved_fit(name, scratch), learner=later.LEARNER)
        tables = {key: table.to_dict("list") for key, table in later.results_of(fit).items()}
        tables = json.loads(json.dumps(tables), parse_float=lambda text: float(f"{float(text):.9g}"))
        write(f"fits/{name}", tables | {"elpd": later.score_of(fit)})


def models(scratch):
    design = bh.Design(
        sources={"self": 150, "accurate": 150, "far": 50},
        source_noise={"self": 120, "accurate": 50},
        label_rates=(0.3, 0.7),
        participants=2,
        n_trials=15,
    )
    frame = bh.simulate(design, seed=1, covariates={"age": [23, 41, 35, 62]}).frame
    frame = frame.filter(
        regex="^(participant|condition|trial|opinion_.*|label|response|confidence_first|age)$"
    )
    frame.round(3).to_csv(RECORDED / "advice.csv", index=False)
    found = {}
    for spec in (*later.RULES, *sorted(path.name for path in (later.HERE / "models").glob("*.toml"))):
        people = bh.simulate(RECORDED / "advice.csv", later.model_of(spec), seed=1).true_parameters
        values = people.drop(columns=["participant", "condition"]).iloc[0].round(3).to_dict()
        found[spec] = {"name": later.model_of(spec).name, "values": values}
        if spec != "default.toml":  # the release could not trace a model that has a prior for its lapse
            found[spec]["trace"] = later.trace_of(spec, values)
        if spec not in later.RULES:
            found[spec]["variables"] = later.variables_of(spec)
    write("models", found)


def recipes(scratch):
    """One simulated experiment in three labs' layouts. Each must give back the trials that were simulated."""
    folder = fresh("recipes")
    design = bh.Design(sources={"far": 50, "near": 165}, label_rates=0.6, participants=2, n_trials=12)
    truth = bh.simulate(design, seed=1).frame
    truth = truth[["participant", "trial", "opinion_far", "opinion_near", "label", "response"]]
    truth.to_csv(folder / "trials.csv", index=False)
    first, second = truth["participant"].unique()
    word = {-1: "fresh", 1: "jam"}

    screens = []
    for row in truth.itertuples():
        keys = "fj" if row.participant == first else "jf"
        who = {"worker": row.participant, "keymap": keys, "phase": "test"}
        said = {"A": word[row.opinion_far], "B": word[row.opinion_near]}
        choice = who | said | {"task": "choice", "key": keys[int(row.response > 0)]}
        if row.trial == 1:
            screens.append(choice | {"phase": "practice"})
        screens += [choice, who | {"task": "feedback", "truth": word.get(row.label, "hidden")}]
    pd.DataFrame(screens).to_csv(folder / "screens.csv", index=False)
    (folder / "people.csv").write_text(f"participant,age\n{first},23\n{second},41\n")
    (folder / "ratings.csv").write_text(f"who,liking_a,liking_b\n{first},-20,55\n{second},999,80\n")

    swapped, graded = truth["trial"] % 2 == 0, 50 + 30 * truth[["opinion_far", "opinion_near"]].to_numpy()
    slots = truth[["participant", "response"]].assign(
        block=(truth["trial"] - 1) // 6 + 1,
        trial=(truth["trial"] - 1) % 6 + 1,
        advisor1=np.where(swapped, "near", "far"),
        advice1=np.where(swapped, graded[:, 1], graded[:, 0]),
        advisor2=np.where(swapped, "far", "near"),
        advice2=np.where(swapped, graded[:, 0], graded[:, 1]),
        outcome=(truth["label"] * truth["response"]).map({1: "win", -1: "loss"}),
    )
    slots.to_csv(folder / "slots.csv", index=False, sep=";")

    wide = truth.pivot(index="participant", columns="trial")
    wide.columns = [f"{trial}_{name}" for name, trial in wide.columns]
    wide.to_csv(folder / "wide.csv")

    for name, flags in {
        "screens": "--column participant=worker --column response=key --column label=truth "
        "--opinions far=A,near=B --join task=feedback --keep task=choice --drop phase=practice "
        "--missing hidden --coding fresh,jam --recode key:f=fresh,j=jam --flip key:keymap=jf "
        "--participants @people.csv --ratings @ratings.csv --ratings-column participant=who "
        "--ratings-missing 999 --ratings-scales liking --ratings-source-names a=far,b=near",
        "slots": "--slots advice1=advisor1,advice2=advisor2 --threshold opinions=50 "
        "--column correct=outcome --column run=block",
        "wide": "--reshape #_* --encoding utf-8 --header-row 1 --quotes standard",
    }.items():
        run(f"check @{name}.csv {flags} --write-recipe @{name}.toml", folder)
        read = bh.read_trials(folder / f"{name}.csv", recipe=folder / f"{name}.toml").frame
        pd.testing.assert_frame_equal(read[truth.columns], truth, check_dtype=False)


def study(scratch):
    folder = fresh("study")
    run(f"study {later.STUDY} --replicates 1 --out @.", folder)
    for figure in folder.glob("recovery.p*"):
        figure.unlink()


def task(scratch):
    """Built, worded and built again, as the guide says; then left with one person finished and one midway."""
    kept, folder = fresh("task"), scratch / "study"
    (kept / "design.toml").write_text(TASK_DESIGN)
    shutil.copy(kept / "design.toml", scratch)
    run(f"task build @design.toml {later.TASK} --out @study", scratch)
    text = (folder / "wording.toml").read_text(encoding="utf-8")
    for old, new in {
        "text = '''\n'''": "text = '''\nOnly simulated people take part in this study.\n'''",
        'code = "{id}"': 'code = "C0DE42"',
        'link = ""': 'link = "https://example.org/done?survey_code={id}"',
    }.items():
        text = text.replace(old, new)
    (folder / "wording.toml").write_text(text, encoding="utf-8")
    run(f"task build @design.toml {later.TASK} --out @study --force", scratch)
    mark = re.search(r"fingerprint\W+(\w+)", (folder / "page" / "study.js").read_text())[1]

    with task_server.served(folder) as client:
        for person, until in ((FINISHED, None), (MIDWAY, STOPPED_AT)):
            task_server.call(client, person, "join", id=person, study=mark)
            task_server.go_on(client, person, until)
    bh.task.export(folder, kept / "midway")
    shutil.make_archive(kept / "study", "zip", folder)

    with task_server.served(folder) as client:
        replies = task_server.calls_that_store_nothing(client, mark)
        going_on = task_server.go_on(client, MIDWAY)
    bh.task.export(folder, kept / "finished")
    write("task/calls", {"study": mark, "storing nothing": replies, "going on": going_on})


def wording(scratch):
    """Every key of the release's wording file, with a mark of its own at the end of each text."""
    folder, numbers = fresh("wording"), count(1)
    bh.task.build("exp1", scratch / "default", participants=1)
    table = tomllib.loads((scratch / "default" / "wording.toml").read_text(encoding="utf-8"))

    def marked(value, key=None):
        if key in ("language", "keys", "pictures", "picture", "only") or isinstance(value, int):
            return value
        if isinstance(value, dict):
            return {name: marked(item, name) for name, item in value.items()}
        if isinstance(value, list):
            return [marked(item) for item in value]
        return f"{value} mine{next(numbers):03}".strip()

    table["ratings"]["scales"] = {"warmth": "{name} is warm."}
    table["id_parameters"], table["end"]["link"] = [""], ""
    table = marked(table)
    table["end"]["link"] = "https://example.org/" + table["end"]["link"]
    table["pictures"]["chef"] = "chef.svg"
    (folder / "chef.svg").write_text(PICTURE)
    (folder / "mine.toml").write_text(tomli_w.dumps(table), encoding="utf-8")
    found = {}
    for name, design in (("exp1", "exp1"), ("rounds", RECORDED / "task" / "design.toml")):
        bh.task.build(design, scratch / name, wording=folder / "mine.toml", participants=1, n_trials=3)
        found[name] = " ".join(later.marks_in(scratch / name))
    write("wording/marks", found)


if __name__ == "__main__":
    assert not Path(bh.__file__).is_relative_to(observe.HERE.parents[1]), "This is not the release's package."
    RECORDED.mkdir(exist_ok=True)
    parts = {
        part.__name__: part for part in (interface, outputs, fits, models, recipes, study, task, wording)
    }
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
