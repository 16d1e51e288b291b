"""A study that 7f9da1a built and began goes on under today's code."""

import base64
import re
import shutil

import pandas as pd
import pytest

import bayes_hedge as bh
from tests.release import observe_7f9da1a as later
from tests.release import task_server
from tests.release.task_server import FINISHED, MIDWAY, call

TASK, WORDING = later.RECORDED / "task", later.RECORDED / "wording"
CALLS = later.recorded("task/calls")


@pytest.fixture
def study(tmp_path):
    shutil.unpack_archive(TASK / "study.zip", tmp_path / "study")
    return tmp_path / "study"


def like(before, now):
    """Today's reply without the fields that the release lacked."""
    if isinstance(before, dict) and isinstance(now, dict):
        return {field: like(before[field], now[field]) for field in before if field in now}
    return now


def assert_exports(study, stage, ignoring=()):
    out = study.parent / stage
    bh.task.export(study, out)
    for name in later.TABLES:
        before, now = (pd.read_csv(place / f"{name}.csv") for place in (TASK / stage, out))
        before = before.drop(columns=list(ignoring), errors="ignore")
        pd.testing.assert_frame_equal(now[before.columns], before, check_dtype=False, obj=name)


def assert_goes_on(client):
    replies = task_server.go_on(client, MIDWAY)
    for before, now in zip(CALLS["going on"], replies, strict=True):
        assert like(before, now) == before


def test_the_database_exports_what_it_did(study):
    assert_exports(study, "midway")


def test_an_export_of_then_or_now_is_read_without_options(study):
    bh.task.export(study)
    for folder in (TASK / "midway", study / "data"):
        written = pd.read_csv(folder / "trials.csv").sort_values(["participant", "block", "trial"])
        trials = bh.read_trials(folder / "trials.csv")
        read = trials.frame.sort_values(["participant", "block", "trial"])
        assert read["response"].tolist() == written["response"].tolist()
        assert set(trials.sources) == {"self", "expert", "echo", "liar"}
        ratings = bh.read_ratings(folder / "ratings.csv", trials, keep={"finished": "true"}).ratings
        assert (
            set(ratings["participant"]) == {FINISHED} and len(ratings) == 2 * 3 * 4
        )  # rounds, faces, scales


@pytest.mark.thorough
def test_the_server_answers_the_released_page_and_the_person_midway_finishes(study):
    with task_server.served(study) as client:
        for address in ("/", "/index.html"):
            page = client.get(address).raise_for_status().text
            own_files = re.findall(r'(?:src|href)="(?!https:|data:)([^"]+)"', page)
            assert own_files and all(client.get(name).status_code == 200 for name in own_files)

        replies = task_server.calls_that_store_nothing(client, CALLS["study"])
        assert like(CALLS["storing nothing"], replies) == CALLS["storing nothing"]
        assert_exports(study, "midway", ignoring=["last_seen"])
        assert_goes_on(client)
        assert_exports(study, "finished", ignoring=["last_seen"])

        # Which schedule a newcomer gets is no promise.
        first = call(client, "newcomer", "join", id="newcomer", study=CALLS["study"])["screen"]
        assert (first["step"], first["kind"], sorted(first["faces"])) == (0, "instructions", [0, 1, 2])
        assert task_server.go_on(client, "newcomer")[-1]["screen"]["code"] == "C0DE42"
    people = bh.task.export(study)["participants"].set_index("participant")
    assert people["trials_done"].to_dict() == {FINISHED: 6, MIDWAY: 6, "newcomer": 6}


@pytest.mark.thorough
def test_the_study_can_be_built_again_to_mend_its_wording_and_then_goes_on(study):
    wording = study / "wording.toml"
    wording.write_text(
        wording.read_text(encoding="utf-8").replace("Island fruit", "mine999"), encoding="utf-8"
    )
    shutil.copy(TASK / "design.toml", study.parent)
    later.run(f"task build @design.toml {later.TASK} --out @study --force", study.parent)
    with task_server.served(study) as client:
        assert "mine999" in client.get("/").text
        assert_goes_on(client)
    assert_exports(study, "finished", ignoring=["last_seen"])


@pytest.mark.parametrize(
    ("name", "design"), [("exp1", "exp1"), ("rounds", TASK / "design.toml")], ids=["exp1", "rounds"]
)
@pytest.mark.filterwarnings("ignore::bayes_hedge.DataWarning")  # a later release may advise on an older file
def test_every_text_of_a_wording_file_reaches_the_page(name, design, tmp_path):
    bh.task.build(design, tmp_path, wording=WORDING / "mine.toml", participants=1, n_trials=3)
    assert set(later.recorded("wording/marks")[name].split()) - set(later.marks_in(tmp_path)) == set()
    picture, page = (WORDING / "chef.svg").read_bytes(), later.page_in(tmp_path)
    assert picture in page or base64.b64encode(picture) in page
    assert any(column.startswith("warmth_") for column in bh.task.export(tmp_path)["ratings"])
