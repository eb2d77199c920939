"""The server's guards, on a real one that listens on loopback."""

import http.client
import io
import json
import signal
import subprocess
import sys
import time
from urllib.parse import urlencode, urlsplit

import pytest

from browser.driving import served
from deshielo import InputError
from deshielo.base.messages import Message
from deshielo.io.write_guard import acting_as
from deshielo.workspace.store.folder import Store
from deshielo_app.server.access import Access
from deshielo_app.server.throttle import Throttle
from deshielo_app.server.users import GUEST, User, read_users, write_users
from support import contents

PLAIN = {"ana": "ends in a space ", "iñigo": "año de sequía", "visitor": "two"}  # as the first release took them
ASCII_MACHINE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    users = folder / "users.json"
    users.write_text(json.dumps(PLAIN), "utf-8")
    options = "--users", users, "--guest", "visitor", "--origin", "office.example"
    with served(folder / "workspace", *options, **ASCII_MACHINE) as server:
        server.users = users
        yield server


@pytest.fixture
def server(office):
    office.users.write_text(json.dumps(PLAIN, ensure_ascii=False), "utf-8")
    return office


def ask(server, path="/", form=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    if form:
        headers["Content-Type"] = "application/x-www-form-urlencoded"
    connection.request("POST" if form else "GET", path, form and urlencode(form), headers)
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


def log_in(server, name, password, path="/login", **headers):
    """The response, with the `cookie` that a browser would send back."""
    response = ask(server, path, {"username": name, "password": password}, **headers)
    response.cookie = "; ".join(cookie.partition(";")[0] for cookie in response.headers.get_all("Set-Cookie", []))
    return response


def is_let_in(server, cookie):
    return ask(server, "/metadata", Cookie=cookie).status == 200


@pytest.mark.parametrize("path", ["/", "/health", "/login", "/ws", "/static/js/bokeh.min.js"])
def test_a_foreign_host_gets_nothing(server, path):
    for host in ("rebound.example", "localhost.rebound.example", "office.example.org:443", "officeXexample"):
        assert ask(server, path, Host=host).status == 403


def test_the_configured_names_are_answered(server):
    for host in ("localhost:5006", "127.0.0.1", "OFFICE.example", "[::1]:80"):
        assert ask(server, "/health", Host=host).text == "ok"


def test_the_login_page_keeps_its_accents_on_a_machine_that_is_not_utf8(server):
    assert "Contraseña" in ask(server, "/login").text


def test_a_password_is_taken_as_it_is_typed(server):
    assert not log_in(server, "ana", "ends in a space").cookie
    assert is_let_in(server, log_in(server, "ana", "ends in a space ").cookie)
    assert is_let_in(server, log_in(server, "iñigo", "an\u0303o de sequi\u0301a").cookie)


def test_a_login_leads_only_to_the_dashboard(server):
    for asked, reached in {
        "/?basin=teno": "/?basin=teno",
        "//other.example/": "/",
        "https://other.example": "/",
    }.items():
        assert log_in(server, "visitor", "two", "/login?" + urlencode({"next": asked})).headers["Location"] == reached


@pytest.mark.parametrize("edited", [{"ana": "x"}, PLAIN | {"visitor": "changed"}, "{ half written"])
def test_a_cookie_ends_with_its_user_its_password_or_a_readable_file(server, edited):
    cookie = log_in(server, "visitor", "two").cookie
    assert is_let_in(server, cookie)
    server.users.write_text(edited if isinstance(edited, str) else json.dumps(edited), "utf-8")
    assert not is_let_in(server, cookie)
    assert "login" in ask(server, "/", Cookie=cookie).headers["Location"]


def test_the_command_sets_a_hashed_password_that_a_running_server_takes(server, cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("a long one \n"))
    assert cli("password", server.users, "rosa", "--guest")[0] == 0
    assert "a long one" not in server.users.read_text("utf-8")
    assert read_users(server.users)["rosa"].role == GUEST
    cookie = log_in(server, "rosa", "a long one ").cookie
    assert is_let_in(server, cookie)
    assert not log_in(server, "rosa", read_users(server.users)["rosa"].secret).cookie
    assert cli("password", server.users, "rosa", "--remove")[0] == 0
    assert not is_let_in(server, cookie)
    assert json.loads(server.users.read_text("utf-8")) == PLAIN


def test_a_new_file_of_users_is_private_and_a_short_password_makes_none(cli, tmp_path, monkeypatch):
    path = tmp_path / "users.json"
    monkeypatch.setattr(sys, "stdin", io.StringIO("short\nlong enough\n"))
    assert cli("password", path, "ana")[0] == 2
    assert not path.exists()
    assert cli("password", path, "ana")[0] == 0
    assert path.stat().st_mode & 0o077 == 0


def test_repeated_failures_must_wait_even_with_the_right_password(server):
    server.users.write_text(json.dumps({"luis": "right"}), "utf-8")
    statuses = [log_in(server, "luis", f"guess {n}", X_Real_Ip=f"192.0.2.{n}").status for n in range(5)]
    assert statuses == [302] * 5
    held = log_in(server, "luis", "right", X_Real_Ip="192.0.2.9")
    assert held.status == 429
    assert not held.cookie
    time.sleep(int(held.headers["Retry-After"]))
    assert log_in(server, "luis", "right", X_Real_Ip="192.0.2.9").cookie


def test_the_wait_doubles_to_a_minute_and_is_forgotten():
    now = [0.0]
    throttle = Throttle(lambda: now[0])
    waits = []
    for _ in range(12):
        throttle.count_failure("ana")
        waits.append(throttle.seconds_to_wait("ana", "someone else"))
    assert waits == [0, 0, 0, 0, 2, 4, 8, 16, 32, 60, 60, 60]
    now[0] += 3600
    throttle.count_failure("ana")
    assert throttle.seconds_to_wait("ana") == 0


@pytest.mark.parametrize("becomes", [{}, {"ana": User("0" * 32 + ":" + "0" * 64, True, GUEST)}])
def test_a_job_cannot_save_once_its_user_is_removed_or_made_a_guest(tmp_path, becomes):
    path = tmp_path / "users.json"
    workspace = Store(tmp_path / "workspace")
    ana = User("0" * 32 + ":" + "0" * 64, True)
    write_users({"ana": ana}, path)
    access = Access(users=path)
    login = access.login_of("ana", ana)
    assert not access.may_write(None)
    with (
        pytest.raises(InputError, match="nothing can be saved"),
        acting_as("ana", workspace.root, lambda: access.may_write(login)),
        workspace.transaction("test", Message("{cause}", cause="two files")) as change,
    ):
        change.write(workspace.root / "first.txt", "allowed")
        write_users(becomes, path)
        change.write(workspace.root / "second.txt", "refused")
    assert contents(workspace.root) == {}


def test_sigterm_ends_the_server_cleanly(tmp_path):
    with served(tmp_path / "workspace") as server:
        assert ask(server).status == 200
        server.send_signal(signal.SIGTERM)
        assert server.wait(30) == 0
    assert "Traceback" not in server.logged()


def test_sigterm_takes_back_a_commands_change_at_once(tmp_path):
    program = f"""
import os, signal, time
from deshielo.base.messages import Message
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.transactions import transaction
from deshielo_app import __main__, cli

def half_a_change():
    workspace = Store({str(tmp_path)!r})
    with transaction(workspace.root, "test", Message("half")) as change:
        change.write(workspace.root / "half.txt", "half")
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(60)

cli.main = half_a_change
__main__.run()
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 128 + signal.SIGTERM
    assert list(tmp_path.rglob("half.txt")) == []
