"""The engine, on replicates that cost nothing."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

from bayes_hedge import FitWarning, InputError
from bayes_hedge.plots.studies import FIGURES
from bayes_hedge.study.replicates import Folder, Outcome
from bayes_hedge.study.running import Execution, Plan


def toy(log=None, pause=0.0, troubles=None):
    """A plan whose class, like a user's learner, can only travel by value."""

    class Toy(Plan):
        name = "toy"

        def __call__(self, case, rng):
            if log:
                with open(log, "a") as file:
                    file.write(f"{os.getpid()}\n")
            time.sleep(pause)
            trouble = (troubles or {}).get(case["cell"])
            if trouble == "raise":
                raise ZeroDivisionError("no good")
            if trouble == "crash":
                os._exit(1)
            if trouble == "interrupt":
                raise KeyboardInterrupt
            return Outcome([{"value": rng.random()}], trouble != "unconverged")

        def summarise(self, results, replicates):
            return replicates[["cell"]].drop_duplicates(), []

    FIGURES.setdefault(Toy.name, lambda study: Figure(figsize=(1, 1)))
    return Toy()


def run(plan, replicates=2, cells="abc", settings=None, **options):
    cases = [{"cell": cell} for cell in cells]
    return plan.run(settings or {}, cases, replicates, Execution(**{"seed": 1, "workers": 1, **options}))


def test_results_depend_on_the_seed_alone():
    results = run(toy()).results
    assert results["value"].is_unique
    assert run(toy(), workers=2).results.equals(results)
    assert (
        run(toy(), 5, "cb").results.query("cell == 'b'")["value"][:2].tolist()
        == results["value"][1::3].tolist()
    )
    assert set(run(toy(), seed=2).results["value"]).isdisjoint(results["value"])


def test_an_interrupted_study_resumes_without_repeating_work(tmp_path):
    out, log = tmp_path / "out", tmp_path / "log"
    with pytest.raises(KeyboardInterrupt):
        run(toy(troubles={"c": "interrupt"}), out=out, seed=7)
    first, _ = (out / "replicates").iterdir()
    first.write_text('{"status": "o')
    resumed = run(toy(log), out=out, seed=None)
    assert len(log.read_text().split()) == 5
    assert resumed.results.equals(run(toy(), seed=7).results)
    assert len(pd.read_csv(out / "results.csv")) == 6


def test_a_folder_with_other_settings_or_other_files_is_refused(tmp_path):
    run(toy(), out=tmp_path / "out", settings={"people": {"eta": 0.4}})
    with pytest.raises(InputError, match=r"people\.eta was 0\.4 and is now 0\.5"):
        run(toy(), out=tmp_path / "out", settings={"people": {"eta": 0.5}})
    with pytest.raises(InputError, match="seed was 1 and is now 2"):
        run(toy(), out=tmp_path / "out", settings={"people": {"eta": 0.4}}, seed=2)
    with pytest.raises(InputError, match="holds other files"):
        run(toy(), out=tmp_path)
    with pytest.raises(InputError, match="Cannot use"):
        run(toy(), out=tmp_path / "out" / "results.csv")


def test_a_second_study_is_kept_out_of_a_folder_in_use(tmp_path, monkeypatch):
    def with_a_second_study(folder, *given):
        monkeypatch.undo()
        with pytest.raises(InputError, match="Another run"):
            run(toy(), out=tmp_path)
        refusals.append(1)
        folder.save(*given)

    refusals = []
    monkeypatch.setattr(Folder, "save", with_a_second_study)
    run(toy(), out=tmp_path)
    assert refusals and saved(tmp_path) == 6 and not list(tmp_path.rglob(".*"))


