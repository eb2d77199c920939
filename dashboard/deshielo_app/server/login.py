"""Serve the login page, and keep the login in signed cookies."""

import logging
import math
import re
import secrets
from collections.abc import Mapping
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
_COOKIES = ("user", "stamp", "ticket")  # Panel also reads "user"
_NOBODY = User("")
log = logging.getLogger(__name__)


def login_from_cookies(cookies: Mapping[str, str], access: Access) -> Login | None:
    name, stamp, ticket = (
        decode_signed_value(access.cookie_secret, cookie, cookies.get(cookie), LOGIN_DAYS) for cookie in _COOKIES
    )
    return Login(name.decode(), stamp.decode(), ticket.decode()) if name and stamp and ticket else None


class LoginProvider(AuthProvider):
    """This provider tells Bokeh the user of each page and websocket."""

    login_url = "/login"
    logout_url = "/logout"

    def __init__(self, access: Access, home: str) -> None:
        self.access = access
        self.home = home  # the dashboard's path, which ends in a slash
        self.cookie_path = home.rstrip("/") or "/"
        self.throttle = Throttle()
        self.page = Template((WEB / "login.html").read_text("utf-8"))
        super().__init__()

    def login_of(self, handler: RequestHandler) -> Login | None:
        return login_from_cookies({name: cookie.value for name, cookie in handler.cookies.items()}, self.access)

    def get_user(self, handler: RequestHandler) -> str | None:
        login = self.login_of(handler)
        return login.name if login and self.access.role(login) else None

    @property
    def endpoints(self) -> list[tuple[str, type[RequestHandler], dict[str, Any]]]:
        return [(self.login_url, _LogIn, {"provider": self}), (self.logout_url, _LogOut, {"provider": self})]


class _LoginHandler(RequestHandler):
    def initialize(self, provider: LoginProvider) -> None:
        self.provider = provider

    def _show_form(self, is_wrong: bool = False, wait_seconds: int = 0) -> None:
        query = urlencode({"next": self._destination()})
        self.write(self.provider.page.generate(action=f"login?{query}", is_wrong=is_wrong, wait_seconds=wait_seconds))

    def _destination(self) -> str:
        """Return the dashboard's address to open after the login. A link cannot redirect to any other place."""
        asked = self.get_query_argument("next", "")
        return asked if re.fullmatch(re.escape(self.provider.home) + r"\?[!-~]*", asked) else self.provider.home


class _LogIn(_LoginHandler):
    def get(self) -> None:
        self._show_form(is_wrong=bool(self.get_query_argument("error", "")))

    async def post(self) -> None:
        """Check the name and password, and set the login's cookies. After too many failures, ask the user to wait."""
        access = self.provider.access
        throttle = self.provider.throttle
        name = self.get_argument("username", "")
        password = self.get_argument("password", "", strip=False)
        keys = ("name", name), ("address", self.request.remote_ip)
        if wait_seconds := math.ceil(throttle.seconds_to_wait(*keys)):
            self.set_status(429)
            self.set_header("Retry-After", wait_seconds)
            self._show_form(wait_seconds=wait_seconds)
            return

        throttle.count_failure(*keys)  # in advance, or attempts sent together would all escape the throttle
        user = access.user(name)
        is_right = await IOLoop.current().run_in_executor(None, (user or _NOBODY).matches_password, password)
        if user is None or not is_right:
            log.warning("A login as %r from %s failed", name[:40], self.request.remote_ip)
            self.redirect("login?" + urlencode({"next": self._destination(), "error": 1}))
            return
        throttle.forgive(*keys)
        self._set_cookies(access.login_of(name, user, secrets.token_hex(16)))
        self.redirect(self._destination())

    def _set_cookies(self, login: Login) -> None:
        flags: dict[str, Any] = {"httponly": True, "samesite": "Lax", "secure": self.request.protocol == "https"}
        for cookie, value in zip(_COOKIES, (login.name, login.stamp, login.ticket), strict=True):
            self.set_signed_cookie(cookie, value, LOGIN_DAYS, path=self.provider.cookie_path, **flags)


class _LogOut(_LoginHandler):
    def get(self) -> None:
        if login := self.provider.login_of(self):
            self.provider.access.log_out(login)
        for cookie in _COOKIES:
            self.clear_cookie(cookie, path=self.provider.cookie_path)
        self._show_form()
