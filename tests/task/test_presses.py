"""Only what people meant is stored: swipes, doubled presses, other keyboards and slow networks, in Chromium.

Each press carries the time at which the hand moved, so a busy machine cannot stretch the gap between two.
"""

import time

import pytest

from tests.task.player import Player, assert_all_match, exported, read_csv
from tests.task.studies import BRIEF

pytestmark = pytest.mark.slow

AS_SHIPPED = {"too_soon_ms": 300, "double_press_ms": 500}
CALM = 0.55  # seconds after which any press counts


class Hand:
    def __init__(self, player):
        self.page, self.devtools = player.page, player.context.new_cdp_session(player.page)

    def throttle(self, latency):
        speeds = {"downloadThroughput": 50_000, "uploadThroughput": 20_000}
        self.devtools.send("Network.enable")
        self.devtools.send(
            "Network.emulateNetworkConditions", {"offline": False, "latency": latency, **speeds}
        )

    def spot(self, selector, place=0, share=0.5):
        box = self.page.locator(selector).nth(place).bounding_box()
        return {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2}

    def _send(self, kind, when, **fields):
        time.sleep(max(0, (when := when or time.time()) - time.time()))
        self.devtools.send(f"Input.dispatch{kind}Event", {"timestamp": when, **fields})

    def touch(self, spot, when=None):
        self._send("Touch", when, type="touchStart", touchPoints=[spot])
        self._send("Touch", when, type="touchEnd", touchPoints=[])

    def mouse(self, spot, when=None, moves=("mousePressed", "mouseReleased")):
        for move in moves:
            self._send("Mouse", when, type=move, button="left", clickCount=1, **spot)

    def key(self, key, when=None, code=None):
        for move in ("keyDown", "keyUp"):
            self._send("Key", when, type=move, key=key, code=code or f"Key{key.upper()}")

    def swipe(self, spot, across, down):
        self._send("Touch", None, type="touchStart", touchPoints=[spot])
        for step in range(1, 11):
            point = {"x": spot["x"] + across * step / 10, "y": spot["y"] + down * step / 10}
            self._send("Touch", None, type="touchMove", touchPoints=[point])
        self._send("Touch", time.time() + 0.2, type="touchEnd", touchPoints=[])


def start(browser, address, hand, until, **options):
    player = Player(browser, hand, **options)
    player.open(address)
    player.play(until)
    time.sleep(player.pause)
    return player, Hand(player)


def at_a_fruit(screen):
    return screen["counter"]


def test_a_swipe_over_a_slider_scrolls_and_sets_nothing_and_a_tap_or_a_drag_sets_it(browser, serve):
    server = serve(wording=BRIEF, n_trials=1)
    player, hand = start(browser, server.address, "touch", lambda screen: screen["sliders"])
    player.page.set_viewport_size({"width": 360, "height": 480})  # as with the browser's own bars
    hand.touch(hand.spot(".track", 1, 0.15))
    player.page.wait_for_selector(".value:not(:empty)")
    before = player.slider_values()
    assert before == [None, pytest.approx(-76, abs=2), None, None]
    for place, across in ((1, 0), (2, 0), (1, -40)):
        player.page.wait_for_function("scrollTo(0, 0) || !scrollY")
        hand.swipe(hand.spot(".track", place, 0.8), across, -120)
        player.page.wait_for_function("scrollY > 0")
        assert player.slider_values() == before
    player.submit()
    assert not player.page.evaluate("document.querySelector('form').checkValidity()")

    player.page.set_viewport_size({"width": 360, "height": 800})
    player.page.wait_for_function("!scrollY")
    hand.swipe(hand.spot(".track", 0), 165, 8)
    shown = [100, before[1], player.slide(2, 0.5), player.slide(3, 0.3)]
    assert player.slider_values() == shown and shown[2] == 0
    player.submit()
    player.look()
    assert exported(server.folder)[1].iloc[0, 2:14].dropna().tolist() == shown


