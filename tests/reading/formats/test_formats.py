"""Any valid table, written in any supported form, reads back the same."""

import csv
import gzip
import json
import lzma

import numpy as np
import pandas as pd
import pytest

from bayes_hedge import DataWarning, InputError, read_trials, simulate
from bayes_hedge.reading.formats import detection
from bayes_hedge.reading.limits import LIMITS
from bayes_hedge.support.files import write_csv
from bayes_hedge.trials.table import KEYS
from tests.helpers import plain_hedge, random_trials, shared_file

# Random responses draw the warnings about flipped and empty trials, which have tests of their own.
pytestmark = pytest.mark.filterwarnings("ignore:.*(unanimous sources|no opinion, label|never speak)")

NAMES = ["007", "7", "NA", "=1+1", "<b>", "a/b", "参加者", 'say "hi", ok;', "'-x", "1.0", "$x_$", "null"]
CODINGS = [(-1, 1), (0, 1), (1, 2), (-1.0, 1.0), (False, True), ("fresh", "JAM")]


def table(seed):
    rng = np.random.default_rng(seed)
    frame = random_trials(seed, participants=4, sources=2 + seed % 3).frame
    names = dict(zip(frame["participant"].unique(), rng.permutation(NAMES).tolist(), strict=False))
    return frame.assign(
        participant=frame["participant"].map(names), age=rng.integers(80, 300, len(frame)) / 4
    )


def opinions(frame):
    return [name for name in frame if name.startswith("opinion_")]


def coded(frame, coding):
    def code(column):
        return pd.Series([None if np.isnan(x) else coding[x > 0] for x in column], dtype=object)

    return frame.assign(**{name: code(frame[name]) for name in [*opinions(frame), "label", "response"]})


def long(frame):
    rest = [name for name in frame if name not in opinions(frame)]
    rows = frame.melt(rest, var_name="source", value_name="opinion", ignore_index=False)
    return rows.sort_index(kind="stable").assign(source=lambda rows: rows["source"].str[8:])


def in_one_cell(frame):
    cells = [
        json.dumps({k[8:]: v for k, v in row.items()}) for row in frame[opinions(frame)].to_dict("records")
    ]
    return frame.drop(columns=opinions(frame)).assign(opinions=cells)


def shouting(frame):
    usual = {"participant": "subjID", "response": " Choice", "condition": "Group", "age": "age"}
    return frame.rename(columns=lambda name: usual.get(name, name.upper().replace("_", " ")))


def titled(frame, path):
    lines = frame.to_csv(index=False).splitlines()
    path.write_text("Study 1, wave 2\n\n" + "".join(f"{line},,\n,,\n" for line in lines), encoding="utf-8")


def workbook(frame, path):
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame({"note": ["hello"]}).to_excel(writer, sheet_name="about", index=False)
        frame.to_excel(writer, sheet_name="data", index=False, startrow=2, startcol=1)
        for row in writer.book["data"].iter_rows():
            for cell in row:
                cell.data_type = "s" if cell.data_type == "f" else cell.data_type


WRITERS = {
    "own.csv": write_csv,
    "r.csv": lambda f, p: f.reset_index(drop=True).to_csv(p, na_rep="NA", quoting=csv.QUOTE_NONNUMERIC),
    "r.txt": lambda f, p: f.reset_index(drop=True).to_csv(p, sep=" ", na_rep="NA", index_label=False),
    "german.csv": lambda f, p: f.to_csv(p, sep=";", decimal=",", index=False, encoding="utf-8-sig"),
    "excel.txt": lambda f, p: f.to_csv(p, sep="\t", index=False, encoding="utf-16", lineterminator="\r\n"),
    "bare.tsv": lambda f, p: f.to_csv(p, sep="\t", index=False, encoding="utf-16-be", na_rep="None"),
    "mac.csv": lambda f, p: f.to_csv(p, index=False, lineterminator="\r", na_rep="null"),
    "packed.csv.gz": lambda f, p: f.to_csv(p, index=False, na_rep="NaN"),
    "titled.csv": titled,
    "book.xlsx": workbook,
    "records.json": lambda f, p: f.to_json(p, orient="records", indent=1),
    "columns.json": lambda f, p: f.reset_index(drop=True).to_json(p),
    "split.json": lambda f, p: f.to_json(p, orient="split"),
    "lines.jsonl": lambda f, p: f.to_json(p, orient="records", lines=True),
    "table.parquet": lambda f, p: f.to_parquet(p, index=False),
}
LAYOUTS = [lambda frame: frame, long, in_one_cell, shouting]


