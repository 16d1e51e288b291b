import shutil
from contextlib import ExitStack

import pytest

from bayes_hedge.task import jspsych
from tests.helpers import chromium
from tests.task.servers import Server
from tests.task.studies import SHORT, build


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("npm"):
        pytest.skip("npm is not on PATH")
    with chromium() as launched:
        yield launched


@pytest.fixture(autouse=True)
def close_tabs(request):
    """A page that is left open keeps calling its server."""
    browser = request.getfixturevalue("browser") if "browser" in request.fixturenames else None
    yield
    for context in browser.contexts if browser else []:
        context.close()


@pytest.fixture(scope="session")
def scripts(tmp_path_factory):
    return jspsych.bundled(tmp_path_factory.mktemp("scripts"))


@pytest.fixture
def serve(tmp_path, scripts, monkeypatch):
    """Builds a study and starts its server, which also knows the `folder` and the page `on_disk`."""
    monkeypatch.setattr(jspsych, "_from_npm", lambda: scripts)
    with ExitStack() as running:

        def start(design=SHORT, wording=None, **options):
            folder = build(tmp_path / "task", design, wording, bundle=True, **options)
            server = running.enter_context(Server(folder))
            server.folder, server.on_disk = folder, (folder / "index.html").as_uri()
            return server

        yield start
