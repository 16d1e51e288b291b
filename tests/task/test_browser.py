"""The page in real Chromium, with the server and without it."""

import re
import threading
import warnings
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import cycle
from urllib.parse import quote

import pandas as pd
import pytest
from PIL import Image

import bayes_hedge as bh
from bayes_hedge.task import jspsych
from tests.task.player import Player, assert_all_match, exported, read_csv
from tests.task.servers import Server
from tests.task.studies import BLOCKS, BRIEF, OWN_ANSWER, SHORT, build

pytestmark = pytest.mark.slow

HANDS = ("keyboard", "mouse", "touch")
MARKUP = "<img src=x onerror=alert(1)>\"'&amp;</script>"


def play_all(browser, address, count, hands=HANDS):
    players = {}
    for number, hand in zip(range(count), cycle(hands)):
        players[f"simulated {number}"] = player = Player(browser, hand, seed=number)
        player.open(f"{address}?PROLIFIC_PID=simulated+{number}")
        player.play()
        player.context.close()
    return players


@pytest.mark.release
def test_what_was_seen_and_pressed_is_the_export_under_all_72_counterbalancings(browser, tmp_path):
    design = bh.Design(participants=72, n_trials=3, unanimous=False)
    with Server(folder := build(tmp_path / "task", design, BRIEF, bundle=True)) as server:
        trials = assert_all_match(folder, play_all(browser, server.address, 72, ["mouse"]))
    assert len(trials.filter(regex="^(position|face|word)_").drop_duplicates()) == 72


@pytest.mark.parametrize("design", ["exp2", "advice", OWN_ANSWER, BLOCKS])
def test_by_any_hand_and_the_saved_file_is_the_servers_export(browser, tmp_path, design):
    folder = build(tmp_path / "task", design, participants=3, n_trials=6, bundle=True)
    with Server(folder) as server:
        players = play_all(browser, server.address, 3)
    served = assert_all_match(folder, players)
    assert (served["rt"] > 0).all()
    assert not re.search(r"far\b|near|middle|agreeing|adviser|M=", str([p.screens for p in players.values()]))

    (files := tmp_path / "files").mkdir()
    for number, (name, hand) in enumerate(zip(players, HANDS, strict=True)):
        schedule = served["schedule"][served["participant"] == name].iloc[0]
        alone = Player(browser, hand, seed=number)
        alone.open(f"{(folder / 'index.html').as_uri()}?id={name}&schedule={schedule}")
        alone.play_to_trial(3)
        assert alone.reload()["counter"].startswith("Fruit 3 ")
        alone.play()
        saved = read_csv(alone.save_to(files))
        alone.assert_matches(saved, saved.groupby("block").tail(1))
        same = [c for c in served if not c.endswith("rt") and c not in ("stimulus", "category")]
        theirs = served[served["participant"] == name].reset_index(drop=True)
        pd.testing.assert_frame_equal(saved[same], theirs[same], check_dtype=False)
        assert saved[[c for c in served if c.endswith("rt")]].gt(0).all(axis=None)
    with warnings.catch_warnings(action="error"):
        ours, theirs = (
            bh.read_ratings(ratings, bh.read_trials(trials))
            for trials, ratings in ((files, files), (folder / "data/trials.csv", folder / "data/ratings.csv"))
        )
    for table in ("ratings", "choices"):
        assert sorted(getattr(ours, table).values.tolist()) == sorted(getattr(theirs, table).values.tolist())


def test_a_reload_a_lost_reply_and_a_killed_server_lose_and_double_nothing(browser, tmp_path):
    with Server(folder := build(tmp_path / "task", SHORT, bundle=True)) as server:
        player = Player(browser, "mouse")
        player.open(server.address + "?id=ann")
        before = player.play_to_trial(2)["text"]
        assert player.reload()["text"] == before
        player.act()
        feedback = player.look()
        assert feedback["isFeedback"] and player.reload()["text"] == feedback["text"]

        player.play_to_trial(3)
        # The answer is stored, and the page never hears so.
        player.page.route("**/api/answer", lambda route: (route.fetch(), route.abort()), times=1)
        player.play_to_trial(4)

        server.kill()
        player.act()
        player.page.wait_for_selector("#waiting")
        assert "Fruit 4" in player.page.inner_text("body")
        player.page.keyboard.press("f")
        player.page.keyboard.press("j")
        server.start()
        assert player.look()["isFeedback"] and not player.page.is_visible("#waiting")

        player.play_to_trial(5)
        server.kill()
        player.act()
        player.page.wait_for_selector("#waiting")
        player.page.close()
        server.start()
        player.new_tab()
        assert player.open(server.address + "?id=ann")["isFeedback"]
        player.play()
        assert "ann" in player.reload()["text"]
    assert len(assert_all_match(folder, {"ann": player})) == 6


