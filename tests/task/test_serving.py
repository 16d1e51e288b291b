"""The real server on loopback: what it refuses, what it never gives, and what survives its death."""

import json
import re
import signal
import sqlite3
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.task.routes import MAX_BODY
from tests.task.servers import Server
from tests.task.studies import build, key_of, values_for

DESIGN = bh.Design(
    sources={"oracle": 150, "dunce": 20, "third": 90}, label_rates={"thirsty": 0.5}, n_trials=4
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = build(tmp_path_factory.mktemp("served") / "task", DESIGN, {"end": {"code": "SESAME"}})
    with Server(folder) as server, server.client() as client:
        yield folder, client


def post(client, name, who, **body):
    return client.post(f"/api/{name}", json=body, headers={"Authorization": f"Bearer {key_of(who)}"})


def joining(client, name):
    return {"id": name, "study": re.search(r"fingerprint\W+(\w+)", client.get("page/study.js").text)[1]}


def dump(folder):
    with closing(sqlite3.connect(folder / "private" / "study.sqlite")) as db:
        return list(db.iterdump())


def go_to(client, who, kind):
    screen, rng = post(client, "join", who, **joining(client, who)).json()["screen"], np.random.default_rng(0)
    while screen["kind"] != kind:
        assert "SESAME" not in str(screen) and "debrief" not in screen
        answer = {"step": screen["step"], "values": values_for(screen, rng), "rt": 5}
        screen = post(client, "answer", who, **answer).json()["screen"]
    return screen


def test_the_page_holds_no_role_condition_or_code_until_the_end(study):
    _, client = study
    page = client.get("/?PROLIFIC_PID=1").text
    own = re.findall(r'(?:src|href)="(page/[^"]+)"', page)
    everything = page + "".join(client.get(name).raise_for_status().text for name in own)
    assert len(own) == 15 and "A simulated study." in everything
    assert not re.search("oracle|dunce|thirsty|SESAME|Nobody was on", everything)
    assert go_to(client, "finisher", "end")["code"] == "SESAME"


def test_no_other_file_of_the_folder_is_served(study):
    folder, client = study
    bh.task.export(folder, force=True)
    (folder / "page" / "notes.js").write_text("private")
    names = [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]
    assert {"private/study.sqlite", "data/trials.csv", "standalone.js"} <= set(names)
    served = {name for name in names if client.get(name).status_code != 404}
    assert served == {"index.html", *re.findall(r'(?:src|href)="(page/[^"]+)"', client.get("/").text)}
    assert "standalone" not in client.get("index.html").text
    for name in ("page/..%2Fprivate/study.sqlite", "page/%2e%2e/standalone.js", "page/", "api/export"):
        assert client.get(name).status_code == 404


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        *(
            ("trial", {"values": bad})
            for bad in ([2], [-1], [], [0, 1], [True], [1.0], ["1"], 1, [[1]], None)
        ),
        *(("trial", {"rt": bad}) for bad in (-1, 10**30, 1.5, None, "5")),
        *(("trial", {"step": bad}) for bad in (3, 10**30, -1, "2")),
        ("trial", {"participant": "another"}),
        *(
            ("trial", {"attention": bad})
            for bad in (None, [1, 1], {"away": 1}, {"away": -1, "reloads": 0}, {"away": 0, "reloads": 10**30})
        ),
        ("feedback", {"values": [1]}),
        ("choice", {"values": [3]}),
        ("ratings", {"values": [0, 0, 0, 101]}),
        ("ratings", {"values": [0, 0, 0]}),
        ("end", {"values": []}),
    ],
)
def test_an_answer_that_does_not_fit_is_refused_and_stores_nothing(study, kind, change):
    folder, client = study
    step, before = go_to(client, kind, kind)["step"], dump(folder)
    assert post(client, "answer", kind, **{"step": step, "values": [1], "rt": 5} | change).status_code == 422
    assert dump(folder) == before


def test_bodies_are_held_to_the_stated_size_and_to_json(study):
    _, client = study

    def status(content):
        headers = {"Authorization": f"Bearer {key_of('nobody')}"}
        return client.post("/api/current", content=content, headers=headers).status_code

    assert [status(b"{}".ljust(size)) for size in (MAX_BODY, MAX_BODY + 1)] == [200, 413]
    assert status(iter([b"{}", b" " * MAX_BODY])) == 413  # with no length declared
    assert [status(body) for body in (b"", b"\xff", b"[" * MAX_BODY, b"[]")] == [400, 400, 400, 422]


