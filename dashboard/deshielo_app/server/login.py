"""The login page, and the cookies that say who a request is from."""

import logging
import math
import re
import secrets
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlencode

from bokeh.server.auth_provider import AuthProvider
from tornado.ioloop import IOLoop
from tornado.template import Template
from tornado.web import RequestHandler, decode_signed_value

from deshielo_app.server.access import Access, Login
from deshielo_app.server.throttle import Throttle
from deshielo_app.server.users import User
from deshielo_app.widgets.custom import WEB

LOGIN_DAYS = 1
_COOKIES = ("user", "stamp", "ticket")  # Panel reads the first too
_NOBODY = User("")
log = logging.getLogger(__name__)


def login_in(cookies: Mapping[str, str], access: Access) -> Login | None:
    name, stamp, ticket = (
        decode_signed_value(access.cookie_secret, cookie, cookies.get(cookie), LOGIN_DAYS) for cookie in _COOKIES
    )
    return Login(name.decode(), stamp.decode(), ticket.decode()) if name and stamp and ticket else None


class Gate(AuthProvider):
    """Bokeh asks it for the user of each page and websocket."""

    login_url = "/login"
    logout_url = "/logout"

    def __init__(self, access: Access, home: str) -> None:
        self.access = access
        self.home = home  # the dashboard's path, which ends in a slash
        self.throttle = Throttle()
        self.page = Template((WEB / "login.html").read_text("utf-8"))
        super().__init__()

    @property
    def get_user(self) -> Callable[[RequestHandler], str | None]:
        def user_of(handler: RequestHandler) -> str | None:
            login = login_in({name: cookie.value for name, cookie in handler.cookies.items()}, self.access)
            return login.name if login and self.access.role(login) else None

        return user_of

    @property
    def endpoints(self) -> list[tuple[str, type[RequestHandler], dict[str, Any]]]:
        return [(self.login_url, _LogIn, {"gate": self}), (self.logout_url, _LogOut, {"gate": self})]


class _AtGate(RequestHandler):
    def initialize(self, gate: Gate) -> None:
        self.gate = gate

    @property
    def _cookie_path(self) -> str:
        return self.gate.home.rstrip("/") or "/"

    def _show_form(self, is_wrong: bool = False, wait_seconds: int = 0) -> None:
        query = urlencode({"next": self._destination()})
        self.write(self.gate.page.generate(action=f"login?{query}", is_wrong=is_wrong, wait_seconds=wait_seconds))

    def _destination(self) -> str:
        """The view that was asked for. A link cannot lead elsewhere."""
        asked = self.get_query_argument("next", "")
        return asked if re.fullmatch(re.escape(self.gate.home) + r"\?[!-~]*", asked) else self.gate.home


class _LogIn(_AtGate):
    def get(self) -> None:
        self._show_form(is_wrong=bool(self.get_query_argument("error", "")))

    async def post(self) -> None:
        access = self.gate.access
        throttle = self.gate.throttle
        name = self.get_argument("username", "")
        password = self.get_argument("password", "", strip=False)
        keys = ("name", name), ("address", self.request.remote_ip)
        if wait_seconds := math.ceil(throttle.seconds_to_wait(*keys)):
            self.set_status(429)
            self.set_header("Retry-After", wait_seconds)
            self._show_form(wait_seconds=wait_seconds)
            return

        throttle.count_failure(*keys)  # before the answer is known, or tries sent together would all be free
        user = access.user(name)
        is_right = await IOLoop.current().run_in_executor(None, (user or _NOBODY).has_password, password)
        if user is None or not is_right:
            log.warning("A login as %r from %s failed", name[:40], self.request.remote_ip)
            self.redirect("login?" + urlencode({"next": self._destination(), "error": 1}))
            return
        throttle.forgive(*keys)
        self._remember(access.login_of(name, user, secrets.token_hex(16)))
        self.redirect(self._destination())

    def _remember(self, login: Login) -> None:
        is_secure = self.request.protocol == "https"
        for cookie, value in zip(_COOKIES, (login.name, login.stamp, login.ticket), strict=True):
            self.set_signed_cookie(
                cookie, value, LOGIN_DAYS, path=self._cookie_path, httponly=True, samesite="Lax", secure=is_secure
            )


class _LogOut(_AtGate):
    def get(self) -> None:
        if login := login_in({name: cookie.value for name, cookie in self.cookies.items()}, self.gate.access):
            self.gate.access.log_out(login)
        for cookie in _COOKIES:
            self.clear_cookie(cookie, path=self._cookie_path)
        self._show_form()
