import shutil

import pytest

from tests.helpers import chromium


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("npm"):
        pytest.skip("npm is not on PATH")
    with chromium() as launched:
        yield launched