def assert_same(trials, frame):
    assert trials.frame[KEYS].to_numpy().tolist() == frame[KEYS].to_numpy().tolist()
    assert list(trials.frame) == list(frame)
    np.testing.assert_array_equal(trials.frame.iloc[:, 4:].to_numpy(), frame.iloc[:, 4:].to_numpy())


@pytest.mark.parametrize("name", WRITERS)
def test_every_file_form_reads_back(name, tmp_path):
    for step, layout in enumerate(LAYOUTS):
        seed = 5 * list(WRITERS).index(name) + step
        frame = table(seed)
        if name != "own.csv":  # only our own writer protects a leading apostrophe
            frame = frame.replace("'-x", "-x")
        WRITERS[name](layout(coded(frame, CODINGS[seed % len(CODINGS)])), tmp_path / name)
        assert_same(read_trials(tmp_path / name), frame)


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_coding_and_layout_of_a_frame(coding, layout):
    assert_same(read_trials(layout(coded(table(1), coding))), table(1))


@pytest.mark.parametrize("seed", range(3))
def test_rows_in_any_order(seed):
    frame = table(seed)
    shuffled = frame.sample(frac=1, random_state=seed).astype({"trial": str})
    trials = read_trials(shuffled)
    assert trials.conditions == tuple(shuffled["condition"].unique())
    assert_same(
        trials, pd.concat(frame[frame["participant"] == who] for who in shuffled["participant"].unique())
    )


def test_a_folder_with_a_file_per_participant(tmp_path):
    frame = random_trials(0, participants=11).frame
    for index, (who, rows) in enumerate(frame.groupby("participant")):
        rows = rows.drop(columns="participant")
        (rows.rename(columns=str.upper) if index % 2 else rows).to_csv(tmp_path / f"{who}.csv", index=False)
    (tmp_path / "README.txt").write_text("Notes")
    trials = read_trials(tmp_path)
    assert_same(trials, frame)
    assert "README.txt" in trials.notes[0]


def test_jspsych_lists_with_instructions(tmp_path):
    rows = [
        {"task": "instructions", "trial_index": 0, "response": {"Q0": "ok"}},
        {
            "task": "judge",
            "trial_index": 1,
            "opinions": ["jam", None, "fresh"],
            "label": "jam",
            "response": "j",
        },
        {"task": "judge", "trial_index": 3, "opinions": ["fresh"] * 3, "label": None, "response": "F"},
    ]
    (tmp_path / "a.json").write_text(json.dumps({"subject": "007", "trials": rows}))
    trials = read_trials(
        tmp_path / "a.json",
        keep={"task": "judge"},
        source_names=["far", "middle", "near"],
        recode={"response": {"f": "fresh", "j": "jam"}},
    )
    assert (trials.participants, trials.sources) == (("007",), ("far", "middle", "near"))
    assert trials.sequences.opinions.tolist() == [[1, 0, -1], [-1, -1, -1]]
    assert (trials.sequences.label.tolist(), trials.sequences.response.tolist()) == ([1, 0], [1, -1])
    assert any("Dropped 1 row" in note for note in trials.notes)


def test_code_pages(tmp_path):
    path, text = tmp_path / "a.csv", "participant,opinion_a,opinion_b,label,response\n{},1,1,-1,1\n"
    path.write_bytes(text.format("Zoë").encode("cp1252"))
    with pytest.warns(DataWarning, match="row 2.*Zoë.*--encoding"):
        assert read_trials(path).participants == ("Zoë",)
    for name, page in (("参加者", "cp932"), ("Иван", "cp1251"), ("Łukasz", "cp1250")):
        path.write_bytes(text.format(name).encode(page))
        with pytest.raises(InputError, match=f"row 2.*'{name}' in {page}"):
            read_trials(path)
        assert read_trials(path, encoding=page).participants == (name,)


def test_simulated_trials_keep_their_truth(tmp_path):
    trials = simulate("exp1", seed=1, participants=2, n_trials=30)
    write_csv(trials.frame, tmp_path / "a.csv")
    read = read_trials(tmp_path / "a.csv")
    assert read.simulated and read.fingerprint == trials.fingerprint
    np.testing.assert_array_equal(read.true_parameters["eta"], trials.true_parameters["eta"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dates_advice.csv", -2092.952978),
        ("weather_amnesia.csv", -4520.223774),
        ("social_tms.csv", -8665.391217),
    ],
)
def test_real_files_give_the_reference_likelihood(name, expected):
    trials = read_trials(shared_file(name))
    chance, response = plain_hedge(trials, 0.7, 0.4, 0.1)[0], trials.sequences.response
    assert np.log(np.where(response > 0, chance, 1 - chance))[response != 0].sum() == pytest.approx(
        expected, abs=1e-6
    )
    assert not any(note.startswith("Warning") for note in trials.notes)


