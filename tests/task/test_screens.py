"""What the screens show and where, on a phone, from right to left and in older browsers, in Chromium."""

import base64
import re

import pytest

from tests.task.player import Player, assert_all_match
from tests.task.studies import BRIEF

pytestmark = pytest.mark.slow

# What Safari 15.0 lacks, of all that this page or jsPsych has used or might.
AS_SAFARI_15 = """
    delete AbortSignal.timeout, delete Object.hasOwn, delete HTMLElement.prototype.inert;
    delete Array.prototype.at, delete String.prototype.at, delete Array.prototype.findLast;
    delete window.structuredClone, delete window.BroadcastChannel, delete Crypto.prototype.randomUUID;
    delete HTMLFormElement.prototype.requestSubmit, delete HTMLDialogElement.prototype.showModal;
"""


@pytest.mark.parametrize("design", ["exp1", "advice"])
def test_on_a_phone_either_way_up_only_the_check_needs_scrolling(browser, serve, design):
    server = serve(design, participants=1, n_trials=1)
    for device in ("phone", "sideways"):
        player = Player(browser, "touch", device=device)
        player.open(server.address)
        player.play()
        # The story's length depends on the machine's fonts.
        steps = [one for one in player.screens if one["counter"] or one["sliders"] or one["options"]]
        assert [one["heading"] for one in steps if one["needsScrolling"]] == ["Before you begin"]


def test_advice_says_which_shape_means_what_and_the_check_lets_one_read_again(browser, serve):
    server, player = serve("advice", participants=1, n_trials=1), Player(browser, "touch")
    player.open(server.address)
    shape = player.play(lambda screen: "shape" in screen["heading"])["text"]
    pictures = player.page.evaluate("study.pictures.fruits")
    (rx, ry), *_ = re.findall(
        r'rx="([\d.]+)" ry="([\d.]+)"', base64.b64decode(pictures[0].split(",")[1]).decode()
    )
    assert float(ry) > float(rx) and player.page.inner_text(".fruits li:first-child") == "fresh"
    assert re.search(r"taller[^.]*fresh\.[^.]*wider[^.]*jam\.", shape)

    player.play(lambda screen: screen["options"])
    story = " ".join(screen["text"] for screen in player.screens)
    assert "how sure" in story and "no opinion" in story
    player.page.get_by_label("The chef").tap()
    player.page.get_by_text("Read the instructions again").tap()
    assert player.look()["heading"] == "Stranded" and "Not all" not in player.screen["text"]
    player.play(lambda screen: screen["options"])
    assert player.page.get_by_label("The chef").is_checked()
    with player.page.expect_request("**/api/answer") as sending:
        player.act()
    assert sending.value.post_data_json["values"] == [1]


@pytest.mark.filterwarnings("ignore:The language is")
def test_right_to_left_text_is_mirrored_and_keys_seats_and_sliders_keep_their_sides(browser, serve):
    wording = {"language": "he", "consent": {"text": "Prolific הוא אתר.\n\nIn English."}}
    server, player = serve(wording=BRIEF | wording, n_trials=2), Player(browser, "touch")

    def runs_rightward(selector):
        lefts = [one.bounding_box()["x"] for one in player.page.locator(selector).all()]
        assert len(lefts) > 1
        return lefts == sorted(lefts)

    player.open(server.address + "?id=ann")
    directions = player.page.eval_on_selector_all(
        ".prose p", "all => all.map(p => getComputedStyle(p).direction)"
    )
    assert directions == ["rtl", "ltr"]
    player.play_to_trial(1)
    assert not runs_rightward("#title, #withdraw") and runs_rightward(".answer")
    player.play(lambda screen: screen["isFeedback"])
    assert runs_rightward(".answer")
    player.play(lambda screen: "accurate" in screen["heading"])
    assert runs_rightward(".person")
    player.play(lambda screen: screen["sliders"])
    assert player.slide(0, 0.02) == -100 and runs_rightward(".scale:first-child .ends span")
    player.page.get_by_role("slider").first.press("ArrowRight")
    assert player.slider_values()[0] == -99
    player.play()
    assert_all_match(server.folder, {"ann": player})


def test_it_needs_nothing_that_safari_15_lacks_and_an_older_browser_is_told_at_once(browser, serve):
    server, player = serve(n_trials=2), Player(browser, "touch")
    player.context.add_init_script(AS_SAFARI_15)
    player.open(server.address + "?id=ann")
    assert player.page.evaluate("typeof AbortSignal.timeout") == "undefined"
    player.play()
    assert_all_match(server.folder, {"ann": player})

    for address in (server.address, server.on_disk):
        page = browser.new_page()
        page.add_init_script("delete Promise.any")
        page.goto(address)
        assert (
            page.inner_text("main")
            == "This browser is too old for the study. Please open the same link in a newer one."
        )
        assert "help@example.org" in page.inner_text("footer")


def test_a_page_that_loads_slowly_fails_to_or_has_no_scripts_says_which_and_whom_to_ask(browser, serve):
    server, page, held = serve(), browser.new_page(), []
    page.route("**/task.js", lambda route: held.append(route))
    with page.expect_request("**/task.js"):
        page.goto(server.address, wait_until="commit")
    page.wait_for_selector("#loading")
    assert "cannot go on" not in page.inner_text("main")
    held[0].abort()
    page.wait_for_selector("#failed")
    assert "Waiting" not in page.inner_text("main") and "help@example.org" in page.inner_text("footer")

    page = browser.new_page(java_script_enabled=False)
    page.goto(server.address)
    assert page.is_visible("noscript p") and "help@example.org" in page.inner_text("footer")
