"""Consent, declining, withdrawing, the debrief and erasure, in Chromium."""

from urllib.parse import quote

import pytest

import bayes_hedge as bh
from tests.task.player import Player, exported
from tests.task.studies import BRIEF, COMPLETE

pytestmark = pytest.mark.slow

DEBRIEF = COMPLETE["debrief"]["text"]
PLAIN = "# of trials: 3 * 2 * 1, a_b_c [1](see below) <b>x</b> [no](javascript:alert(1)) ##1"
CONSENT = f"""## Purpose <i>
{PLAIN}

## Your data
See [our notice](https://example.org/a_(b)?who={{id}}), https://example.org/c. Or ask zoë@example.org."""


def links(page, selector):
    return page.eval_on_selector_all(selector, "all => all.map(a => [a.textContent, a.getAttribute('href')])")


def test_consent_has_headings_and_links_a_copy_and_a_way_out(browser, serve, tmp_path):
    consent = {"text": CONSENT, "decline_link": "https://example.org/no?id={id}"}
    server, player = serve(wording={"consent": consent}), Player(browser, "touch")
    player.open(server.address + "?id=a+b")
    with player.page.expect_download() as saving:
        player.page.get_by_text("Save a copy").tap()
    saving.value.save_as(copy := tmp_path / saving.value.suggested_filename)
    (saved := player.context.new_page()).goto(copy.as_uri())
    for page in (player.page, saved):
        assert page.locator("h2").all_inner_texts() == ["Purpose <i>", "Your data"]
        assert page.inner_text(".prose p") == PLAIN and not page.locator(".prose :is(b, i)").count()
        assert links(page, ".prose a[target=_blank]") == [
            ["our notice", "https://example.org/a_(b)?who=a%20b"],
            ["https://example.org/c", "https://example.org/c"],
            ["zoë@example.org", "mailto:zoë@example.org"],
        ]
    assert all(part in saved.inner_text("body") for part in ("example.org/a_(b)", "help@example.org"))
    player.press(0)
    player.look()
    assert links(player.page, "main a") == [["Leave the study", "https://example.org/no?id=a%20b"]]
    assert exported(server.folder)[2].empty


def test_the_end_has_the_debrief_and_the_id_which_never_becomes_a_link(browser, serve):
    end = dict.fromkeys(("text", "code", "code_label"), "For {id}.")
    server, name = serve(wording=BRIEF | {"end": end}, n_trials=1), "[x](https://example.org)"
    for address in (server.address, server.on_disk):
        player = Player(browser, "mouse")
        player.open(f"{address}?id={quote(name)}")
        text = player.play()["text"]
        assert text.count(f"For {name}.") == 3 and not player.page.locator("main a").count()
        assert [DEBRIEF in screen["text"] for screen in player.screens].index(True) == len(player.screens) - 1


@pytest.mark.parametrize("where", ["address", "on_disk"])
def test_one_can_withdraw_at_any_point(browser, serve, where):
    server = serve(n_trials=2)
    points = {
        "story": lambda screen: screen["heading"] == "Stranded",
        "check": lambda screen: screen["options"],
        "trial": lambda screen: screen["counter"].startswith("Fruit 2"),
        "ratings": lambda screen: screen["sliders"],
        "end": lambda screen: False,
    }
    for (name, until), hand in zip(
        points.items(), ("keyboard", "touch", "touch", "mouse", "mouse"), strict=True
    ):
        player = Player(browser, hand)
        player.open(f"{getattr(server, where)}?id={name}")
        player.play(until)
        player.withdraw()
        for screen in (player.look(), player.reload()):
            assert "You have withdrawn" in screen["text"] and DEBRIEF in screen["text"]
            assert (f"done {name}" in screen["text"]) == (name == "end")
            assert ("file" in screen["text"]) == (name == "end" and where == "on_disk")
        assert not player.page.is_visible("#withdraw")
        assert "values" not in player.page.evaluate("JSON.stringify(localStorage)")
    trials, ratings, people = exported(server.folder)
    assert trials.empty and ratings.empty and people["withdrew"].tolist() == [True] * 5 * (where == "address")


def test_thinking_of_withdrawing_loses_nothing_and_it_works_without_a_connection(browser, serve):
    server, player = serve(wording=BRIEF | {"feedback_ms": 200}, n_trials=1), Player(browser, "mouse")
    player.open(server.address)
    player.play_to_trial(1)
    player.page.evaluate(
        """new MutationObserver((_, observer) => {
            if (!document.querySelector(".feedback")) return;
            observer.disconnect();
            document.getElementById("withdraw").click();
        }).observe(document, {childList: true, subtree: true})"""
    )
    player.act()
    assert not player.look()["buttons"]
    player.page.wait_for_timeout(300)  # the feedback runs out unseen
    player.page.get_by_text("Do not withdraw").click()
    assert player.look()["isFeedback"] and player.screen["buttons"]

    player.play(lambda screen: screen["sliders"])
    value = player.slide(0, 0.8)
    player.page.click("#withdraw")
    player.page.get_by_text("Do not withdraw").click()
    assert player.slider_values()[0] == value

    player.context.set_offline(True)
    player.act()
    player.page.wait_for_selector("#waiting")
    player.withdraw()
    player.page.wait_for_selector("#cover .pressed")
    player.page.close()
    player.context.set_offline(False)
    player.new_tab()
    assert "You have withdrawn" in player.open(server.address)["text"] and exported(server.folder)[0].empty


def test_someone_is_erased_while_the_server_runs_and_their_open_page_stores_no_more(browser, serve):
    server, players = serve(wording=BRIEF, n_trials=2), {}
    for name in ("to be erased", "to stay"):
        players[name] = Player(browser, "mouse")
        players[name].open(f"{server.address}?id={name}")
        players[name].play_to_trial(2)
    bh.task.erase(server.folder, "to be erased")
    players["to be erased"].act()
    assert "no longer continue" in players["to be erased"].look()["text"]
    players["to stay"].play()
    on_disk = b"".join(file.read_bytes() for file in (server.folder / "private").iterdir())
    assert b"to stay" in on_disk and b"to be erased" not in on_disk
