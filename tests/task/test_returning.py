"""People who reload, change tabs or browsers, or follow an odd link, in Chromium."""

import time
from urllib.parse import quote

import pytest

import bayes_hedge as bh
from tests.task.player import Player, assert_all_match, exported, read_csv
from tests.task.studies import BRIEF

pytestmark = pytest.mark.slow


def agreed(browser, address, hand="mouse"):
    player = Player(browser, hand)
    player.open(address)
    player.act()
    player.look()
    return player


def own_id(player):
    return player.page.inner_text("#own-id bdi")


def has_contact(player):
    return player.page.locator("footer a[href='mailto:help@example.org']").is_visible()


@pytest.mark.parametrize("where", ["address", "on_disk"])
def test_reading_time_tries_reloads_and_time_away_are_all_counted(browser, serve, tmp_path, where):
    server, start = serve(n_trials=4), time.time()
    player = agreed(browser, address := getattr(server, where) + "?id=ann")
    time.sleep(2.5)
    player.act()
    second = player.look()["heading"]
    assert player.reload()["heading"] == second
    player.play(lambda screen: screen["options"])
    player.answer_check(rightly=False)
    player.look()
    player.reload()
    player.play_to_trial(1)
    story = time.time() - start

    player.page.evaluate("dispatchEvent(new Event('blur'))")  # a headless page never loses the focus itself
    time.sleep(1)
    player.play_to_trial(2)
    player.page.goto("about:blank")
    time.sleep(1)
    player.open(address)
    player.play_to_trial(3)
    time.sleep(2)  # on the page
    player.play()
    took = time.time() - start
    person = (read_csv(player.save_to(tmp_path)) if where == "on_disk" else exported(server.folder)[2]).iloc[
        0
    ]
    assert 2.5 <= person["instructions_rt"] / 1000 <= story
    assert 2 <= person["away_ms"] / 1000 <= took - 4.5
    assert (person["reloads"], person["check_tries"]) == (3, 2)
    words = "".join(trial["response"][0] for trial in player.trials.values())
    assert person["longest_run"] == max(map(len, words.split("f") + words.split("j")))
    times = (read_csv(player.save_to(tmp_path)) if where == "on_disk" else exported(server.folder)[0])["rt"]
    assert (person["fast_answers"], person["median_rt"]) == ((times < 500).sum(), times.median())


def test_someone_can_move_before_answering_by_a_link_after_that_and_gets_their_code_again(browser, serve):
    server = serve(n_trials=3)
    phone = agreed(browser, address := server.address + "?PROLIFIC_PID=ann", "touch")
    player = agreed(browser, address)
    player.play_to_trial(2)
    phone.play(lambda screen: "no longer continue" in screen["text"])
    assert has_contact(phone)

    player.page.evaluate("localStorage.clear()")
    player.reload()
    player.act()
    assert "another browser" in player.look()["text"] and has_contact(player)
    stale, link = (server.address + bh.task.resume(server.folder, "ann") for _ in range(2))
    assert "no longer works" in player.open(stale)["text"] and has_contact(player)
    with player.page.expect_event("load"):  # though only what follows the # is new
        player.page.goto(link)
    assert player.look()["counter"].startswith("Fruit 2 ") and player.page.url == server.address
    assert player.reload()["counter"].startswith("Fruit 2 ")
    assert player.open(address)["counter"].startswith("Fruit 2 ")
    player.play()

    other = agreed(browser, address)
    assert other.page.inner_text("code") == "done ann" and not other.page.is_visible("#withdraw")
    assert_all_match(server.folder, {"ann": player})


@pytest.mark.parametrize("where", ["address", "on_disk"])
def test_an_older_tab_says_what_became_of_its_press_or_its_refusal(browser, serve, where):
    server, player, tabs = serve(wording=BRIEF, n_trials=3), Player(browser, "mouse"), []
    address = getattr(server, where) + "?id=ann"

    def leave_a_tab_behind():
        tabs.append(player.page)
        player.new_tab()
        player.open(address)

    player.open(address)
    leave_a_tab_behind()
    player.play_to_trial(1)
    leave_a_tab_behind()
    leave_a_tab_behind()
    player.act()
    player.look()
    # The same answer as was stored, the other one, and a refusal to take part.
    for tab, place, says in zip(tabs[::-1], (0, 1, 0), ("not counted",) * 2 + ("are stored",), strict=True):
        tab.locator("main button").nth(place).click()
        assert says in tab.evaluate("nextScreen()")["text"] and tab.is_visible("#withdraw")
        tab.click("main button")
        assert tab.evaluate("nextScreen()")["chosen"] == player.trials[1, 1]["response"]
    player.play()
    if where == "address":
        assert_all_match(server.folder, {"ann": player})


def test_an_address_from_the_bar_works_for_everyone_and_a_finisher_finds_their_code(browser, serve):
    server = serve(wording=BRIEF, n_trials=1)
    first = agreed(browser, server.address + "?utm=x")
    assert first.page.url == server.address + "?utm=x"
    name = own_id(first)
    # The second address is one that an older page left in the bar.
    older = f"{server.address}?anonymous={name}"
    others = [agreed(browser, address) for address in (first.page.url, older, older)]
    assert len({name, *map(own_id, others)}) == 4 and all(one.screen["survivors"] for one in others)
    first.new_tab()
    first.open(older)
    assert own_id(first) == name and first.page.url == server.address
    first.play()
    assert f"done {name}" in first.reload()["text"]

    first.new_tab()
    assert first.open(server.address)["heading"] == "Information and consent" and own_id(first) != name
    first.page.click("summary")
    assert first.page.inner_text("code") == f"done {name}"


def test_an_id_is_read_in_any_case_and_an_empty_one_is_never_made_up(browser, serve):
    server, player = serve(), Player(browser)
    for query in ("prolific_pid=ann", "Sona_ID=ann", "PROLIFIC_PID=&id=ann", "ID=other&participant=ann"):
        player.open(f"{server.address}?{query}")
        assert own_id(player) == "ann"
    unfilled = (f"id={quote(one)}" for one in ("{{%PROLIFIC_PID%}}", "%SURVEY_CODE%"))
    for query in ("PROLIFIC_PID=", "prolific_pid=+", "sona_id", *unfilled):
        assert "not complete" in player.open(f"{server.address}?{query}")["text"] and has_contact(player)


def test_those_who_leave_during_the_story_use_up_no_schedule_and_there_is_always_a_fresh_one(browser, serve):
    server, players = serve("exp2", participants=1, n_trials=5), {}
    for name in ("ann", "bo", "cy"):
        agreed(browser, f"{server.address}?id=before {name}").context.close()
        players[name] = agreed(browser, f"{server.address}?id={name}")
        players[name].play()
    trials = assert_all_match(server.folder, players)
    assert trials["stimulus"].is_unique and trials["condition"][trials["participant"] != "cy"].nunique() == 2
