"""The main path in real Firefox, with the server and without it."""

import pytest

from tests.task.firefox import FirefoxPlayer, firefox, written
from tests.task.player import assert_all_match, exported, read_csv
from tests.task.studies import BRIEF

pytestmark = pytest.mark.slow


def test_what_was_seen_and_pressed_in_firefox_is_what_is_stored(serve, tmp_path):
    server = serve("advice", {"too_soon_ms": 100}, participants=1, n_trials=3)
    with firefox(tmp_path / "profile") as browser:
        served, alone = (FirefoxPlayer(browser, "mouse", seed, pause=0.12) for seed in range(2))
        for player, address in ((served, server.address), (alone, server.on_disk)):
            player.open(address + "?PROLIFIC_PID=ann")
            player.play_to_trial(2)
            assert player.open(address + "?prolific_pid=ann")["counter"].startswith("Fruit 2 ")
            assert "done ann" in player.play()["text"]
        saved = read_csv(written(tmp_path / "profile" / "trials_ann.csv"))
    alone.assert_matches(saved, saved.tail(1))
    assert_all_match(server.folder, {"ann": served})


def test_enter_sends_a_number_from_the_slider_and_a_key_keeps_it(serve, tmp_path):
    server, right, enter = serve("estimates", BRIEF, participants=1, n_trials=1), "\ue014", "\ue007"
    with firefox(tmp_path / "profile") as browser:
        player = FirefoxPlayer(browser, "mouse")
        player.open(server.address)
        player.play_to_trial(1)
        player._click(player._all(".track")[0])
        for keys in (right + enter, "k" + enter):
            player.type(keys)
            player.look()
    assert exported(server.folder)[0][["opinion_self", "response"]].to_numpy().tolist() == [[51, 51]]
