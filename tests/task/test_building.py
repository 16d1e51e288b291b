"""What `build` writes, keeps and refuses."""

import json
import re
import warnings
from pathlib import Path

import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from bayes_hedge.task import jspsych
from bayes_hedge.task.collector import Collector
from bayes_hedge.task.database import opened
from tests.task.studies import OWN_ANSWER, build, walk

SMALL = {"participants": 1, "n_trials": 6}


def constant(path):
    return json.loads(json.loads(re.match(r"const \w+ = JSON.parse\((.*)\);\n", path.read_text("utf-8"))[1]))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_wording_is_written_once_and_an_edit_survives_a_new_build(tmp_path, capsys):
    command = ["task", "build", "exp2", "--out", str(tmp_path), "--participants", "1"]
    assert main(command) == 0 and "There is no consent text" in capsys.readouterr().err
    assert "preview" in constant(tmp_path / "page" / "study.js")["text"]["consent"]["text"]
    file = tmp_path / "wording.toml"
    edited = file.read_text("utf-8").replace("text = '''\n'''", "text = 'I {agree} to {trials} trials'")
    file.write_text(edited, "utf-8")
    assert main(command) == 2 and "--force" in capsys.readouterr().err
    assert main([*command, "--force"]) == 0 and "no consent" not in capsys.readouterr().err
    assert constant(tmp_path / "page" / "study.js")["text"]["consent"]["text"] == "I {agree} to 100 trials"
    assert file.read_text("utf-8") == edited


SONA = "https://example.org/webstudy_credit.aspx?experiment_id=1&survey_code="


@pytest.mark.parametrize(
    ("design", "wording", "warning"),
    [
        ("advice", {"end": {"code": "", "link": SONA + "{id}"}}, None),
        ("exp2", {"debrief": {}, "language": "en-GB"}, None),
        ("exp2", {"consent": {"text": " "}}, "no consent text.*stored all the same"),
        ("exp2", {"contact": ""}, "nobody to ask"),
        ("exp2", {"end": {}}, "code is just the participant's ID"),
        ("exp2", {"end": {"code": "", "link": SONA + "XXXX"}}, "end.link .* has survey_code=XXXX"),
        ("exp2", {"consent": {"text": "x", "decline_link": SONA}}, "consent.decline_link .* SONA"),
        ("advice", {"debrief": {}}, "deceives.*'agreeing'"),
        (bh.Design(lying_sources=["far"]), {"debrief": {}}, "deceives.*'far'"),
        ("exp2", {"language": "de", "title": "Obst"}, "in English: next, back, .*withdraw.button"),
    ],
)
def test_a_build_warns_of_what_would_leave_people_unpaid_or_uninformed(tmp_path, design, wording, warning):
    with warnings.catch_warnings(record=True, action="always") as caught:
        build(tmp_path / "task", design, wording, **SMALL)
    said = [str(one.message) for one in caught if one.category is bh.DataWarning]
    assert len(said) == bool(warning) and all(re.search(warning, one) for one in said)


@pytest.mark.parametrize(
    ("design", "wording", "pages"),
    [
        ("exp1", {}, set()),
        ("advice", {}, {"fruit_shape", "confidence", "silence"}),
        ("advice", {"trial": {"confidence": []}, "pictures": {"fruits": ["a.gif"] * 2}}, {"silence"}),
        (bh.Design(advisers_per_trial=2), {}, {"silence"}),
    ],
)
def test_the_story_explains_only_what_the_design_has(tmp_path, design, wording, pages):
    (tmp_path / "a.gif").write_bytes(b"GIF89a")
    text = constant(build(tmp_path / "task", design, wording, **SMALL) / "page" / "study.js")["text"]
    assert {page["only"] for page in text["instructions"]} - {"", "closed_box", "own_answer"} == pages


@pytest.mark.parametrize(
    ("language", "direction"),
    [("en", "ltr"), ("AR-eg", "rtl"), ("fa_IR", "rtl"), ("pa-Arab", "rtl"), ("sd-Deva", "ltr"), ("", "ltr")],
)
@pytest.mark.filterwarnings("ignore:The language is")
def test_the_direction_follows_the_language_or_its_script(tmp_path, language, direction):
    folder = build(tmp_path / "task", wording={"language": language}, **SMALL)
    assert f'dir="{direction}"' in (folder / "index.html").read_text("utf-8")


def test_with_records_only_the_wording_can_change(tmp_path):
    with opened(folder := build(tmp_path / "task", **SMALL)) as db:
        walk(Collector(db, 60), "ann")
    before, tables = contents(folder), bh.task.export(folder, tmp_path / "before")
    for change in ({"seed": 2}, {"wording": {"words": ["jam", "fresh"]}}, {"design": "exp2"}):
        with pytest.raises(bh.InputError, match="records of 1 participant"):
            build(folder, **SMALL, **change, force=True)
        assert contents(folder) == before
    build(folder, wording={"title": "Typo mended"}, **SMALL, force=True)
    assert "Typo mended" in (folder / "index.html").read_text("utf-8")
    assert bh.task.export(folder)["trials"].equals(tables["trials"])


