"""The time and memory of a whole analysis, beside another version.

    python benchmarks/analysis.py --against CHECKOUT             # simulated Experiment 1, in turns with it
    python benchmarks/analysis.py ../shared/data/dots_advice.csv # or any trial files
    python benchmarks/analysis.py --keep FOLDER                  # keeps the results, and compares with them

Each run is a fresh `bayes-hedge analyze` in an empty folder: quick, default, and the other version's default.
Before them, runs with very few draws fill the caches. Run it with nothing else on the machine.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd


def run(checkout, folder, *words):
    """Seconds, CPU seconds, peak gigabytes, and each line that it printed with its time."""
    environment = os.environ | ({"PYTHONPATH": str(checkout.resolve())} if checkout else {})
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command, start = [sys.executable, "-m", "bayes_hedge", *words], time.perf_counter()
    process = subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    lines = [(time.perf_counter() - start, line) for line in process.stdout]
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("".join(line for _, line in lines))
    memory = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, memory, lines


def forecasts(lines, end):
    """The time left that was announced, as a share of what was left."""
    found = ((at, re.search(r"roughly (\d+) (s|min) left", line)) for at, line in lines)
    shares = [int(said[1]) * (60 if said[2] == "min" else 1) / (end - at) for at, said in found if said]
    return f"; time left {min(shares):.2f} to {max(shares):.2f} of the truth" if shares else ""


def against(out, default):
    one, other = (pd.read_csv(path / "comparison.csv", index_col="model") for path in (out, default))
    gaps = (one["elpd"] - other["elpd"]).abs()
    errors = gaps / (one["mc_error"] ** 2 + other["mc_error"] ** 2) ** 0.5
    return f"    {out.name}: scores within {gaps.max():.1f} of the default's, or {errors.max():.1f} errors"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--answers", help="the files' kind of answer, as for analyze")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    parser.add_argument("--warm", action="store_true", help="the caches are full already")
    arguments = parser.parse_args()
    kind = ["--answers", arguments.answers] if arguments.answers else []
    runs = {"quick": (None, ["--quick", *kind]), "default": (None, kind)}
    runs |= {"other": (arguments.against, kind)} if arguments.against else {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        if not arguments.files:
            run(None, scratch, "simulate", "exp1", "--out", "exp1.csv")
        for file in arguments.files or [Path(scratch, "exp1.csv")]:
            for checkout in () if arguments.warm else {None, arguments.against}:
                few = "--draws", "10", "--tune", "10", "--force", *kind
                run(checkout, scratch, "analyze", file.resolve(), "--out", "warming", *few)
            for name, (checkout, flags) in runs.items():
                shutil.rmtree(out := folder / file.stem / name, ignore_errors=True)
                seconds, cpu, memory, lines = run(
                    checkout, scratch, "analyze", file.resolve(), "--out", out, *flags
                )
                converged = pd.read_csv(out / "diagnostics.csv")["converged"]
                print(
                    f"{file.stem}, {name}: {seconds:.0f} s, {cpu:.0f} CPU s, {memory:.2f} GB; "
                    f"{converged.sum()} of {len(converged)} converged{forecasts(lines, seconds)}"
                )
                print(
                    *(f"    {line.rstrip()[:150]}" for _, line in lines if "?" in line), sep="\n", flush=True
                )
            for out in sorted((folder / file.stem).iterdir()):
                if out.name != "default":
                    print(against(out, out.with_name("default")), flush=True)


if __name__ == "__main__":
    main()
