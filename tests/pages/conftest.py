"""The whole book as it is built, and a browser that reads it with no network."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """A fresh build. With BUILT_BOOK=_build/html, the tests read that one and start sooner."""
    if "BUILT_BOOK" in os.environ:
        return Path(os.environ["BUILT_BOOK"]).resolve()
    folder = tmp_path_factory.mktemp("book")
    launch = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", launch, "build", "--quiet", "--path-output", folder, ROOT]
    subprocess.run(command, cwd=ROOT, check=True)
    return folder / "_build/html"


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not path:
        pytest.skip("no Chromium or Chrome is installed")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, site):
    """Opens a page: `visit("notebooks/iris", on_phone=True)`. An error in it fails the test."""
    faults = []

    def note_request(request):
        if not request.url.startswith(("file:", "data:")):
            faults.append(request.url)

    def open_page(name, on_phone=False, **options):
        if on_phone:
            options |= {"viewport": {"width": 390, "height": 800}, "has_touch": True}
        page = browser.new_page(offline=True, reduced_motion="reduce", **options)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", note_request)
        page.goto((site / f"{name}.html").as_uri())
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert faults == []
