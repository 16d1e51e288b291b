"""Small built studies, and participants who need no browser."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomli_w

import bayes_hedge as bh
from bayes_hedge.task.plan import Answer

OWN_ANSWER = bh.Design(
    sources={"self": 150, "adviser_1": 150, "adviser_2": 150, "adviser_3": 100},
    label_rates={"told": 1, "half": 0.5},
    participants=4,
    n_trials=6,
    within=True,
    source_noise={"self": 100, "adviser_1": 50},
    copies_self={"adviser_2": 0.5},
    advisers_per_trial=2,
)
BLOCKS = bh.Design.load(
    "probe",
    blocks=2,
    phases=[
        {"name": "=told", "trials": 1, "label_rate": 1},
        {"patterns": [{"right": ["ally"], "wrong": ["anchor"]}]},
    ],
)
_ADVISERS = {"self": 0, "skilled": 0, "echo": 0, "contrary": 0}
_GRADED = bh.Design(
    sources=_ADVISERS,
    span=(-2, 8),
    boundary=0,
    participants=1,
    n_trials=4,
    source_noise={"self": 2, "skilled": 1},
    copies_self={"echo": 1, "contrary": 1},
    lying_sources=["contrary"],
)
KINDS = {
    "number": replace(_GRADED, answers="number", step=0.1),
    "confidence": replace(_GRADED, answers="confidence", confidence_levels=50),
    "options": replace(_GRADED, answers="options", options=5),
}
SHORT = bh.Design(participants=6, n_trials=6)
COMPLETE = {
    "contact": "help@example.org",
    "consent": {"text": "A simulated study."},
    "end": {"code": "done {id}"},
    "debrief": {"text": "Nobody was on the island."},
}
BRIEF = {"instructions": [], "check": {"questions": []}}


def build(folder, design="exp1", wording=None, **options):
    """With all that a build warns of, feedback that waits for a press, and no press too soon for a script."""
    file = Path(folder).with_suffix(".toml")
    table = COMPLETE | {"feedback_ms": 0, "too_soon_ms": 0, "double_press_ms": 0} | (wording or {})
    file.write_text(tomli_w.dumps(table), encoding="utf-8")
    bh.task.build(design, folder, wording=file, **options)
    return folder


def key_of(name):
    return hashlib.sha256(name.encode()).hexdigest()


def values_for(screen, rng, places=2, levels=4):
    """Any answer that the default page could give."""
    options = {"first": places, "trial": places, "confidence": levels, "final_confidence": levels}
    options["choice"] = len(screen["faces"])
    if screen["kind"] in options:
        return [int(rng.integers(options[screen["kind"]]))]
    return {"instructions": [1], "ratings": rng.integers(-100, 101, 4).tolist()}.get(screen["kind"], [])


def walk(collector, name, steps=None, seed=0):
    """Take someone through so many steps, or all, and return each screen with its answer."""
    rng, screen, taken = np.random.default_rng(seed), collector.join(key_of(name), name), []
    plan = collector.plan
    places = 2 if plan.scale.is_two_sided else plan.scale.size
    while screen["kind"] != "end" and len(taken) != steps:
        taken.append((screen, values := values_for(screen, rng, places, plan.confidence_levels)))
        screen = collector.answer(key_of(name), screen["step"], Answer(values, 100 + screen["step"]))
    return taken
