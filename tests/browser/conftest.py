import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from browser.driving import FLAGS, WINDOW, Visitor, chromium, served
from deshielo import write_basin
from deshielo.examples.rivers import SHIPPED, shipped_basin
from support import missing

# The shell is the same engine with none of the browser around it, and opens a page with a third less work.
BROWSER = shutil.which(os.environ.get("DESHIELO_BROWSER") or "chromium-headless-shell") or chromium()


@pytest.fixture(scope="session")
def playwright():
    if not BROWSER:
        missing("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright


@pytest.fixture(scope="session")
def browser(playwright):
    """Each of its pages has its own cookies."""
    return playwright.chromium.launch(executable_path=BROWSER, args=FLAGS)


@pytest.fixture(scope="session")
def profile(playwright, tmp_path_factory):
    """Its pages share a cache of compiled scripts, as a user's do, which saves a quarter of each load."""
    folder = tmp_path_factory.mktemp("profile")
    return playwright.chromium.launch_persistent_context(folder, executable_path=BROWSER, args=FLAGS, **WINDOW)


@pytest.fixture
def visit(profile):
    """Opens a page of a server, and fails the test if the page or the server complained."""
    opened = []
    profile.clear_cookies()

    def open_page(server, query="", viewport=None):
        visitor = Visitor(profile, server.url)
        if viewport:
            visitor.page.set_viewport_size(viewport)
        opened.append((visitor, server, len(server.logged())))
        return visitor.open(query)

    yield open_page
    for visitor, _, _ in opened:
        visitor.page.close()
    for visitor, server, logged_before in opened:
        log = server.logged()[logged_before:]
        assert not re.search(r"A page failed|Error (running|handling)|Exception in callback", log), log
        assert visitor.problems == []


@pytest.fixture(scope="session")
def shared_server(playwright, tmp_path_factory):
    """Starting one takes longer than most tests do."""
    folder = tmp_path_factory.mktemp("server")
    environment = {"DESHIELO_MIRROR": str(folder / "mirror"), "DESHIELO_CACHE": str(folder / "cache")}
    program = [Path(__file__).with_name("held_server.py")]
    with served(folder / "workspace", program=program, HOLD=str(folder / "hold"), **environment) as server:
        server.hold = folder / "hold"
        server.workspace = folder / "workspace"
        server.mirror = folder / "mirror"
        yield server


@pytest.fixture
def fresh_server(shared_server):
    """With an empty `workspace`. A test may make its `mirror` a link. Its jobs wait while `hold` exists."""
    shutil.rmtree(shared_server.workspace, ignore_errors=True)
    shared_server.mirror.unlink(missing_ok=True)
    yield shared_server
    shared_server.hold.unlink(missing_ok=True)


@pytest.fixture
def real_server(fresh_server):
    """With the user's own copies of the shipped rivers, which have no calibration."""
    for key in SHIPPED:
        write_basin(shipped_basin(key), fresh_server.workspace / key)
    return fresh_server