def test_declining_stores_nothing_and_the_check_and_the_sliders_cannot_be_skipped(browser, tmp_path):
    with Server(folder := build(tmp_path / "task", SHORT, n_trials=1, bundle=True)) as server:
        player = Player(browser, "touch")
        player.open(server.address)
        player.press(0)
        assert "nothing was recorded" in player.look()["text"] and exported(folder)[2].empty
        player.reload()
        player.play(lambda screen: screen["options"])
        player.answer_check(rightly=False)
        assert "Not all of your answers" in player.look()["text"]
        player.press(0)
        player.look()
        player.press(0)
        assert player.look()["heading"] == "Stranded"

        player.play(lambda screen: screen["sliders"])
        # Without an ID, the bare link finds an unfinished record again, and then starts a new one.
        player.new_tab()
        assert player.open(server.address)["sliders"]
        for slider in player.page.locator(".track").all():
            assert not player.page.evaluate("document.querySelector('form').checkValidity()")
            slider.tap()
        assert player.page.evaluate("document.querySelector('form').checkValidity()")
        end = player.play()
        player.new_tab()
        assert player.open(server.address)["heading"] == "Information and consent"
    (person,) = exported(folder)[2].to_dict("records")
    assert person["check_tries"] == 2 and person["participant"] in end["text"]


def test_timed_feedback_waits_for_a_press_where_it_could_go_unseen(browser, tmp_path):
    with Server(build(tmp_path / "task", SHORT, {"feedback_ms": 50}, bundle=True)) as server:
        player = Player(browser, "mouse")
        player.open(server.address)
        player.play_to_trial(1)
        server.kill()
        player.act()
        player.page.wait_for_timeout(3100)
        server.start()
        for screen in (player.look(), player.reload()):
            assert screen["isFeedback"] and [button["label"] for button in screen["buttons"]] == ["Continue"]


def test_times_are_measured_and_a_held_key_answers_once(browser, tmp_path):
    folder = build(tmp_path / "task", SHORT, {"feedback_ms": 300}, n_trials=2, bundle=True)
    with Server(folder) as server:
        player = Player(browser, "mouse")
        player.open(server.address)
        player.play_to_trial(1)
        # As on an old phone, each screen takes a while to lay out. That must not shorten the feedback.
        player.page.evaluate(
            """() => {
                const { setDirections } = markup;
                markup.setDirections = (root) => {
                    for (const end = performance.now() + 60; performance.now() < end; );
                    setDirections(root);
                };
            }"""
        )
        player.page.wait_for_timeout(700)
        player.page.keyboard.down("f")
        assert player.look()["chosen"] == "fresh"
        player.look()
        player.page.keyboard.down("f")
        player.page.keyboard.press("j")
        assert player.look()["chosen"] == "jam"
        player.look()
    trials = exported(folder)[0]
    assert trials["rt"][0] >= 700 and (trials["feedback_rt"] >= 299).all()


