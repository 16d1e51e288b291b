"""A study folder behind `task serve`, and simulated people who make the calls of the page of 7f9da1a."""

import contextlib
import hashlib
import re
import subprocess
import sys

import httpx

FINISHED, MIDWAY = "simulated-007", "simulated-008"
STOPPED_AT = 8  # the step: within a trial, between the confidence and the final answer
_READ_BY_THE_PAGE = ("answered", "taken", "bad_id")  # any other reason for a refusal is wording


@contextlib.contextmanager
def served(folder):
    """A client of the folder's server, which runs on a free port of this machine."""
    words = [sys.executable, "-P", "-m", "bayes_hedge", "task", "serve", folder, "--port", "0"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as server:
        try:
            said = ""
            while not (address := re.search(r"http://127\.0\.0\.1:\d+", said)):
                said += (line := server.stderr.readline())
                assert line, said
            with httpx.Client(base_url=address[0], trust_env=False, timeout=60) as client:
                yield client
        finally:
            server.kill()


def key_of(person):
    return hashlib.sha256(person.encode()).hexdigest()


def call(client, person, route, **body):
    """The reply, with its status. With `person` None, no key is sent."""
    headers = {} if person is None else {"Authorization": f"Bearer {key_of(person)}"}
    response = client.post(f"/api/{route}", json=body, headers=headers)
    reply = {"status": response.status_code, **response.json()}
    if "refused" in reply and reply["refused"] not in _READ_BY_THE_PAGE:
        reply["refused"] = bool(reply["refused"])
    screen = reply.get("screen") or {}
    for field in screen.keys() & {"code", "link"}:  # the page fills it in if the server has not
        screen[field] = screen[field].replace("{id}", person)
    return reply


def answer_to(screen):
    step = screen["step"]
    values = {
        "instructions": [2],
        "first": [step // 4 % 2],
        "confidence": [step % 3],
        "trial": [step // 8 % 2],
        "choice": [step % 3],
        "ratings": [-76, step, 100, 0],
    }
    return {"step": step, "values": values.get(screen["kind"], []), "rt": 1500 + step}


def go_on(client, person, until=None):
    """Every reply, from the person's current screen to the end or to the step `until`."""
    replies = [call(client, person, "current")]
    while (screen := replies[-1].get("screen")) and screen["kind"] != "end" and screen["step"] != until:
        replies.append(call(client, person, "answer", **answer_to(screen)))
        assert len(replies) < 100, "The study does not end."
    return replies


def calls_that_store_nothing(client, study):
    """The replies by situation. `study` is the mark of the build, which its page sends on joining."""
    last = answer_to({"step": STOPPED_AT - 1, "kind": "confidence"})
    due = answer_to({"step": STOPPED_AT, "kind": "trial"})
    situations = {
        "someone who has not joined": ("stranger", "current", {}),
        "someone who has finished": (FINISHED, "current", {}),
        "joining twice": (MIDWAY, "join", {"id": MIDWAY, "study": study}),
        "the last answer again": (MIDWAY, "answer", last),
        "another answer to the last step": (MIDWAY, "answer", last | {"values": [3]}),
        "an answer out of turn": (MIDWAY, "answer", due | {"step": STOPPED_AT + 4}),
        "a button that is not there": (MIDWAY, "answer", due | {"values": [2]}),
        "an answer without a record": ("stranger", "answer", due),
        "no key": (None, "current", {}),
        "the ID of someone with answers": ("stranger", "join", {"id": MIDWAY, "study": study}),
        "an ID that cannot be stored": ("stranger", "join", {"id": "a\nb", "study": study}),
        "a page of another build": ("stranger", "join", {"id": "stranger", "study": "0" * 16}),
    }
    return {name: call(client, person, route, **body) for name, (person, route, body) in situations.items()}
