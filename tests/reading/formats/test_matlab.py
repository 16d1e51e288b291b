"""Simulated trials in the shapes that MATLAB scripts save them in."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from bayes_hedge import DataWarning, InputError, read_trials
from bayes_hedge.reading.limits import LIMITS

pytestmark = pytest.mark.filterwarnings("ignore:.*(unanimous sources|no opinion, label|never speak)")

ANSWERS = ["opinion_a", "opinion_b", "opinion_c", "label", "response"]
TABLE = pd.DataFrame(np.random.default_rng(0).choice([-1.0, 1.0], (36, 5)), columns=ANSWERS)
TABLE.loc[::3, "label"] = np.nan
TABLE.insert(0, "trial", np.tile(np.arange(1.0, 13), 3))
TABLE.insert(0, "subject", np.repeat([1.0, 2, 3], 12))
NAMES = list(TABLE)
PEOPLE = [rows.drop(columns="subject") for _, rows in TABLE.groupby("subject")]


def cells(items):
    array = np.empty(len(items), dtype=object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def structs(items):
    array = np.empty(len(items), dtype=[(name, object) for name in items[0]])
    for index, item in enumerate(items):
        array[index] = tuple(item.values())
    return array


def vectors(table):
    return {name: table[name].to_numpy() for name in table}


def by_trial(table):
    rows = table.to_dict("records")
    return structs([{name: [] if np.isnan(x) else x for name, x in row.items()} for row in rows])


def together(table):
    return {**vectors(table.drop(columns=ANSWERS[:3])), "opinions": table[ANSWERS[:3]].to_numpy()}


SETTINGS = {"rect": np.arange(4), "white": np.ones(3), "grey": np.ones(3), "font": "Arial"}
SOURCES = {"source_names": list("abc")}
SHAPES = {
    "a matrix in a struct": ({"data": {"MyData": TABLE.to_numpy()}}, {"names": NAMES}),
    "a matrix among others": ({"data": TABLE.to_numpy(), "screen": np.eye(2), **SETTINGS}, {"names": NAMES}),
    "a matrix and its names": ({"data": TABLE.to_numpy(), "header": cells(NAMES), "cfg": SETTINGS}, {}),
    "names in a char matrix": ({"data": TABLE.to_numpy(), "header": np.array(NAMES)}, {}),
    "cells under a header": ({"c": np.array([NAMES, *TABLE.to_numpy().tolist()], dtype=object)}, {}),
    "loose vectors": ({**vectors(TABLE), **SETTINGS}, {}),
    "a struct of columns": ({"d": {k: v[:, None] for k, v in vectors(TABLE).items()}, "trial": 12}, {}),
    "nested structs": ({"d": {"shown": vectors(TABLE[NAMES[:5]]), "did": vectors(TABLE[NAMES[5:]])}}, {}),
    "opinions in a matrix": ({"d": together(TABLE)}, SOURCES),
    "opinions in its rows": ({"d": {k: v.T for k, v in together(TABLE).items()}}, SOURCES),
    "a struct for each trial": ({"d": by_trial(TABLE)}, {}),
    "and opinions in a vector": (
        {"d": structs([{k: v[row] for k, v in together(TABLE).items()} for row in range(36)])},
        SOURCES,
    ),
    "a struct for each person": (
        {"d": structs([{"id": n, **vectors(rows)} for n, rows in enumerate(PEOPLE, 1)])},
        {},
    ),
    "without an ID": ({"d": structs([vectors(rows.drop(columns="trial")) for rows in PEOPLE])}, {}),
    "with trials inside": (
        {"d": structs([{"info": {"id": n}, "trials": by_trial(rows)} for n, rows in enumerate(PEOPLE, 1)])},
        {},
    ),
    "a matrix for each person": ({"d": cells([r.to_numpy() for r in PEOPLE]), "h": cells(NAMES[1:])}, {}),
    "one of two": ({"first": vectors(TABLE.head(4)), "main": vectors(TABLE)}, {"sheet": "main"}),
    "other names": (
        {"d": vectors(TABLE.rename(columns={"subject": "who", "response": "key"}))},
        {"columns": {"participant": "who", "response": "key"}},
    ),
}


def assert_as_meant(trials):
    assert trials.frame["participant"].tolist() == np.repeat(["1", "2", "3"], 12).tolist()
    np.testing.assert_array_equal(trials.frame[ANSWERS], TABLE[ANSWERS])
    assert not any("Left out" in note or "objects" in note for note in trials.notes)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_trials(shape, tmp_path):
    variables, options = SHAPES[shape]
    savemat(tmp_path / "a.mat", variables, do_compression=True)
    assert_as_meant(read_trials(tmp_path / "a.mat", **options))


@pytest.mark.parametrize("has_id", [True, False])
def test_a_file_for_each_person(has_id, tmp_path):
    for number, rows in enumerate(PEOPLE, 1):
        about = {"age": 20 + number, **({"subject": str(number)} if has_id else {})}
        name = "abc"[number - 1] if has_id else number
        savemat(tmp_path / f"{name}.mat", {"info": about, "d": vectors(rows)})
    (tmp_path / "README.txt").write_text("Notes")
    trials = read_trials(tmp_path)
    assert_as_meant(trials)
    assert trials.frame["age"].unique().tolist() == [21, 22, 23]


def test_what_a_file_leaves_open_is_asked(tmp_path):
    for shape, hint in (
        ("a matrix in a struct", "data.MyData.*7 columns.*--names"),
        ("one of two", "--sheet"),
    ):
        savemat(tmp_path / "a.mat", SHAPES[shape][0])
        with pytest.raises(InputError, match=hint):
            read_trials(tmp_path / "a.mat")


def test_a_loops_last_value_is_no_column(tmp_path):
    savemat(tmp_path / "a.mat", {"d": vectors(TABLE.drop(columns="label")), "label": 1})
    with pytest.raises(InputError, match="no label column"):
        read_trials(tmp_path / "a.mat")


def test_a_source_of_another_length_is_not_lost_in_silence(tmp_path):
    savemat(tmp_path / "a.mat", {**vectors(TABLE), "opinion_c": np.ones(35)})
    with pytest.warns(DataWarning, match="Left out 'opinion_c'"):
        read_trials(tmp_path / "a.mat")


def test_version_4(tmp_path):
    savemat(tmp_path / "a.mat", {"data": TABLE.to_numpy()}, format="4")
    assert_as_meant(read_trials(tmp_path / "a.mat", names=NAMES))


def test_version_7_3_is_named(tmp_path):
    (tmp_path / "a.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    with pytest.raises(InputError, match=r"7\.3.*'-v7'"):
        read_trials(tmp_path / "a.mat")


def an_object(name):
    """The bytes of a variable as MATLAB saves a table: three names, and a reference into its own store."""

    def element(kind, data):
        return np.array([kind, len(data)], "<u4").tobytes() + data + bytes(-len(data) % 8)

    def flags(kind):
        return element(6, np.array([kind, 0], "<u4").tobytes())

    shape = element(5, np.array([6, 1], "<i4").tobytes())
    numbers = element(6, np.array([0xDD000000, 2, 1, 1, 1, 1], "<u4").tobytes())
    reference = element(14, flags(13) + shape + element(1, b"") + numbers)
    return element(14, flags(17) + b"".join(element(1, n) for n in (name, b"MCOS", b"table")) + reference)


def test_a_table_object_is_named(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"seed": 1})
    path.write_bytes(path.read_bytes() + an_object(b"T"))
    with pytest.raises(InputError, match="writetable"):
        read_trials(path)
    savemat(path, vectors(TABLE))
    path.write_bytes(path.read_bytes() + an_object(b"T"))
    with pytest.warns(DataWarning, match="writetable"):
        assert len(read_trials(path)) == 36


def test_the_limits_hold_and_a_cut_file_gives_our_error(tmp_path, monkeypatch):
    path = tmp_path / "a.mat"
    savemat(path, {"d": np.zeros((1000, 7))}, do_compression=True)
    for kind, limit in (("rows", 900), ("columns", 6), ("cells", 900), ("bytes", 900)):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=f"more than {limit} {kind}"):
            patch.setitem(LIMITS, kind, limit)
            read_trials(path, names=NAMES)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match=r"a\.mat could not be read as MATLAB"):
        read_trials(path)