def test_an_id_alone_opens_no_record(study):
    folder, client = study
    step, before = go_to(client, "ann", "trial")["step"], dump(folder)
    assert post(client, "join", "not ann", **joining(client, "ann")).json() == {"refused": "taken"}
    assert post(client, "current", "not ann").json() == {"screen": None}
    assert post(client, "answer", "not ann", step=step, values=[1], rt=5).status_code == 403
    assert post(client, "withdraw", "not ann").status_code == 403
    assert client.post("/api/answer", json={"step": step, "values": [1], "rt": 5}).status_code == 403
    assert dump(folder) == before
    assert key_of("ann") not in str(before) and "127.0.0.1" not in str(before)


def test_a_finishers_id_gives_the_code_and_nothing_else(study):
    folder, client = study
    own, before = go_to(client, "bo", "end"), dump(folder)
    theirs = post(client, "join", "not bo", **joining(client, "bo")).json()["screen"]
    assert theirs["code"] == "SESAME" and "debrief" in own and "debrief" not in theirs and not theirs["faces"]
    assert post(client, "current", "not bo").json() == {"screen": None}
    assert post(client, "withdraw", "not bo").status_code == 403
    assert dump(folder) == before


@pytest.mark.parametrize(
    "name", ["", " ann", "a\nb", "a\0", "e\u0301", "a\u00a0b", "\ud800", "x" * 101, 7, None]
)
def test_an_id_that_a_table_would_not_give_back_is_refused(study, name):
    headers = {"Authorization": f"Bearer {key_of('new')}"}
    reply = study[1].post("/api/join", content=json.dumps(joining(study[1], name)), headers=headers)
    assert reply.json() == {"refused": "bad_id"}


def test_a_page_left_open_from_an_earlier_build_cannot_join(study):
    assert post(study[1], "join", "late", id="late", study="0" * 16).status_code == 409
    assert post(study[1], "current", "late").json() == {"screen": None}


def test_nothing_acknowledged_is_lost_or_doubled_when_the_server_is_killed_under_load(tmp_path):
    folder, stored = build(tmp_path / "task", "exp2", participants=4, n_trials=60), threading.Semaphore(0)

    def take_part(who):
        rng, pressed = np.random.default_rng(list(who.encode())), []

        def call(name, **body):
            deadline = time.monotonic() + 120
            while time.monotonic() < deadline:
                try:
                    return post(client, name, who, **body).raise_for_status().json()["screen"]
                except httpx.TransportError:
                    time.sleep(0.05)
            raise TimeoutError

        with server.client() as client:
            screen = call("join", **joining(client, who))
            while screen["kind"] != "end":
                step, values = screen["step"], values_for(screen, rng)
                pressed += values * (screen["kind"] == "trial")
                screen = call("answer", step=step, values=values, rt=step)
                assert screen["step"] == step + 1
                stored.release()
        return pressed

    with Server(folder) as server, ThreadPoolExecutor(8) as pool:
        people = {f"p{k}": pool.submit(take_part, f"p{k}") for k in range(8)}
        for _ in range(3):
            assert all(stored.acquire(timeout=60) for _ in range(100))
            during = bh.task.export(folder, force=True)
            assert during["participants"]["trials_done"].sum() == len(during["trials"]) > 0
            server.kill()
            assert not all(person.done() for person in people.values())
            while stored.acquire(blocking=False):
                pass
            server.start()
        pressed = {who: person.result() for who, person in people.items()}
    trials = bh.task.export(folder, force=True)["trials"]
    said_jam = (trials["response"] > 0) == (trials["word_plus"] == "jam")
    assert said_jam.astype(int).groupby(trials["participant"]).agg(list).to_dict() == pressed


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGINT to send")
def test_it_warns_of_stale_wording_logs_no_visit_and_ends_quietly(tmp_path):
    folder = build(tmp_path / "task", participants=1, n_trials=1)
    folder.with_suffix(".toml").write_text("title = 'New'")
    with Server(folder) as server, server.client() as client:
        assert "has changed since the build" in server.said
        go_to(client, "ann", "trial")
        with (
            pytest.raises(bh.InputError, match=f"Cannot listen on 127.0.0.1, port {server.port}"),
            pytest.warns(),
        ):
            bh.task.serve(folder, port=server.port)
        server.process.send_signal(signal.SIGINT)
        assert server.process.communicate(timeout=30)[1] == "" and server.process.returncode == 0
    assert [path.name for path in (folder / "private").iterdir()] == ["study.sqlite"]
