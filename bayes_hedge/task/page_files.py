"""The files that a browser gets, with the server and without it."""

import json
from importlib.resources import files

import jinja2

from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.task.coding import scale_cells
from bayes_hedge.task.folder import PAGE, SERVED_INDEX, STANDALONE
from bayes_hedge.task.jspsych import SCRIPTS
from bayes_hedge.task.pictures import Pictures
from bayes_hedge.task.plan import Plan
from bayes_hedge.task.tables import CONDUCT, FAST_MS, confidence_cells, rating_columns, trial_columns

_SOURCE = files("bayes_hedge.task").joinpath("page")
_OWN_SCRIPTS = (
    *("participant.js", "markup.js", "sliders.js", "entry.js", "screens.js", "pages.js"),
    *("presses.js", "display.js", "attention.js", "story.js"),
)
_AT_THE_END = ("code", "link")
_HIDDEN_FIELDS, _HIDDEN_COLUMNS = ("stimuli", "categories"), ("stimulus", "category")


def served_files(
    plan: Plan, text: PlainData, points: list[str], pictures: Pictures, copies: dict[str, bytes]
) -> dict[str, bytes]:
    """The same for everyone, and without the sources' names, the conditions, the code or the debrief."""
    end = {key: value for key, value in text["end"].items() if key not in _AT_THE_END}
    debrief = {"heading": text["debrief"]["heading"]}
    study = {
        "fingerprint": plan.fingerprint,
        "text": text | {"end": end, "debrief": debrief, "names": plan.names, "pictures": None},
        "questions": [text["choices"][name] for name in plan.questions],
        "scales": [text["ratings"]["scales"][name] for name in plan.scales],
        "scale": {"kind": plan.scale.kind, "low": plan.scale.low, "step": plan.scale.step, "points": points},
        "pictures": pictures,
        "steps": len(plan.steps),
        "rounds": len(plan.schedules[0].rounds),
    }
    return {
        SERVED_INDEX: index(text, bool(copies), f"{PAGE}/served.js"),
        "study.js": _constant("study", study),
        **{name: _own(name) for name in ("task.css", "support.js", *_OWN_SCRIPTS, "served.js", "task.js")},
        **copies,
    }


def standalone_script(plan: Plan, text: PlainData) -> bytes:
    """It must name the sources to write the table. Hidden labels it does not need, and does not get."""
    fields = json.loads(plan.text)
    for one in (one for schedule in fields["schedules"] for one in schedule["rounds"]):
        for name in _HIDDEN_FIELDS:
            del one[name]
    about_the_person = ("instructions_rt", *CONDUCT)
    columns = dict.fromkeys([*trial_columns(plan), "check_tries", *rating_columns(plan), *about_the_person])
    fields["columns"] = [name for name in columns if name not in _HIDDEN_COLUMNS]
    fields |= {key: text["end"][key] for key in _AT_THE_END}
    fields |= {"debrief": text["debrief"]["text"].strip(), "fast_ms": FAST_MS}
    fields |= {"cells": scale_cells(plan.scale), "confidence_cells": confidence_cells(plan)}
    return _constant("plan", fields) + _own(STANDALONE)


def index(text: PlainData, is_bundled: bool, backend: str) -> bytes:
    template = jinja2.Template(_own("index.html").decode(), autoescape=True, keep_trailing_newline=True)
    own = [*(f"{PAGE}/{name}" for name in ("study.js", *_OWN_SCRIPTS)), backend, f"{PAGE}/task.js"]
    return template.render(text=text, scripts=SCRIPTS, is_bundled=is_bundled, own=own).encode()


def _own(name: str) -> bytes:
    return _SOURCE.joinpath(name).read_bytes()


def _constant(name: str, value: object) -> bytes:
    # As a literal, a key such as __proto__ would not be data.
    return f"const {name} = JSON.parse({json.dumps(json.dumps(value, separators=(',', ':')))});\n".encode()
