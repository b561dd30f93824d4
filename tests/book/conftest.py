"""A freshly built site, and a Chromium that can reach nothing but this machine."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from book._ext import ROOT

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
HOW_TO = (
    "No Chromium. Run `python -m playwright install chromium`, or install your system's "
    "chromium package, or set CHROMIUM to the browser's path."
)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The folder of the built site. BOOK_SITE names one to use in place of a new build."""
    if folder := os.environ.get("BOOK_SITE"):
        return Path(folder).resolve()
    output = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "book._ext", "book", "--output", output]
    subprocess.run(command, cwd=ROOT, check=True)
    return output / "_build" / "html"


@pytest.fixture(scope="session")
def chromium():
    """The browser's path. Without one, the tests that need it skip, except in CI."""
    with sync_playwright() as playwright:
        own = playwright.chromium.executable_path
    for name in [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else [own, *BROWSERS]:
        if path := shutil.which(name):
            return path
    (pytest.fail if os.environ.get("CI") else pytest.skip)(HOW_TO)


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def new_page(browser):
    """Make pages. Each has `problems`: its errors, failed loads and requests to other hosts."""
    contexts = []

    def make(width=1400, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}, **options))
        page = contexts[-1].new_page()
        page.problems = problems = []

        def block(route):
            problems.append(f"outside request: {route.request.url}")
            route.abort()

        contexts[-1].route(lambda url: urlsplit(url).hostname not in (None, "127.0.0.1"), block)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda line: line.type == "error" and problems.append(line.text))
        page.on("response", lambda reply: reply.status >= 400 and problems.append(reply.url))
        return page

    yield make
    for context in contexts:
        context.close()
