"""Decide who may reach the server, and who may change the workspace."""

import hmac
import ipaddress
import logging
import os
import secrets
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from deshielo.base.messages import InputError
from deshielo_app.server.users import GUEST, STAFF, User, read_users

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Login:
    """A login is what a browser's cookies hold. `stamp` is derived from the password, so a new password ends it."""

    name: str
    stamp: str
    ticket: str = ""  # differs for each login of a user, so that logging out ends only this one


def _cookie_secret() -> str:
    return os.environ.get("DESHIELO_COOKIE_SECRET") or secrets.token_hex(32)


@dataclass(frozen=True)
class Access:
    address: str = "127.0.0.1"
    origins: tuple[str, ...] = ()  # the host names that browsers use, as host or host:port
    prefix: str = ""
    users: Path | None = None
    guests: tuple[str, ...] = ()
    read_only: bool = False
    no_login: bool = False
    cookie_secret: str = field(default_factory=_cookie_secret, repr=False)
    _logged_out: set[Login] = field(default_factory=set, repr=False, compare=False)
    _listeners: list[weakref.WeakMethod[Callable[[], None]]] = field(default_factory=list, repr=False, compare=False)

    def __post_init__(self) -> None:
        is_private = all(map(_is_loopback, (self.address, *self._origin_hosts)))
        if not (is_private or self.users or self.no_login):
            raise InputError("Other machines could reach this server: give --users, or waive the login with --no-login")
        if any("*" in origin or "/" in origin or origin.count(":") > 1 for origin in self.origins):
            raise InputError("Write each --origin as a host name, or as host:port")
        users = read_users(self.users) if self.users else {}
        if self.users and not users:
            raise InputError("{file}: it must be a JSON object of user names and their passwords", file=str(self.users))
        if unknown_guests := set(self.guests) - set(users):
            raise InputError("The guest {name} is not in the file of users", name=min(unknown_guests))

    @property
    def path(self) -> str:
        """Return the prefix as a path with no final slash, or "" if there is none."""
        return f"/{self.prefix.strip('/')}".rstrip("/")

    def local_url(self, port: int) -> str:
        return f"http://127.0.0.1:{port}{self.path}/"

    @property
    def _origin_hosts(self) -> list[str]:
        return [origin.partition(":")[0] for origin in self.origins]

    @property
    def host_names(self) -> set[str]:
        """Return the only host names that the server answers to, as a guard against DNS rebinding."""
        own = f"[{self.address}]" if ":" in self.address else self.address
        return {name.lower() for name in (*LOOPBACK_NAMES, own, *self._origin_hosts) if name}

    def user(self, name: str) -> User | None:
        """Read a user from the file as it is now. Return None if the name is unknown or the file is unreadable."""
        try:
            return read_users(self.users).get(name) if self.users else None
        except InputError as error:
            log.warning("No one can log in. %s", error)
            return None

    def login_of(self, name: str, user: User, ticket: str = "") -> Login:
        signed = f"{name}\n{user.secret}".encode(errors="replace")
        return Login(name, hmac.new(self.cookie_secret.encode(), signed, "sha256").hexdigest(), ticket)

    def log_out(self, login: Login) -> None:
        """End a login, and notify the open pages."""
        self._logged_out.add(login)
        for listener in filter(None, (reference() for reference in self._listeners)):
            listener()

    def has_logged_out(self, login: Login | None) -> bool:
        return login in self._logged_out

    def on_logout(self, method: Callable[[], None]) -> None:
        """Have a page's method called after any logout, for as long as that page lives."""
        self._listeners[:] = [*(reference for reference in self._listeners if reference()), weakref.WeakMethod(method)]

    def role(self, login: Login | None) -> str | None:
        """Return `STAFF` or `GUEST`, or None for someone who may not come in."""
        if self.users is None:
            return GUEST if self.read_only else STAFF
        user = self.user(login.name) if login else None
        if login is None or user is None or self.has_logged_out(login):
            return None
        if login != self.login_of(login.name, user, login.ticket):  # the password has changed
            return None
        return GUEST if self.read_only or login.name in self.guests else user.role

    def may_write(self, login: Login | None) -> bool:
        return self.role(login) == STAFF


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
