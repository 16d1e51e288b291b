"""A lab's file gives the meant table or stops with the cause, and no hint leads to a wrong table."""

import ast
import re
import shlex
import sys
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_hedge import InputError, Trials, reading
from bayes_hedge.cli.data_flags import trials_from
from bayes_hedge.cli.main import build_parser
from bayes_hedge.reading.options import Options
from tests.reading.lab_files import LAYOUTS, meant_table

SHARED = Path(__file__).parents[3] / "shared" / "files"
PLACEHOLDER = re.compile(
    r"\b(COLUMN|VALUE|NAME|ROLE|N|A,B|A=|ANSWER|MINUS|RIGHT|SHOWN|OTHER|\w+_COLUMN|FILE)\b"
)
parser = cache(build_parser)


def attempt(data, flags):
    """The trials or the error, and all that the user is told to heed."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = trials_from(parser().parse_args(["check", str(data), *flags]))
        except InputError as error:
            return error, [str(error)]
    return result, [*(str(item.message) for item in caught), *result.notes]


def hints(messages):
    """The flags that could be pasted as they stand."""
    found = re.findall(r"[\]}'\d] \((--(?:'[^']*'|[^()'])*)\)", " ".join(messages))
    return {tuple(shlex.split(hint)) for hint in found if not PLACEHOLDER.search(hint)}


def outcomes(data, start, depth=4):
    """Every table that pasting hints, one after another, can lead to."""
    result, messages = attempt(data, start)
    if isinstance(result, Trials):
        yield start, result
        messages = [text for text in messages if not text.startswith(("Dropped", "Joined", "Reversed"))]
    for hint in hints(messages) if depth else ():
        if shlex.join(hint) not in shlex.join(start):
            yield from outcomes(data, [*start, *hint], depth - 1)


def difference(trials, meant):
    """What is wrong with the trials, or None. Sources may come in any order, and trial numbers have gaps."""
    frame, columns = trials.frame, [name for name in meant if name not in ("participant", "trial")]
    if {name for name in meant if name.startswith("opinion_")} != {f"opinion_{s}" for s in trials.sources}:
        return f"the sources are {trials.sources}"
    frame = frame.sort_values("participant", kind="stable")
    if frame["participant"].tolist() != meant["participant"].tolist():
        return f"{len(frame)} trials of {trials.participants}"
    if trials.sequences.starts_block.sum() != len(trials.participants):
        return "trust starts afresh"
    wrong = [c for c in columns if not np.array_equal(frame[c].astype(float), meant[c], equal_nan=True)]
    return f"{wrong} differ" if wrong else None


def saved(name, table, folder):
    case = LAYOUTS[name](table, folder)
    if isinstance(case.data, pd.DataFrame):
        case.data.to_csv(folder / "t.csv", index=False)
    data = folder / ("t.csv" if isinstance(case.data, pd.DataFrame) else case.data)
    return data, case, table if case.meant is None else case.meant


def misleading(data, start, meant):
    """The flags that give a wrong table. That may happen only before any hint is taken, with a warning."""
    return [
        flags
        for flags, trials in outcomes(data, start)
        if difference(trials, meant)
        and not (flags == start and any(note.startswith("Warning") for note in trials.notes))
    ]


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """Each layout with the flags that misled, and the source lines whose hints could be pasted."""
    cases, lines, how = {}, set(), Options.how.__func__

    def recording(cls, **options):
        caller, hint = sys._getframe(1), how(cls, **options)
        if not PLACEHOLDER.search(hint):
            lines.add((Path(caller.f_code.co_filename), caller.f_lineno))
        return hint

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Options, "how", classmethod(recording))
        for seed, name in enumerate(LAYOUTS):
            data, case, meant = saved(name, meant_table(seed), tmp_path_factory.mktemp("layout"))
            cases[name] = data, case, meant, misleading(data, shlex.split(case.start), meant)
    return cases, lines


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read_as_meant_or_stops_with_the_cause(name, followed):
    data, case, meant, misled = followed[0][name]
    assert not misled
    if case.cause:
        result, _ = attempt(data, shlex.split(case.start))
        assert isinstance(result, InputError) and case.cause in str(result), result
    result, _ = attempt(data, shlex.split(case.flags))
    assert isinstance(result, Trials) and difference(result, meant) is None, result


def test_every_hint_that_can_be_pasted_was_followed(followed):
    """A new hint needs a layout that draws it. Options' own errors and ratings are about no trial table."""
    unfollowed = set()
    for path in Path(reading.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and ast.unparse(call.func).split(".")[-1] == "how":
                text = ", ".join(map(ast.unparse, call.keywords))
                is_pasted = any(
                    (path, line) in followed[1] for line in range(call.lineno, call.end_lineno + 1)
                )
                is_example = re.search(rf"{PLACEHOLDER.pattern}|'A'|example", text) and " if " not in text
                if not (is_pasted or is_example or path.stem in ("options", "ratings", "source_names")):
                    unfollowed.add(text)
    # Only the researcher can answer the first two, and the message says when each holds.
    assert unfollowed == {"conditions='between'", "conditions='within'", "header_row=asked"}


@pytest.mark.slow
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_small_file_never_misleads_in_silence(name, tmp_path):
    data, case, meant = saved(name, meant_table(list(LAYOUTS).index(name), people=2, length=12), tmp_path)
    assert not misleading(data, shlex.split(case.start), meant)


@pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/files is absent")
@pytest.mark.parametrize(
    ("data", "flags", "names"),
    [
        ("advisers-in-slots/in.csv", "", None),
        ("bids-runs/ds", "", {"sub-01": "p01", "sub-02": "p02"}),
        ("blocks-are-breaks/in.csv", "", None),
        ("continuous-cues/in.csv", "", None),
        ("counterbalanced-keys/in.csv", "", None),
        ("counterbalanced-keys/in.csv", "--recode response:f=-1,j=1", None),
        ("feedback-is-correctness/in.csv", "", None),
        ("jspsych-feedback-row/in.csv", "", None),
        ("jspsych-feedback-row/in.csv", "--keep task=choice", None),
        ("jspsych-screens/json", "--source-names ann,bo,cy", None),
        (
            "no-header/in.csv",
            "--names pp,trial,opinion_ann,opinion_bo,opinion_cy,label,response",
            {"1": "p01", "2": "p02"},
        ),
        ("no-response-column/in.csv", "", None),
        ("one-adviser-per-trial/in.csv", "", None),
        ("psychopy-shifted-rows/in.csv", "", None),
        ("qualtrics-wide/in.csv", "", None),
        ("wildcard-and-tilde/data/*.csv", "", None),
        ("win-loss-outcome/in.txt", "--opinions ann=advice1,bo=advice2,cy=advice3", {"1": "p01", "2": "p02"}),
    ],
)
def test_the_hints_lead_to_the_shared_clean_tables(data, flags, names):
    meant = pd.read_csv(SHARED / Path(data).parts[0] / "clean.csv")
    meant["participant"] = meant["participant"].replace({new: old for old, new in (names or {}).items()})
    reached = [trials for _, trials in outcomes(SHARED / data, flags.split())]
    assert reached and [difference(trials, meant) for trials in reached] == [None] * len(reached)
