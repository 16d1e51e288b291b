"""The main path in real Firefox, with the server and without it."""

import pytest

from tests.task.firefox import FirefoxPlayer, firefox, written
from tests.task.player import assert_all_match, read_csv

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
