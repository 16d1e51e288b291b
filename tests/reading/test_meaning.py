"""A lab's file gives the meant table or names the cause, and no hint leads to a wrong table in silence."""

import ast
import re
import shlex
import shutil
import subprocess
import sys
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_hedge import InputError, Trials, reading
from bayes_hedge.cli.data_flags import _TABLE_FLAGS, _TRIAL_FLAGS, _options, trials_from
from bayes_hedge.cli.main import build_parser
from bayes_hedge.reading.options import Options
from bayes_hedge.support.spelling import using_flags
from tests.reading.lab_files import LAYOUTS, meant_table

SHARED = Path(__file__).parents[3] / "shared" / "files"
PLACEHOLDER = re.compile(
    r"\b(COLUMN|VALUE|NAME|ROLE|N|A,B|A=|ANSWER|MINUS|LOW|RIGHT|SHOWN|OTHER|\w+_COLUMN|FILE)\b"
)
STILL_DOUBTFUL = (
    "filter_for_the_people_without_labels",
    "quotes_that_psychopy_did_not_double",
    "a_quote_that_shifts_every_row",
    "a_western_code_page",
)
# Only the values give these away, and 24 trials are too few for that.
NEED_MORE_TRIALS = (
    "the_truth_headed_response",
    "the_same_true_answers_for_everyone_headed_choice",
    "label_is_the_persons_own",
)
parser = cache(build_parser)


def attempt(data, flags):
    """The trials or the error, and all that the user is told to heed."""
    with warnings.catch_warnings(record=True) as caught, using_flags():
        warnings.simplefilter("always")
        try:
            result = trials_from(parser().parse_args(["check", str(data), *flags]))
        except InputError as error:
            return error, [str(error)]
    return result, [*(str(item.message) for item in caught), *result.notes]


def hints(messages):
    """The flags that could be pasted as they stand."""
    found = re.findall(r"`(--(?:'[^']*'|[^`'])*)`", " ".join(messages))
    return {tuple(shlex.split(hint)) for hint in found if not PLACEHOLDER.search(hint)}


def flags_in(hint):
    assert hint.startswith("`--") and hint.endswith("`")
    return hint[1:-1]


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
    frame, columns = (
        trials.frame,
        [name for name in meant if name not in ("participant", "condition", "block", "trial")],
    )
    if {name for name in meant if name.startswith("opinion_")} != {f"opinion_{s}" for s in trials.sources}:
        return f"the sources are {trials.sources}"
    frame = frame.sort_values(["participant", "block"], kind="stable")
    if frame["participant"].tolist() != meant["participant"].tolist():
        return f"{len(frame)} trials of {trials.participants}"
    if (
        trials.sequences.starts_block.sum()
        != meant.groupby([c for c in ("participant", "block") if c in meant]).ngroups
    ):
        return "trust starts afresh elsewhere"
    wrong = [c for c in columns if not np.array_equal(frame[c].astype(float), meant[c], equal_nan=True)]
    return f"{wrong} differ" if wrong else None


def saved(name, table, folder):
    case = LAYOUTS[name](table, folder)
    if isinstance(case.data, pd.DataFrame):
        case.data.to_csv(folder / "t.csv", index=False)
    data = folder / ("t.csv" if isinstance(case.data, pd.DataFrame) else case.data)
    return data, case, table if case.meant is None else case.meant


def doubts(result):
    return (
        [str(result)]
        if isinstance(result, InputError)
        else [n for n in result.notes if n.startswith("Warning: ")]
    )


def misleading(data, start, meant):
    """The flags that give a wrong table without a warning."""
    return [
        flags for flags, trials in outcomes(data, start) if difference(trials, meant) and not doubts(trials)
    ]


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """Each layout with the flags that misled, the source lines whose hints could be pasted, and all hints."""
    cases, lines, printed, how = {}, set(), set(), Options.how.__func__

    def recording(cls, **options):
        caller, hint = sys._getframe(1), how(cls, **options)
        printed.add(flags_in(hint))
        if not PLACEHOLDER.search(hint):
            lines.add((Path(caller.f_code.co_filename), caller.f_lineno))
        return hint

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Options, "how", classmethod(recording))
        for seed, name in enumerate(LAYOUTS):
            data, case, meant = saved(name, meant_table(seed), tmp_path_factory.mktemp("layout"))
            cases[name] = data, case, meant, misleading(data, shlex.split(case.start), meant)
    return cases, lines, printed


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read_as_meant_or_names_the_cause(name, followed):
    data, case, meant, misled = followed[0][name]
    assert not misled
    if case.cause:
        result, _ = attempt(data, shlex.split(case.start))
        assert case.cause in " ".join(doubts(result)), doubts(result)
    result, _ = attempt(data, shlex.split(case.flags))
    assert isinstance(result, Trials) and difference(result, meant) is None, result
    assert not doubts(result) or name in STILL_DOUBTFUL, doubts(result)


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
def test_every_hint_that_was_printed_parses_after_a_shell(followed):
    printed = sorted(followed[2] - {"--header-row N"})
    script = "".join(f"printf '%s\\0' {hint}; printf '\\1'\n" for hint in printed)
    lines = subprocess.run(["sh"], input=script.encode(), capture_output=True, check=True).stdout.decode()
    for hint, line in zip(printed, lines.split("\1")[:-1], strict=True):
        arguments = parser().parse_args(["check", "a.csv", *line.split("\0")[:-1]])
        options = _options(arguments, "", _TABLE_FLAGS | _TRIAL_FLAGS)
        with using_flags():
            assert sorted(shlex.split(flags_in(Options.how(**options)))) == sorted(shlex.split(hint))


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
    # The next two are followed in formats/test_lists.py, and the rest in test_graded.py.
    assert unfollowed <= {
        "conditions='between'",
        "conditions='within'",
        "header_row=asked",
        "columns={'participant': PART}",
        "answers=NUMBER",
        "answers=OPTIONS",
        "answers=CONFIDENCE, columns={CONFIDENCE: self.spelt.raw['response'].column}",
        "missing=[int(below[0])]",
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in LAYOUTS if name not in NEED_MORE_TRIALS])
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
        ("cue-per-option/input.csv", "--opinions c1=a1-b1,c2=a2-b2,c3=a3-b3", None),
        ("cues-as-bit-string/input.csv", "--source-names ada,ben,cal", None),
        ("cues-as-bit-string/renamed.csv", "--source-names ada,ben,cal", None),
        ("glued-csvs-column-order/results.txt", "", None),
        (
            "comma-in-recode-hint/input.csv",
            """--recode 'opinion_ben:"down, surely"=0,"up, surely"=1'""",
            None,
        ),
        ("jatos-line-per-person/jatos_results.txt", "", {"1": "p01", "2": "p02", "3": "p03"}),
        (
            "matlab-file/input.mat",
            "--names pp,trial,opinion_ada,opinion_ben,opinion_cal,label,response",
            {"1": "p01", "2": "p02"},
        ),
        ("shuffled-rows/input.csv", "", None),
        ("truth-headed-decision/input.csv", "--column label=", None),
        ("within-unnamed-block/input.csv", "", None),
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
    reached = [trials for _, trials in outcomes(SHARED / data, shlex.split(flags))]
    assert None in [difference(trials, meant) for trials in reached]
    assert not misleading(SHARED / data, shlex.split(flags), meant)
