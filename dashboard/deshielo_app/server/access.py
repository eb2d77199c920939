"""Who may reach the server, and who may change the workspace."""

import ipaddress
import json
from dataclasses import dataclass
from pathlib import Path

from deshielo.base.messages import InputError
from deshielo.io.files import read_text


@dataclass(frozen=True)
class Access:
    address: str = "127.0.0.1"
    origins: tuple[str, ...] = ()  # the host names that browsers use, as host or host:port
    prefix: str = ""
    users: Path | None = None
    guests: tuple[str, ...] = ()
    read_only: bool = False
    no_login: bool = False

    def __post_init__(self) -> None:
        reachable = not _is_loopback(self.address) or not all(
            _is_loopback(each.partition(":")[0]) for each in self.origins
        )
        if reachable and not (self.users or self.no_login):
            raise InputError("Other machines could reach this server: give --users, or waive the login with --no-login")
        if any("*" in origin or "/" in origin or origin.count(":") > 1 for origin in self.origins):
            raise InputError("Write each --origin as a host name, or as host:port")
        if strangers := set(self.guests) - set(self.passwords()):
            raise InputError("The guest {name} is not in the file of users", name=min(strangers))

    def passwords(self) -> dict[str, str]:
        if self.users is None:
            return {}
        try:
            users = json.loads(read_text(self.users))
        except json.JSONDecodeError:
            users = None
        if not (
            isinstance(users, dict)
            and users
            and all(name and isinstance(word, str) and word for name, word in users.items())
        ):
            raise InputError("{file}: it must be a JSON object of user names and their passwords", file=str(self.users))
        return users

    def may_write(self, user: str | None) -> bool:
        return not self.read_only and user not in self.guests and not (self.users and user is None)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
