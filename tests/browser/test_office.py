"""The server behind nginx, with a login."""

import asyncio
import concurrent.futures
import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import time
import urllib.request
from functools import partial

import pytest
from playwright.sync_api import Error, expect
from tornado.httpclient import HTTPRequest
from tornado.websocket import websocket_connect

from browser.driving import WINDOW, Visitor, served
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.history import history_of
from support import ROOT, contents, missing


@pytest.fixture(scope="module")
def office(browser, tmp_path_factory):
    """The address that nginx serves, and the workspace."""
    nginx = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin") or missing("nginx is not installed")
    folder = tmp_path_factory.mktemp("office")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        front = f"127.0.0.1:{probe.getsockname()[1]}"
    (folder / "users.json").write_text(json.dumps({"staff": "one", "visitor": "two"}))
    options = "--prefix", "deshielo", "--origin", front, "--users", folder / "users.json", "--guest", "visitor"
    with served(folder / "workspace", *options) as server:
        site = (ROOT / "deploy/nginx.conf").read_text().replace("127.0.0.1:5006", server.url.split("/")[2])
        paths = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {folder}/pid; events {{}}"
            f"http {{ access_log off; {paths} server {{ listen {front};\n{site} }} }}"
        )
        proxy = subprocess.Popen([nginx, "-e", folder / "errors", "-c", folder / "nginx.conf"])
        try:
            while not (folder / "pid").exists():
                assert proxy.poll() is None
                time.sleep(0.05)
            yield f"http://{front}/deshielo/", folder / "workspace"
        finally:
            proxy.terminate()
            proxy.wait()


def logged_in(browser, url, name, password):
    visitor = Visitor(browser, url)
    visitor.page.goto(url + "?basin=teno")
    visitor.field("username").fill(name)
    visitor.type("password", password, then="Enter")
    return visitor


def answer_to_websocket(url, token, **headers):
    async def ask():
        request = HTTPRequest(url.replace("http", "ws") + "ws", headers=headers, follow_redirects=False)
        with contextlib.suppress(Exception):
            return await (await websocket_connect(request, subprotocols=["bokeh", token])).read_message()

    with concurrent.futures.ThreadPoolExecutor() as pool:  # Playwright has this thread's loop
        return pool.submit(asyncio.run, ask()).result()


def test_staff_save_guests_do_not_and_neither_sees_the_others_sliders(browser, office):
    url, workspace = office
    logged_in(browser, url, "staff", "two").see("incorrectos")
    guest = logged_in(browser, url, "visitor", "two")
    staff = logged_in(browser, url, "staff", "one")
    guest.see("Teno después de junta Claro:")
    guest.type("precip_mm:value", 1400)
    guest.answered()
    guest.press("Emitir")
    guest.see("como invitado")
    assert not workspace.exists()
    assert staff.field("precip_mm:value").input_value() == "571"
    staff.press("Emitir")
    staff.press("Emitir ahora")
    staff.see("Emitido y congelado")
    assert [(change.action, change.who) for change in history_of(Store(workspace)).entries] == [("issue", "staff")]
    assert staff.download(lambda: staff.press("CSV"))
    assert guest.problems == staff.problems == []
    guest.page.close(), staff.page.close()


def test_pages_and_websockets_need_the_login_and_the_right_origin(browser, office):
    url, _ = office
    assert urllib.request.urlopen(url + "health").read() == b"ok"
    assert b'name="password"' in urllib.request.urlopen(url).read()
    staff = logged_in(browser, url, "staff", "one")
    staff.see("Teno")
    token = re.search(r'"token":\s*"([^"]+)"', staff.page.request.get(url).text())[1]
    cookie = "; ".join(f"{cookie['name']}={cookie['value']}" for cookie in staff.page.context.cookies())
    origin = url.removesuffix("/deshielo/")
    assert answer_to_websocket(url, token, Origin=origin) is None
    assert answer_to_websocket(url, token, Origin="http://elsewhere.example", Cookie=cookie) is None
    assert "ACK" in answer_to_websocket(url, token, Origin=origin, Cookie=cookie)
    staff.page.close()


def test_the_page_says_who_is_logged_in_and_a_logout_ends_the_other_tabs(browser, office):
    url, _ = office
    with browser.new_context(**WINDOW) as context:
        first = logged_in(context, url, "visitor", "two")
        first.see("visitor · Invitado: no se guarda nada")
        second = Visitor(context, url).open("?basin=maipo")
        first.page.get_by_role("link", name="Salir").click()
        expect(second.field("password")).to_be_visible()


def test_the_open_page_of_a_removed_user_goes_back_to_the_login_and_saves_nothing(browser, office, request):
    url, workspace = office
    before = contents(workspace)
    guest = logged_in(browser, url, "visitor", "two")
    guest.see("Teno después de junta Claro:")
    issue = guest.page.get_by_role("button", name="Emitir", exact=True).element_handle()
    users = workspace.parent / "users.json"
    request.addfinalizer(partial(users.write_bytes, users.read_bytes()))  # the tests may run in any order
    users.write_text(json.dumps({"staff": "one"}), "utf-8")
    with contextlib.suppress(Error):  # any message of the page's own may have sent it to the login already
        issue.click()
    guest.field("password").wait_for()
    assert contents(workspace) == before
    guest.page.close()
