"""Hold many simulated participants on the task's server at once, and time its replies on loopback."""

import argparse
import http.client
import json
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import bayes_hedge as bh
from bayes_hedge.task.database import opened
from bayes_hedge.task.store import load_records, load_study
from tests.task.servers import Server
from tests.task.studies import build, key_of, values_for


def take_part(port, fingerprint, number, pace):
    """Each reply's seconds, and the answers given. There is no retry, so any failure ends the run."""
    connection, rng = http.client.HTTPConnection("127.0.0.1", port, timeout=60), np.random.default_rng(number)
    headers, seconds, given = {"Authorization": f"Bearer {key_of(str(number))}"}, [], []

    def call(name, **body):
        start = time.perf_counter()
        connection.request("POST", f"/api/{name}", json.dumps(body), headers)
        screen = json.load(connection.getresponse())["screen"]
        seconds.append(time.perf_counter() - start)
        return screen

    screen = call("join", id=str(number), study=fingerprint)
    while screen["kind"] != "end":
        time.sleep(pace * (1.5 if screen["kind"] == "feedback" else rng.uniform(0.5, 1.5)))
        given.append(values_for(screen, rng))
        screen = call("answer", step=screen["step"], values=given[-1], rt=1)
    return seconds, given


def measure(people, pace, folder):
    with opened(build(folder, participants=-(-people // 5))) as db:
        fingerprint = load_study(db)[0].fingerprint
    with Server(folder) as server, ThreadPoolExecutor(people) as pool:
        start = time.perf_counter()
        runs = list(pool.map(lambda number: take_part(server.port, fingerprint, number, pace), range(people)))
        took = time.perf_counter() - start
    # The server has been killed, and not stopped.
    with opened(folder) as db:
        stored = {one.participant: [a.values for a in one.answers.values()] for one in load_records(db)[1]}
    wrong = sum(stored.get(str(number)) != given for number, (_, given) in enumerate(runs))
    start = time.perf_counter()
    finished = bh.task.export(folder)["progress"]["finished"].tolist()
    answers = 1000 * np.concatenate([seconds[1:] for seconds, _ in runs])
    median, p95, p99 = np.percentile(answers, [50, 95, 99])
    print(
        f"pace {pace:g}: {len(answers):,} answers, {len(answers) / took:.0f} a second; "
        f"ms: median {median:.1f}, 95% {p95:.1f}, 99% {p99:.1f}, most {answers.max():.0f}; slowest join "
        f"{1000 * max(seconds[0] for seconds, _ in runs):.0f}; records that differ {wrong}; "
        f"finished {finished}; export {time.perf_counter() - start:.1f} s"
    )
    return wrong


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=200)
    parser.add_argument(
        "--pace", type=float, nargs="+", default=[1, 0], help="1 is a person's; 0 never waits"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        faults = [
            measure(arguments.people, p, Path(scratch, f"task{k}")) for k, p in enumerate(arguments.pace)
        ]
    raise SystemExit(any(faults))
