import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.deployment import program

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    """Chromium's headless shell if there is one, which is the lighter."""
    chromium = os.environ.get("SOFTROUTE_TEST_CHROMIUM") or program(
        "chromium-headless-shell",
        "chromium",
        otherwise="put chromium on PATH, or its path in SOFTROUTE_TEST_CHROMIUM",
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
