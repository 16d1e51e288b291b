"""JSON files with a list of simulated trials for each person, or for each part of one person's session."""

import json
import re

import numpy as np
import pytest

from bayes_hedge import DataWarning, InputError, read_trials

pytestmark = pytest.mark.filterwarnings("ignore:.*(unanimous sources|no opinion, label|never speak)")

ANSWERS = ["opinion_a", "opinion_b", "label", "response"]
VALUES = np.random.default_rng(0).choice([-1, 1], (4, 6, 4))
SAVERS = {
    "lines": lambda lists: "\n".join(map(json.dumps, lists)),
    "glued": lambda lists: "".join(map(json.dumps, lists)),
    "nested": json.dumps,
    "in objects": lambda lists: "\n".join(json.dumps({"trials": rows}) for rows in lists),
    "in a list of objects": lambda lists: json.dumps([{"trials": rows} for rows in lists]),
}


def trials_of(index, first=0, **more):
    """`first` is the first trial's number, or None for no numbers."""
    rows = [dict(zip(ANSWERS, row, strict=True)) | more for row in VALUES[index].tolist()]
    return rows if first is None else [row | {"trial_index": n} for n, row in enumerate(rows, first)]


def save(path, *lists):
    path.parent.mkdir(exist_ok=True)
    path.write_text(SAVERS["lines"](lists))


def assert_people(trials, people):
    assert trials.frame["participant"].tolist() == np.repeat(people, 6).tolist()
    np.testing.assert_array_equal(trials.frame[ANSWERS], VALUES.reshape(-1, 4))
    assert "@part" not in trials.frame


@pytest.mark.parametrize("first", [0, None])
@pytest.mark.parametrize("form", SAVERS)
def test_each_list_is_a_person(form, first, tmp_path):
    (tmp_path / "a.txt").write_text(SAVERS[form]([trials_of(index, first) for index in range(4)]))
    assert_people(read_trials(tmp_path / "a.txt"), list("1234"))


def test_an_id_outranks_the_lists(tmp_path):
    save(tmp_path / "a.txt", *(trials_of(index, 6 * index, worker="ab"[index // 2]) for index in range(4)))
    assert_people(read_trials(tmp_path / "a.txt", columns={"participant": "worker"}), list("aabb"))


def test_lists_under_one_id_do_not_merge_in_silence(tmp_path):
    save(tmp_path / "a.txt", *(trials_of(index, None, subject="anonymous") for index in range(4)))
    with pytest.warns(DataWarning, match="ROLE=@part"):
        read_trials(tmp_path / "a.txt")
    assert_people(read_trials(tmp_path / "a.txt", columns={"participant": "@part"}), list("1234"))


def test_a_list_keeps_its_number_when_another_is_dropped(tmp_path):
    save(tmp_path / "a.txt", trials_of(0), trials_of(0), *map(trials_of, (1, 2, 3)))
    assert_people(read_trials(tmp_path / "a.txt", drop={"@part": 2}), list("1345"))


def test_people_stay_apart_across_files(tmp_path):
    save(tmp_path / "a.txt", *map(trials_of, range(3)))
    save(tmp_path / "b.txt", trials_of(3))
    with pytest.warns(DataWarning, match="Each list was taken as one person"):
        assert_people(read_trials(tmp_path), ["a:1", "a:2", "a:3", "b:1"])


def test_and_across_files_of_one_name(tmp_path):
    save(tmp_path / "x" / "a.txt", trials_of(0), trials_of(1))
    save(tmp_path / "y" / "a.txt", trials_of(2), trials_of(3))
    assert len(read_trials(tmp_path / "*" / "a.txt", columns={"participant": "@part"}).participants) == 4


@pytest.mark.parametrize(("first", "more"), [(None, {}), (6, {}), (0, {"block": 2})])
def test_lists_that_may_be_one_persons_stay_so_with_a_warning(first, more, tmp_path):
    for name, index in (("a", 0), ("b", 2)):
        opening = trials_of(index, first and 0, **dict.fromkeys(more, 1))
        save(tmp_path / f"{name}.json", opening, trials_of(index + 1, first, **more))
    with pytest.warns(DataWarning) as caught:
        assert_people(read_trials(tmp_path), list("aabb"))
    assert re.search("Each file was taken as one person.*participant=@part", str(caught[0].message))
    assert_people(read_trials(tmp_path, columns={"participant": "@part"}), ["a:1", "a:2", "b:1", "b:2"])


def test_lists_as_runs_and_a_file_as_the_person(tmp_path):
    save(tmp_path / "a.json", *map(trials_of, range(4)))
    trials = read_trials(tmp_path / "a.json", columns={"participant": "@file", "run": "@part"})
    assert trials.participants == ("a",) and not any("several lists" in note for note in trials.notes)
    np.testing.assert_array_equal(trials.frame[ANSWERS], VALUES.reshape(-1, 4))


def test_a_list_without_trials_is_no_person(tmp_path):
    for index, name in enumerate("abcd"):
        save(
            tmp_path / f"{name}.json", [{"task": "consent", "trial_index": 0}], trials_of(index, task="main")
        )
    trials = read_trials(tmp_path, keep={"task": "main"})
    assert_people(trials, list("abcd"))
    assert not any("several lists" in note for note in trials.notes)


def test_lists_whose_trials_run_on_are_not_taken_for_people(tmp_path):
    save(tmp_path / "a.json", *(trials_of(index, 6 * index) for index in range(4)))
    with pytest.raises(InputError, match="no participant column"):
        read_trials(tmp_path / "a.json")