@pytest.mark.filterwarnings("ignore:The completion code is just")
def test_all_wording_and_the_id_stay_text_and_pictures_are_replaced(browser, tmp_path):
    for width in (1, 2, 3, 4):
        Image.new("RGB", (width, 1)).save(tmp_path / f"{width}.png")

    def marked(table):
        return dict.fromkeys(table.split(), MARKUP)

    wording = marked("title contact next back") | {
        "words": [f"={MARKUP}", f"@{MARKUP}"],
        "names": [MARKUP],
        "consent": marked("heading text agree decline copy"),
        "withdraw": marked("button"),
        "debrief": marked("heading text"),
        "instructions": [marked("heading text") | {"picture": "faces"}],
        "check": {
            "heading": MARKUP,
            "reread": MARKUP,
            "questions": [{"text": MARKUP, "options": [MARKUP] * 2, "correct": 1}],
        },
        "round": marked("heading text start"),
        "trial": marked("counter question label no_label"),
        "choices": marked("most_accurate most_majority"),
        "ratings": marked("heading low high") | {"scales": {"nice": "{name}"}},
        "end": marked("heading text link_label") | {"link": 'https://example.org/?a="><b>&code={id}'},
        "pictures": {"faces": ["1.png", "2.png", "3.png"], "box": "4.png"},
    }
    folder, name = build(tmp_path / "task", SHORT, wording, n_trials=2, bundle=True), f"=1+{MARKUP}"
    with Server(folder) as server:
        for address in (server.address, (folder / "index.html").as_uri()):
            player, widths = Player(browser, "touch"), set()
            page = player.page
            player.open(f"{address}?id={quote(name)}")
            while True:
                assert (
                    MARKUP in player.screen["text"] and not page.locator("img[onerror], main script").count()
                )
                widths |= set(
                    page.evaluate(
                        "Promise.all([...document.images].map(i => i.decode().then(() => i.naturalWidth)))"
                    )
                )
                if page.locator("main a").count():
                    break
                for field in page.locator(".track, [value='1'][type=radio]").all():
                    field.tap()
                page.locator("main button, [type=submit]").last.tap()
                player.look()
            assert widths >= {1, 2, 3, 4} and page.title() == MARKUP and page.inner_text("code") == name
            assert (
                page.evaluate("new URL(document.querySelector('main a').href).searchParams.get('code')")
                == name
            )
    bh.task.export(folder)
    for file in (player.save_to(tmp_path), folder / "data" / "trials.csv"):
        assert not read_csv(file).filter(regex="participant|word").stack().str.match("[=@]").any()
        assert bh.read_trials(file).participants == (name,)


def test_the_fruit_on_the_screen_is_the_one_in_the_table(browser, tmp_path):
    for width in (1, 2, 3, 4):
        Image.new("RGB", (width, 1)).save(tmp_path / f"{width}.png")
    wording = {"pictures": {"fruits": [f"{width}.png" for width in (1, 2, 3, 4)]}}
    folder = build(tmp_path / "task", "advice", wording, participants=1, n_trials=8, bundle=True)
    with Server(folder) as server:
        player = Player(browser)
        player.open(server.address)
        player.play()
        width = "src => Object.assign(new Image(), {src}).naturalWidth"
        seen = [player.page.evaluate(width, trial["fruit"]) for trial in player.trials.values()]
    assert exported(folder)[0]["fruit"].tolist() == seen and len(set(seen)) > 1


@pytest.mark.parametrize("tampering", [b"", b"\n// changed"])
def test_linked_scripts_run_only_with_their_hashes_served_or_on_a_static_host(browser, tmp_path, tampering):
    copies, folder = jspsych.bundled(tmp_path), build(tmp_path / "task", SHORT, n_trials=1)
    scripts = {one.link: copies[one.name] + tampering for one in jspsych.SCRIPTS}

    asked = []

    def stand_in(route):
        assert "referer" not in route.request.headers  # it would hold the ID
        asked.append(route.request.url)
        route.fulfill(
            body=scripts[route.request.url],
            content_type="text/javascript",
            headers={"Access-Control-Allow-Origin": "*"},
        )

    with (
        ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as host,
        Server(folder) as server,
    ):
        threading.Thread(target=host.serve_forever, daemon=True).start()
        for address in (server.address, f"http://127.0.0.1:{host.server_port}/"):
            player = Player(browser, "mouse")
            player.page.route(re.compile("^https:"), stand_in)
            if tampering:
                player.page.goto(address)
                player.page.get_by_text("The study cannot go on").wait_for()
                assert player.page.evaluate("typeof initJsPsych") == "undefined"
            else:
                player.open(address)
                assert player.play()["heading"] == "Thank you"
        host.shutdown()
    assert sorted(asked) == sorted([*scripts] * 2)