@pytest.mark.filterwarnings("ignore::bayes_hedge.DataWarning")
@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("rounds", [3, pytest.param(40, marks=pytest.mark.slow)])
def test_damage_gives_our_error_or_a_valid_table(name, rounds, tmp_path):
    rng, path, refused = np.random.default_rng(0), tmp_path / name, 0
    junk = [b'"', b",", b"\n", b"\0", b"\xff", b"[", b"{", b"}", b";", b"1e999", b" ", b"\\ud800", b""]
    for layout in LAYOUTS[:3]:
        WRITERS[name](layout(coded(table(0).head(5), (-1, 1))), path)
        whole = path.read_bytes()
        for _ in range(rounds):
            at, cut = rng.integers(len(whole)), rng.choice([0, 1, 9, len(whole)])
            path.write_bytes(whole[:at] + junk[rng.integers(len(junk))] + whole[at + cut :])
            try:
                trials = read_trials(path)
            except InputError as error:
                refused += 1
                assert name in str(error)
            else:
                assert not trials.frame.duplicated(KEYS).any()
                assert set(np.unique(trials.sequences.opinions)) <= {-1, 0, 1}
    assert refused


def test_limits(tmp_path, monkeypatch):
    write_csv(table(1), tmp_path / "a.csv")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress((tmp_path / "a.csv").read_bytes()))
    for kind, limit in (("rows", 10), ("sources", 2), ("bytes", 1000), ("columns", 5), ("cells", 50)):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=f"more than {limit:,} {kind}"):
            patch.setitem(LIMITS, kind, limit)
            read_trials(tmp_path / "a.csv.gz")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("ending", ["\n", "\r"])
@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress])
def test_long_text_is_refused_before_it_is_all_read(pack, ending, encoding, tmp_path, monkeypatch):
    frame = table(1).assign(page="<p>\n\n</p>".replace("\n", ending))
    path, text = tmp_path / "a.csv", frame.to_csv(index=False, lineterminator=ending)
    monkeypatch.setattr(detection, "_PIECE", 1024)
    monkeypatch.setitem(LIMITS, "rows", len(frame))
    path.write_bytes(pack(text.encode(encoding)))
    assert len(read_trials(path)) == len(frame)  # a line break inside a cell is no row
    # Were it read to the end, this file would pass the limit on bytes.
    path.write_bytes(pack((text * 50).encode(encoding)))
    monkeypatch.setitem(LIMITS, "bytes", 3 * len(text.encode(encoding)))
    for kind, limit in (("rows", len(frame)), ("columns", 5), ("cells", 500)):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=f"more than {limit} {kind}"):
            patch.setitem(LIMITS, kind, limit)
            read_trials(path)


def test_too_many_rows_stop_json_before_it_is_parsed_and_a_folder_before_its_end(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "rows", 10)
    (tmp_path / "a.json").write_text(table(1).to_json(orient="records") + "not JSON")
    with pytest.raises(InputError, match="more than 10 rows"):
        read_trials(tmp_path / "a.json")
    rows = table(1).head(6).assign(mouse=[[{"x": 1}] * 20] * 6)  # objects in a cell are no rows
    for name in "ab":
        rows.to_json(tmp_path / f"{name}.json", orient="records")
    assert len(read_trials(tmp_path / "a.json")) == 6
    (tmp_path / "c.json").write_text("not JSON")
    with pytest.raises(InputError, match="more than 10 rows"):
        read_trials(tmp_path)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_the_fast_parser_agrees_with_the_general_one(ending, tmp_path, monkeypatch):
    from bayes_hedge.reading.formats import delimited

    path, frame = tmp_path / "a.csv", table(2).replace('say "hi", ok;', 'a,"b"')
    lines = ["", "Title", *frame.to_csv(index=False).splitlines()]
    lines.insert(6, "")
    for parser in (delimited._regular_columns, lambda *_: None):
        monkeypatch.setattr(delimited, "_regular_columns", parser)
        path.write_bytes(ending.join(lines).encode())
        assert_same(read_trials(path), frame.replace("'-x", "-x"))
        path.write_bytes(ending.join([*lines, lines[3]]).encode())
        with pytest.raises(InputError, match=f"row {len(lines) + 1}, .*row 4"):
            read_trials(path)