def test_failed_and_unconverged_replicates_are_counted(tmp_path):
    with pytest.warns(FitWarning, match="2 unconverged, 2 failed.*ZeroDivisionError: no good"):
        study = run(toy(troubles={"a": "raise", "b": "unconverged"}), out=tmp_path)
    assert study.table.to_numpy().tolist() == [["a", 2, 0, 2], ["b", 2, 2, 0], ["c", 2, 0, 0]]
    assert study.results["converged"].tolist() == [False, True] * 2
    with pytest.warns(FitWarning, match="2 unconverged, 0 failed"):
        run(toy(), out=tmp_path)
    with pytest.raises(InputError, match=r"All 2 replicate\(s\) failed.*no good"):
        run(toy(troubles={"a": "raise"}), cells="a")


@pytest.mark.slow
def test_a_crash_fails_only_the_replicate_that_caused_it():
    with pytest.warns(FitWarning, match="process died"):
        study = run(toy(troubles={"b": "crash"}), 1, workers=2)
    assert study.replicates["status"].tolist() == ["ok", "failed", "ok"]


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)


def saved(out):
    return len(list(out.glob("replicates/*.json")))


@pytest.mark.slow
def test_ctrl_c_in_a_script_without_a_main_guard(tmp_path):
    script, out, log = tmp_path / "script.py", tmp_path / "out", tmp_path / "log"
    script.write_text(
        f"import sys\nsys.path[:0] = {[str(Path(__file__).parent)]}\nfrom test_running import run, toy\n"
        f"print('started')\ntry:\n    run(toy({str(log)!r}, 0.3), 100, workers=2, out={str(out)!r})\n"
        "except KeyboardInterrupt:\n    sys.exit(130)"
    )
    with subprocess.Popen(
        [sys.executable, script],
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        wait_for(lambda: saved(out) >= 4 and len(set(log.read_text().split())) == 2)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=30) == ("started\n", "")
    assert process.returncode == 130 and 4 <= saved(out) < 300
    assert run(toy(), 100, out=out).results.equals(run(toy(), 100).results)


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback: the address, and the three processes."""
    pytest.importorskip("distributed")
    with ExitStack() as stack:

        def start(*arguments):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen([sys.executable, "-m", "dask", *arguments, *local], cwd=tmp_path)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        card = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", card)
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        yield (
            address,
            scheduler,
            [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)],
        )


def once(condition, action):
    """Do something from another thread as soon as `condition` holds."""
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(1)
    future = pool.submit(lambda: (wait_for(condition), action()))
    pool.shutdown(wait=False)
    return future


@pytest.mark.slow
def test_a_cluster_survives_the_loss_of_a_worker(tmp_path, cluster):
    from distributed import Client

    from bayes_hedge import study

    address, _, workers = cluster
    out, log = tmp_path / "out", tmp_path / "log"
    with Client(address) as client:
        client.wait_for_workers(2, timeout=90)
        busy = lambda: saved(out) >= 2 and str(workers[0].pid) in log.read_text().split()  # noqa: E731
        killed = once(busy, workers[0].kill)
        result = run(toy(log, 0.5), 8, out=out, workers=None, client=client)
        killed.result()
        assert len(client.scheduler_info()["workers"]) == 1
    assert set(log.read_text().split()) == {str(worker.pid) for worker in workers}
    assert result.results.equals(run(toy(), 8).results)

    small = {"model": "heuristic", "participants": 5, "n_trials": 30, "replicates": 1, "seed": 1}
    there, here = study.recovery("exp2", client=address, **small), study.recovery("exp2", workers=1, **small)
    assert there.results.equals(here.results)


@pytest.mark.slow
def test_a_lost_scheduler_is_an_error_that_keeps_finished_work(tmp_path, cluster):
    address, scheduler, _ = cluster
    killed = once(lambda: saved(tmp_path / "out") >= 2, scheduler.kill)
    with pytest.raises(InputError, match="cluster was lost"):
        run(toy(pause=0.5), 50, out=tmp_path / "out", workers=None, client=address)
    killed.result()
    assert 2 <= saved(tmp_path / "out") < 150


def test_an_absent_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("bayes_hedge.study.workers.CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
            run(toy(), workers=None, client=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
