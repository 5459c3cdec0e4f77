import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := os.environ.get("SOFTROUTE_TEST_CHROMIUM") or shutil.which("chromium")):
        pytest.skip("put chromium on PATH, or its path in SOFTROUTE_TEST_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