@pytest.mark.parametrize(
    ("kind", "where"), [("touch", "served"), ("touch", "throttled"), ("key", "on disk"), ("mouse", "served")]
)
def test_a_doubled_confidence_gives_no_final_answer(browser, serve, tmp_path, kind, where):
    wording = (
        BRIEF | AS_SHIPPED | {"keys": ["3", "4"], "ratings": {"scales": {}}, "choices": {"most_accurate": ""}}
    )
    server = serve("advice", wording, participants=1, n_trials=1)
    address = server.on_disk if where == "on disk" else server.address
    player, hand = start(browser, address, "touch", lambda screen: screen["first"], pause=CALM)
    if where == "throttled":
        hand.throttle(100)
    target, press, first = "4" if kind == "key" else hand.spot(".level", 3), getattr(hand, kind), time.time()
    press(target, first)
    final = player.look()
    if kind != "key":  # the second press does land on the answer "jam"
        assert "jam" in player.page.evaluate(
            "({x, y}) => document.elementFromPoint(x, y).closest('button').textContent", target
        )
    for gap in (0.12, 0.24, 0.45):
        press(target, first + gap)
    time.sleep(CALM)
    waited = time.time() - final["onset"]
    player.press(0)
    assert player.look()["chosen"] == "fresh"
    time.sleep(CALM)
    player.press(0)
    player.look()
    trials = read_csv(player.save_to(tmp_path)) if where == "on disk" else exported(server.folder)[0]
    assert trials["confidence_first"][0] == 4 and trials["rt"][0] >= 1000 * waited - 5


def test_no_press_counts_that_begins_before_a_screen_or_in_its_first_moments(browser, serve):
    server = serve("advice", BRIEF | AS_SHIPPED, participants=1, n_trials=1)
    player, hand = start(browser, server.address, "mouse", at_a_fruit, pause=CALM)
    hand.key("f")
    onset = player.look()["onset"]
    hand.key("1", onset + 0.1)
    hand.mouse(hand.spot(".level", 1), onset + 0.15)
    hand.mouse(hand.spot(".level", 2), onset + 0.2, ["mousePressed"])
    hand.mouse(hand.spot(".level", 2), onset + 0.9, ["mouseReleased"])
    hand.key("4", onset + 1)
    player.look()
    time.sleep(CALM)
    player.press(0)
    player.look()
    assert exported(server.folder)[0]["confidence_first"][0] == 4


def test_a_doubled_press_neither_withdraws_nor_answers_what_the_question_hid(browser, serve):
    server = serve(wording=BRIEF | AS_SHIPPED)
    player, hand = start(browser, server.address, "touch", at_a_fruit, pause=CALM)
    jam = hand.spot(".answer", 1)
    hand.touch(hand.spot("#withdraw"), first := time.time())
    hand.touch(hand.spot("#cover button"), first + 0.12)
    hand.key("j", time.time() + CALM)
    hand.touch(hand.spot("#cover button", 1), first := time.time())
    player.page.wait_for_selector("main")
    hand.touch(jam, first + 0.12)
    hand.key("f", time.time() + CALM)
    assert player.look()["chosen"] == "fresh"


def test_the_keys_work_on_russian_greek_french_and_dvorak_layouts(browser, serve):
    server = serve("advice", BRIEF, participants=1, n_trials=2)
    player, hand = start(browser, server.address, "mouse", at_a_fruit)
    for first, confidence, final in (("а", "é", "ξ"), ("Φ", "2", "о")):
        hand.key("u", code="KeyJ")  # a Latin letter is itself, wherever it lies
        for key, code in ((first, "KeyF"), (confidence, "Digit2"), (final, "KeyJ")):
            hand.key(key, code=code)
            player.look()
        assert (player.screen["first"], player.screen["chosen"]) == ("fresh", "jam")
        player.press(0)
        player.look()
    assert exported(server.folder)[0]["confidence_first"].tolist() == [2, 2]


def test_on_a_stalled_connection_the_press_is_marked_and_the_page_says_that_it_waits(browser, serve):
    server = serve(wording=BRIEF, n_trials=2)
    player, hand = start(browser, server.address + "?id=ann", "touch", at_a_fruit)
    hand.throttle(600_000)
    # The page's own timers keep their order on any machine.
    player.page.evaluate(
        """addEventListener("click", () => {
            const seen = (selector) => document.querySelector(selector)?.checkVisibility() ?? false;
            const look = () => [".pressed", "#waiting"].map(seen);
            const after = (ms) => new Promise((resolve) => setTimeout(() => resolve(look()), ms));
            window.signs = Promise.all([after(0), after(1900)]);
        }, {once: true})"""
    )
    player.act()
    player.page.wait_for_function("'signs' in window")
    assert player.page.evaluate("signs") == [[True, False], [True, True]]
    assert player.page.inner_text(".pressed") == player.trials[1, 1]["response"]
    assert "help@example.org" in player.page.inner_text("#waiting")
    hand.throttle(0)
    assert player.look()["isFeedback"] and not player.page.is_visible("#waiting")
    player.play()
    assert_all_match(server.folder, {"ann": player})
