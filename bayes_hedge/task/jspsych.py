"""The pinned jsPsych files: links to them, or copies from npm."""

import base64
import hashlib
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

from bayes_hedge.errors import InputError
from bayes_hedge.support.spelling import setting

HOST = "https://unpkg.com"  # the one that jsPsych's own manual uses
_FILE = "dist/index.browser.min.js"


class Script(NamedTuple):
    package: str
    version: str
    integrity: str

    @property
    def link(self) -> str:
        return f"{HOST}/{self.package}@{self.version}/{_FILE}"

    @property
    def name(self) -> str:
        return f"{self.package.lstrip('@').replace('/', '-')}-{self.version}.js"

    def matches(self, content: bytes) -> bool:
        return self.integrity == "sha384-" + base64.b64encode(hashlib.sha384(content).digest()).decode()


SCRIPTS = (
    Script("jspsych", "8.3.0", "sha384-PPMNzYQfqrWFhrOxhpwxXmKK+LDH//fBCLsvA/JIRHOfiuOcZ2j8wJhqo87V4R4B"),
    Script(
        "@jspsych/plugin-html-button-response",
        "2.1.0",
        "sha384-tPGtXEC8xEbInWvarnxvJ3fyzeXwRDS0QjGUts+TGQ9I8OCxiqsv9lxTS3mEN6um",
    ),
    Script(
        "@jspsych/plugin-survey-html-form",
        "2.1.0",
        "sha384-60fiNESvg3n32x9sx0QAOyIlVkUgaC20Fsuo/ROTm0DeXCwEfaJ0FfE674kO0F9n",
    ),
)


def bundled(earlier: Path) -> dict[str, bytes]:
    """Each script by file name. Intact copies in `earlier` are reused, so a new build needs no internet."""
    kept = {one.name: (earlier / one.name).read_bytes() for one in SCRIPTS if (earlier / one.name).is_file()}
    return kept if all(one.matches(kept.get(one.name, b"")) for one in SCRIPTS) else _from_npm()


def _from_npm() -> dict[str, bytes]:
    if not (npm := shutil.which("npm")):
        raise InputError(
            f"{setting('bundle', True)} fetches jsPsych with npm, which is not on the PATH. Install Node.js."
        )
    found = {}
    with tempfile.TemporaryDirectory() as scratch:
        command = [npm, "pack", "--ignore-scripts", *(f"{one.package}@{one.version}" for one in SCRIPTS)]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise InputError(f"npm could not fetch jsPsych:\n{done.stderr.strip()[-600:]}")
        for one in SCRIPTS:
            with tarfile.open(Path(scratch, one.name).with_suffix(".tgz")) as archive:
                file = archive.extractfile(f"package/{_FILE}")
                found[one.name] = file.read() if file else b""
            if not one.matches(found[one.name]):
                raise InputError(
                    f"npm gave a {one.package} {one.version} that does not have the pinned hash."
                )
    return found
