import re

import pytest
from playwright.sync_api import sync_playwright

from browser.driving import FLAGS, Visitor, chromium, served
from support import missing


@pytest.fixture(scope="session")
def browser():
    if not chromium():
        missing("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium(), args=FLAGS)


@pytest.fixture
def visit(browser):
    """Opens a page of a server, and fails the test if the page or the server complained."""
    opened = []

    def open_page(server, query=""):
        opened.append((Visitor(browser, server.url), server))
        return opened[-1][0].open(query)

    yield open_page
    for visitor, server in opened:
        visitor.page.close()
        assert visitor.problems == []
        assert not re.search(r"A page failed|Error (running|handling)|Exception in callback", server.logged())


@pytest.fixture(scope="module")
def fresh_server(browser, tmp_path_factory):
    with served(tmp_path_factory.mktemp("workspace")) as server:
        yield server


@pytest.fixture(scope="module")
def real_server(browser, real, tmp_path_factory):
    with served(tmp_path_factory.mktemp("workspace"), *sorted((real / "basins").iterdir())) as server:
        yield server
