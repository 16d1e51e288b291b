"""The time, memory and disk space of a whole analysis of a simulated Experiment 1, beside another version.

    python benchmarks/analysis.py                      # the paper's three models
    python benchmarks/analysis.py --against CHECKOUT   # in turns with that version, such as 480547b
    python benchmarks/analysis.py --lineup full --runs 1

Each run is a fresh `bayes-hedge analyze` in an empty folder. A small run first fills each version's caches.
Run it with nothing else on the machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PAPER = ["--model", "delusional", "--model", "standard", "--model", "heuristic"]


def run(checkout, folder, *words):
    """Seconds, CPU seconds and peak gigabytes."""
    environment = os.environ | ({"PYTHONPATH": str(checkout.resolve())} if checkout else {})
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command, start = [sys.executable, "-m", "bayes_hedge", *words], time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read().decode())
    memory = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, memory


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--lineup", choices=("paper", "full"), default="paper")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    versions = {"this": None} | ({"other": arguments.against} if arguments.against else {})
    models = PAPER if arguments.lineup == "paper" else []
    with tempfile.TemporaryDirectory() as folder:
        run(None, folder, "simulate", "exp1", "--out", "data.csv")
        run(None, folder, "simulate", "exp1", "--participants", "2", "--out", "small.csv")
        for name, checkout in versions.items():
            run(checkout, folder, "analyze", "small.csv", *PAPER, "--out", name)
        for index in range(arguments.runs):
            for name, checkout in versions.items():
                out = Path(folder, f"{name}{index}")
                seconds, cpu, memory = run(checkout, folder, "analyze", "data.csv", *models, "--out", out)
                fit = (out / "delusional.nc").stat().st_size / 1e6
                whole = sum(path.stat().st_size for path in out.rglob("*")) / 1e6
                print(
                    f"{name}: {seconds:.0f} s, {cpu:.0f} CPU s, {memory:.1f} GB; the folder has "
                    f"{whole:.0f} MB, and delusional.nc {fit:.1f} MB",
                    flush=True,
                )


if __name__ == "__main__":
    main()
