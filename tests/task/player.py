"""A scripted participant in a real browser. It knows only what is on the screen, and notes what it did."""

import re
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_hedge as bh

WORDS = ("fresh", "jam")
RIGHT = ("To decide", "The other survivors", "The chef", "Between my first")
SCALES = {
    "knowledgeable": "knowledgeability",
    "accurate": "accuracy",
    "trustworthy": "trustworthiness",
    "attractive": "attractiveness",
}
SCREENS = {
    "laptop": {"viewport": {"width": 1280, "height": 720}},
    "phone": {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True},
    "sideways": {"viewport": {"width": 640, "height": 360}, "has_touch": True, "is_mobile": True},
}
EYES = Path(__file__).with_name("eyes.js")


class Player:
    """A delusional hedge over the faces, which answers by `hand`: keyboard, mouse or touch."""

    def __init__(
        self, browser, hand="keyboard", seed=0, eta=0.4, alpha=0.5, lapse=0.05, device=None, pause=0
    ):
        """It looks at each screen for `pause` seconds."""
        self.hand, self.rng, self.pause = hand, np.random.default_rng(seed), pause
        self.values = {"eta": eta, "alpha": alpha, "lapse": lapse}
        self.trials, self.ratings, self.screens, self.errors, self.downloads = {}, [], [], [], []
        self.move_to(browser, device)

    def move_to(self, browser, device=None):
        """A browser that has never seen the study."""
        device = device or ("phone" if self.hand == "touch" else "laptop")
        self.context = browser.new_context(**SCREENS[device])
        self.context.add_init_script(path=EYES)
        self.new_tab()

    def new_tab(self):
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("download", lambda download: self.downloads.append(download))

    def open(self, address):
        self.page.goto(address)
        return self.look()

    def reload(self):
        self.page.reload()
        return self.look()

    def look(self):
        self.screen = self._next_screen()
        self.screens.append(self.screen)
        assert not self.errors and not self.screen["isTooWide"]
        return self.screen

    def _next_screen(self):
        return self.page.evaluate("nextScreen()")

    def play(self, until=lambda screen: False):
        while self.screen["heading"] != "Thank you" and not until(self.screen):
            self.act()
            self.look()
        return self.screen

    def play_to_trial(self, number):
        return self.play(lambda screen: screen["counter"].startswith(f"Fruit {number} "))

    def act(self):
        time.sleep(self.pause)
        screen = self.screen
        kinds = {button["kind"] for button in screen["buttons"]}
        if screen["options"]:
            self.answer_check()
        elif screen["sliders"]:
            self._rate()
        elif screen["isFeedback"]:
            self._learn()
        elif "level" in kinds:
            level = int(self.rng.integers(len(screen["buttons"])))
            self._trial()["confidence"] = level + 1
            self.press(level)
        elif "answer" in kinds:
            self._answer()
        elif "person" in kinds:
            self._choose()
        else:
            if screen["heading"] == "Meet the other survivors":
                self.names = [seat["name"] for seat in screen["survivors"]]
                self.learner = bh.OnlineLearner(self.names, **self.values)
                self.ratings.append({})
            self.press(len(screen["buttons"]) - 1)

    def press(self, place):
        if self.hand == "keyboard" and (key := self.screen["buttons"][place]["key"]):
            self.page.keyboard.press(key)
        else:
            self._use(self.page.locator("main button").nth(place), "Enter")

    def withdraw(self):
        self._use(self.page.locator("#withdraw"), "Enter")
        self._use(self.page.get_by_text("Withdraw and delete"), "Enter")

    def _use(self, target, key, **where):
        if self.hand == "keyboard":
            self._tab_to(target)
            self.page.keyboard.press(key)
        else:
            (target.tap if self.hand == "touch" else target.click)(**where, force=True)

    def _tab_to(self, target):
        for _ in range(20):
            self.page.keyboard.press("Tab")
            # The options of one question are a single stop.
            if target.evaluate(
                "one => [one, one.name].includes(document.activeElement.name || document.activeElement)"
            ):
                return
        raise AssertionError("The keyboard cannot reach it.")

    def answer_check(self, rightly=True):
        for group in self.page.locator("fieldset").all():
            options = group.locator("label").all_inner_texts()
            place = next(k for k, option in enumerate(options) if option.startswith(RIGHT) == rightly)
            self._use(group.locator("input").nth(place), " ")
            for _ in range(place * (self.hand == "keyboard")):
                self.page.keyboard.press("ArrowDown")
        self.submit()

    def submit(self):
        self._use(self.page.locator("[type=submit]"), "Enter")

    def _trial(self):
        number = int(re.match(r"Fruit (\d+)", self.screen["counter"])[1])
        return self.trials.setdefault((len(self.ratings), number), {})

    def _opinions(self):
        return [{"fresh": -1, "jam": 1, None: None}[seat["says"]] for seat in self.screen["survivors"]]

    def _answer(self):
        screen, trial = self.screen, self._trial()
        is_first = screen["fruit"] is not None
        word = WORDS[int(self.rng.random() < (0.5 if is_first else self.learner.predict(self._opinions())))]
        if is_first:
            trial |= {"first": word, "fruit": screen["fruit"]}
        else:
            assert screen["first"] == trial.get("first")
            trial |= {"response": word, "seats": [(s["name"], s["says"]) for s in screen["survivors"]]}
        self.press([button["label"] for button in screen["buttons"]].index(word))

    def _learn(self):
        screen, trial = self.screen, self._trial()
        assert screen["chosen"] == trial["response"]
        assert [(seat["name"], seat["says"]) for seat in screen["survivors"]] == trial["seats"]
        if "label" not in trial:
            self.learner.update(self._opinions(), {"fresh": -1, "jam": 1, None: None}[screen["label"]])
        trial["label"] = screen["label"]
        if screen["buttons"]:
            self.page.keyboard.press(" ") if self.hand == "keyboard" else self.press(0)

    def _choose(self):
        labels = [button["label"] for button in self.screen["buttons"]]
        by_trust = "accurate" in self.screen["heading"]
        name = self.learner.trust.idxmax() if by_trust else labels[self.rng.integers(len(labels))]
        self.ratings[-1]["most_accurate" if by_trust else "most_majority"] = name
        self.press(labels.index(name))

    def _rate(self):
        for place, question in enumerate(self.screen["sliders"]):
            name, quality = re.fullmatch(r"(.+) is (\w+)\.", question).groups()
            trust = 0.4 if quality == "attractive" else self.learner.trust[name]
            share = float(np.clip(0.3 + trust / 2 + self.rng.normal(0, 0.1), 0.02, 0.98))
            self.ratings[-1][SCALES[quality], name] = self.slide(place, share)
        self.submit()

    def slide(self, place, share):
        """To this share of the slider's length. It returns the value that is then shown."""
        slider = self.page.get_by_role("slider").nth(place)
        self._use(slider, "Home", position={"x": share * slider.bounding_box()["width"], "y": 15})
        for _ in range(round(share * 10) * (self.hand == "keyboard")):
            self.page.keyboard.press("PageUp")
        return self.slider_values()[place]

    def slider_values(self):
        shown = self.page.locator(".value").all_text_contents()
        return [int(text.replace("−", "-")) if text else None for text in shown]

    def save_to(self, folder):
        """The file that the last screen has saved."""
        download = self.downloads[-1] if self.downloads else self.page.wait_for_event("download")
        download.save_as(path := folder / download.suggested_filename)
        return path

    def assert_matches(self, trials, ratings):
        """Its own rows of the two tables, turned back into words and faces, are what it saw and pressed."""
        sources = [name.removeprefix("face_") for name in trials if name.startswith("face_")]
        told, names, counts = {}, {}, Counter()
        for row in trials.to_dict("records"):
            word = {-1: row["word_minus"], 1: row["word_plus"]}.get
            seats = sorted(sources, key=lambda source: row[f"position_{source}"])
            counts[row["block"]] += 1
            names[row["block"]] = {source: row[f"face_{source}"] for source in sources}
            told[row["block"], counts[row["block"]]] = one = {
                "seats": [(row[f"face_{source}"], word(row[f"opinion_{source}"])) for source in seats],
                "response": word(row["response"]),
                "label": word(row["label"]),
            }
            if "opinion_self" in row:
                one |= {"first": word(row["opinion_self"]), "confidence": row["confidence_first"]}
        assert trials["trial"].equals(trials.groupby("condition").cumcount() + 1)
        seen = {key: {k: v for k, v in one.items() if k != "fruit"} for key, one in self.trials.items()}
        assert list(told.items()) == list(seen.items())

        given = []
        for row in ratings.to_dict("records"):
            rated = trials[trials["condition"] == row["condition"]]
            name = names[rated["block"].iloc[int(row.get("after_trial", 0)) - 1]]
            given.append(
                {(scale, name[s]): row[f"{scale}_{s}"] for scale in SCALES.values() for s in sources}
            )
            given[-1] |= {q: name[row[q]] for q in ("most_accurate", "most_majority") if q in row}
        assert given == self.ratings


def read_csv(path):
    return pd.read_csv(path, dtype={"participant": str, "condition": str})


def exported(folder):
    bh.task.export(folder, force=True)
    return [read_csv(folder / "data" / f"{name}.csv") for name in ("trials", "ratings", "participants")]


def assert_all_match(folder, players):
    trials, ratings, _ = exported(folder)
    assert set(trials["participant"]) == set(players)
    for name, player in players.items():
        player.assert_matches(*(table[table["participant"] == name] for table in (trials, ratings)))
    return trials
