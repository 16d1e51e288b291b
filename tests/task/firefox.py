"""The stock Firefox, through its own Marionette protocol. Playwright drives only its own build of it."""

import json
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest

from tests.task.player import EYES, RIGHT, Player

PREFERENCES = {
    "marionette.port": 0,  # any free one
    "network.dns.disabled": True,  # no test may reach another machine
    "network.proxy.type": 0,
    "browser.download.folderList": 2,
    "browser.download.alwaysOpenPanel": False,
}


@contextmanager
def firefox(profile):
    """A function that sends one WebDriver command. Downloads go to the profile's folder."""
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("firefox is not on PATH")
    profile.mkdir()
    preferences = PREFERENCES | {"browser.download.dir": str(profile)}
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            port = int(written(profile / "MarionetteActivePort").read_text())
            with socket.create_connection(("127.0.0.1", port), 120) as link, link.makefile("rb") as stream:

                def receive():
                    return json.loads(stream.read(int(b"".join(iter(lambda: stream.read(1) or b":", b":")))))

                def send(name, **fields):
                    message = json.dumps([0, 1, f"WebDriver:{name}", fields]).encode()
                    link.sendall(b"%d:%b" % (len(message), message))
                    _, _, error, result = receive()
                    assert not error, error
                    return result.get("value") if isinstance(result, dict) else result

                receive()  # its greeting
                send("NewSession")
                yield send
        finally:
            process.kill()


def written(file):
    deadline = time.monotonic() + 120
    while not (file.exists() and file.stat().st_size):
        assert time.monotonic() < deadline, f"Firefox did not write {file}"
        time.sleep(0.1)
    return file


class FirefoxPlayer(Player):
    """It uses a button's key where there is one, and otherwise the mouse."""

    def move_to(self, browser, device=None):
        self.send = browser

    def _run(self, script):
        return self.send("ExecuteScript", script=script, args=[])

    def _all(self, selector):
        return self.send("FindElements", using="css selector", value=selector)

    def _click(self, element):
        self.send("ElementClick", id=next(iter(element.values())))

    def open(self, address):
        self.send("Navigate", url=address)
        self._run(EYES.read_text())
        return self.look()

    def _next_screen(self):
        return self._run("return window.nextScreen()")

    def press(self, place):
        if key := self.screen["buttons"][place]["key"]:
            self.type(key)
        else:
            self._click(self._all("main button")[place])

    def type(self, keys):
        moves = [{"type": move, "value": key} for key in keys for move in ("keyDown", "keyUp")]
        self.send("PerformActions", actions=[{"type": "key", "id": "keys", "actions": moves}])

    def answer_check(self):
        for label, option in zip(self._all("fieldset label"), self.screen["options"], strict=True):
            if option.startswith(RIGHT):
                self._click(label)
        self.submit()

    def submit(self):
        self._click(self._all("[type=submit]")[0])

    def slide(self, place, share):
        track, across = self._all(".track")[place], round(500 * (share - 0.5))
        moves = [
            {"type": "pointerMove", "origin": track, "x": 0, "y": 0},
            {"type": "pointerDown", "button": 0},
            {"type": "pointerMove", "origin": track, "x": across, "y": 0},
            {"type": "pointerUp", "button": 0},
        ]
        self.send("PerformActions", actions=[{"type": "pointer", "id": "mouse", "actions": moves}])
        shown = self._run(f"return document.querySelectorAll('.value')[{place}].textContent")
        value = int(shown.replace("−", "-"))
        assert value == pytest.approx(200 * share - 100, abs=5)
        return value
