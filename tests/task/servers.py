"""The real server, in a process of its own on loopback."""

import re
import subprocess
import sys

import httpx


class Server:
    def __init__(self, folder, *flags, command=(sys.executable, "-m", "bayes_hedge")):
        self.command, self.port = [*command, "task", "serve", str(folder), *flags], 0
        self.start()

    def start(self):
        """Again on the same port, if it has run before."""
        self.process = subprocess.Popen(
            [*self.command, "--port", str(self.port)], stderr=subprocess.PIPE, text=True
        )
        self.said = ""
        while not (found := re.search(r"(http://127\.0\.0\.1:(\d+)/)", self.said)):
            self.said += (line := self.process.stderr.readline())
            assert line, self.said
        self.address, self.port = found[1], int(found[2])

    def kill(self):
        self.process.kill()
        self.said += self.process.communicate()[1]

    def client(self):
        return httpx.Client(base_url=self.address, trust_env=False, timeout=30)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.returncode is None:
            self.kill()