def test_the_page_without_a_server_has_no_hidden_label(tmp_path):
    plan = constant(build(tmp_path / "task", bh.Design(label_rates=0), **SMALL) / "standalone.js")
    (only,) = plan["schedules"][0]["rounds"]
    assert set(only) == {"condition", "seats", "faces", "opinions", "labels", "fruits"}
    assert only["labels"] == [0] * 6 and only["fruits"] == []


def test_the_linked_scripts_are_the_versions_that_are_type_checked(tmp_path):
    declared = json.loads((Path(__file__).parents[2] / "package.json").read_text())["devDependencies"]
    page = (build(tmp_path / "task", **SMALL) / "index.html").read_text("utf-8")
    linked = re.findall(r'src="https://[^/]+/(.+)@([\d.]+)/.*" integrity="sha384-.{64}" crossorigin', page)
    assert dict(linked) == {name: version for name, version in declared.items() if "jspsych" in name}
    assert page.count("https://") == len(linked)


def test_a_bundle_without_npm_says_so_and_writes_no_page(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(bh.InputError, match="npm, which is not on the PATH"):
        build(tmp_path / "task", **SMALL, bundle=True)
    assert not contents(tmp_path / "task")


@pytest.mark.slow
def test_a_bundle_is_held_to_the_pinned_hashes_and_is_reused_offline(tmp_path, monkeypatch):
    folder = build(tmp_path / "task", **SMALL, bundle=True)
    assert "https://" not in (folder / "index.html").read_text("utf-8")
    with monkeypatch.context() as offline:
        offline.setenv("PATH", str(tmp_path))
        build(folder, **SMALL, bundle=True, force=True)
    monkeypatch.setattr(
        jspsych, "SCRIPTS", [one._replace(integrity="sha384-other") for one in jspsych.SCRIPTS]
    )
    with pytest.raises(bh.InputError, match="does not have the pinned hash"):
        build(folder, **SMALL, bundle=True, force=True)


@pytest.mark.parametrize(
    ("wording", "message"),
    [
        ({"titel": "x"}, "Unknown key 'titel'. Did you mean 'title'"),
        ({"trial": {"lable": "x"}}, r"Unknown key 'lable' in \[trial\]"),
        ({"consent": "I agree"}, "consent takes a table"),
        ({"feedback_ms": 1.5}, "feedback_ms takes a whole number"),
        ({"feedback_ms": -1}, "feedback_ms is from 0"),
        ({"too_soon_ms": 30_000}, "too_soon_ms is from 0"),
        ({"consent": {"decline_link": "javascript:alert(1)"}}, "decline_link is a web address"),
        ({"words": ["jam", "Jam "]}, "words needs 2 different"),
        ({"words": ["jam", 2]}, r"words\[2\] takes text"),
        ({"names": []}, "names needs"),
        ({"keys": ["ArrowLeft", "j"]}, "single characters"),
        ({"trial": {"confidence": ["sure"]}}, "two or more levels"),
        ({"end": {"link": "javascript:alert(1)"}}, "end.link is a web address"),
        ({"ratings": {"scales": {"Is nice": "?"}}}, "heads a column"),
        ({"ratings": {"scales": {"opinion": "?"}}}, "another name"),
        ({"instructions": [{}]}, r"instructions\[1\] has no text"),
        ({"instructions": [{"text": "x", "picture": "a.png"}]}, "Unknown picture 'a.png'"),
        ({"instructions": [{"text": "x", "only": "own"}]}, "Unknown value of only"),
        ({"check": {"questions": [{"text": "?", "options": ["a", "b"], "correct": 0}]}}, "from 1"),
        ({"pictures": {"chef": "absent.png"}}, "pictures.chef: cannot read"),
        ({"pictures": {"box": "task.toml"}}, "is not PNG"),
        ({"pictures": {"faces": ["a.png"] * 3}}, "needs 6"),
        ({"pictures": {"fruits": ["a.png"]}}, "an even number"),
    ],
)
def test_a_mistake_in_the_wording_names_the_file_and_writes_nothing(tmp_path, wording, message):
    with pytest.raises(bh.InputError, match=f"task.toml.*{message}"):
        build(tmp_path / "task", OWN_ANSWER, wording)
    assert not (tmp_path / "task").exists()


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ("exp3", "Unknown design 'exp3'"),
        ("trials.csv", "Cannot read trials.csv"),
        (bh.Design({"self": 1}), "besides"),
    ],
)
def test_a_design_that_cannot_be_run_is_refused(tmp_path, design, message):
    with pytest.raises(bh.InputError, match=message):
        bh.task.build(design, tmp_path)
