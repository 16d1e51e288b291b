"""Numbers, confidences and options in real Chromium, with the server and without it."""

from dataclasses import replace

import pandas as pd
import pytest

import bayes_hedge as bh
from tests.task.player import Player, exported, read_csv
from tests.task.studies import BRIEF, KINDS
from tests.task.test_browser import MARKUP
from tests.task.test_screens import AS_SAFARI_15

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bayes_hedge.DataWarning")]

NO_RATINGS = {"ratings": {"scales": {}}, "choices": {"most_accurate": "", "most_majority": ""}}


class AnyKind(Player):
    """It answers at random, in each way that the screen allows, and notes the texts that it saw."""

    def act(self):
        screen = self.screen
        if not screen["counter"].startswith("Fruit"):
            return super().act()
        trial, is_first = self._trial(), screen["fruit"] is not None
        if screen["isFeedback"]:
            assert screen["chosen"] == trial["response"]
            trial |= {seat["name"]: seat["says"] for seat in screen["survivors"]} | {"label": screen["label"]}
            return self.press(0)
        if "sure" in screen["heading"]:
            trial["confidence_first" if is_first else "confidence"] = self._give(counted=True)
        else:
            trial["opinion_self" if is_first else "response"] = self._give()

    def _give(self, counted=False):
        if not self.screen["hasBox"]:
            self.press(place := int(self.rng.integers(len(self.screen["buttons"]))))
            return str(place + 1) if counted else self.screen["buttons"][place]["label"]
        box, offers = self.page.locator(".typed"), self.page.locator(".offer")
        assert box.input_value() == ""
        if offers.count() and len(self.trials) % 2:
            offer = offers.nth(int(self.rng.integers(offers.count())))
            self._use(offer, "Enter")
            assert box.input_value() == offer.locator("b").inner_text()
        elif self.hand == "keyboard":
            self.page.keyboard.type(str(self.rng.integers(1, 8)))
            self.page.keyboard.press("ArrowUp")
        else:
            track = self.page.locator(".track")
            self._use(track, "", position={"x": self.rng.random() * track.bounding_box()["width"], "y": 15})
        given = box.input_value()
        self.page.keyboard.press("Enter") if self.hand == "keyboard" else self.submit()
        return given

    def assert_read(self, trials):
        def shown(row, column):
            cell = row[column]
            if pd.isna(cell) or isinstance(cell, str):
                return None if pd.isna(cell) else cell
            if "word_plus" in row and not column.startswith("confidence"):
                return row["word_plus" if cell > 0 else "word_minus"]
            return f"{cell:g}".replace("-", "−")

        rows = trials.frame.to_dict("records")
        own = [
            c for c in ("opinion_self", "confidence_first", "response", "confidence", "label") if c in rows[0]
        ]
        advisers = [source for source in trials.sources if source != "self"]
        assert list(self.trials.values()) == [
            {column: shown(row, column) for column in own}
            | {row[f"face_{source}"]: shown(row, f"opinion_{source}") for source in advisers}
            for row in rows
        ]


@pytest.mark.parametrize(
    ("design", "hand"),
    [
        (KINDS["number"], "touch"),
        (KINDS["confidence"], "keyboard"),
        (replace(KINDS["confidence"], confidence_levels=5), "mouse"),
        (KINDS["options"], "keyboard"),
    ],
    ids=["number", "confidence on a slider", "confidence on buttons", "options"],
)
def test_what_was_pressed_is_read_back_and_the_saved_file_is_the_servers_export(
    browser, serve, tmp_path, design, hand
):
    server, players = serve(design, BRIEF | NO_RATINGS, n_trials=3), []
    for address in (server.address, server.on_disk):
        players.append(player := AnyKind(browser, hand, seed=1))
        player.context.add_init_script(AS_SAFARI_15)
        player.open(address + "?id=ann")
        player.play_to_trial(2)
        player.reload()
        player.play()
        assert not any(one["needsScrolling"] for one in player.screens if one["counter"])
    served, saved, folder = exported(server.folder)[0], player.save_to(tmp_path), server.folder
    files = {folder / "data/trials.csv": "data/recipe.toml", saved: "standalone_recipe.toml"}
    for player, (file, recipe) in zip(players, files.items(), strict=True):
        trials = bh.read_trials(file, recipe=folder / recipe)
        assert trials.answers == design.answers and trials.sequences.answered.all()
        player.assert_read(trials)
    same = [c for c in served if not c.endswith("rt") and c not in ("stimulus", "category")]
    pd.testing.assert_frame_equal(read_csv(saved)[same], served[same], check_dtype=False)
    assert read_csv(saved)[[c for c in served if c.endswith("rt")]].gt(0).all(axis=None)


def test_a_number_box_explains_each_mistake_takes_a_comma_and_keeps_the_first_answer(browser, serve):
    design = replace(KINDS["number"], span=(-10, 2000), step=0.5, n_trials=1)
    wording = {"entry": "box", "decimal_mark": ",", "trial": {"no_number": MARKUP, "final_answer": MARKUP}}
    server, player = serve(design, BRIEF | wording), AnyKind(browser)
    player.open(server.address)
    player.play_to_trial(1)
    page = player.page
    assert not page.locator(".track").count()
    for typed, message in {
        "": MARKUP,
        "ten": "a number from −10 to 2000",
        "1e2": "a number from",
        "1,000": "no mark between thousands",
        "2000.5": "outside the scale",
        "3.2": "steps of 0,5, such as 3 or 3,5",
    }.items():
        page.fill(".typed", typed)
        page.keyboard.press("Enter")
        assert message in page.inner_text("#mistake")
    page.fill(".typed", " -٢,5")
    page.keyboard.press("Enter")
    assert player.look()["first"] == "−2,5"
    page.keyboard.press("k")
    page.keyboard.press("Enter")
    assert MARKUP in player.look()["text"]
    assert exported(server.folder)[0][["opinion_self", "response"]].to_numpy().tolist() == [[-2.5, -2.5]]


def test_the_first_confidence_is_offered_again_unless_the_answer_has_changed(browser, serve):
    server, player = serve(KINDS["confidence"], BRIEF, n_trials=2), AnyKind(browser)
    player.open(server.address)
    player.play_to_trial(1)
    for presses in (["f", "3 7 Enter", "f", "k Enter", "Space"], ["f", "3 7 Enter", "j", "k Enter"]):
        for keys in presses:
            for key in keys.split():
                player.page.keyboard.press(key)
            if player.page.locator("#mistake:not(:empty)").count():
                break
            player.look()
    assert not player.page.locator(".offer").count()
    assert exported(server.folder)[0]["confidence"].fillna(0).tolist() == [37, 0]
