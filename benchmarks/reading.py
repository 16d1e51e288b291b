"""Time and peak memory of reading a million simulated rows: python benchmarks/reading.py

Each case runs in a process of its own. Exits with 1 if a target is missed.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_hedge import read_trials

CASES = {
    "10,000 participants × 100 trials": [100] * 10_000,
    "one of 500,000 trials, 5,000 × 100": [500_000] + [100] * 5_000,
}
MOST_SECONDS, MOST_MEGABYTES = 10, 1_000


def write(case: str, path: str) -> None:
    rng, lengths = np.random.default_rng(0), CASES[case]
    who = np.repeat(np.arange(len(lengths)), lengths)
    frame = pd.DataFrame({"participant": who, "condition": who % 5})
    frame["trial"] = frame.groupby("participant").cumcount() + 1
    for name in ("opinion_far", "opinion_middle", "opinion_near", "label"):
        frame[name] = rng.choice(["-1", "1", ""], len(who), p=[0.49, 0.49, 0.02])
    frame.assign(response=frame["opinion_far"], rt=rng.integers(300, 3000, len(who))).to_csv(
        path, index=False
    )


def measure(case: str, path: str) -> None:
    start = time.process_time()
    rows = len(read_trials(path).sequences)
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    print(f"{case}: {rows:,} rows, {seconds:.1f} s of CPU, {megabytes:.0f} MB at peak")
    sys.exit(seconds > MOST_SECONDS or megabytes > MOST_MEGABYTES)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trials.csv"
        steps = [
            [sys.executable, __file__, step, case, path] for case in CASES for step in ("write", "measure")
        ]
        return max(subprocess.run(step).returncode != 0 for step in steps)


if __name__ == "__main__":
    sys.exit({"write": write, "measure": measure}[sys.argv[1]](*sys.argv[2:]) if sys.argv[1:] else main())
