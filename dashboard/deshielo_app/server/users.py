"""Read and write the file of users: JSON with, for each name, a hashed password and a role, or a plain password."""

import hashlib
import hmac
import json
import re
import secrets
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from deshielo.base.messages import InputError
from deshielo.io.files import read_text, write_error, write_file

STAFF = "staff"
GUEST = "guest"
SHORTEST_PASSWORD = 8
_SCRYPT_COSTS = {"n": 2**14, "r": 8, "p": 5}  # 16 MB, and about a fifth of a second
_HASH = re.compile(r"(?P<salt>[0-9a-f]{32}):(?P<digest>[0-9a-f]{64})")


@dataclass(frozen=True)
class User:
    secret: str  # "salt:digest" if hashed, or else the password
    is_hashed: bool = False
    role: str = STAFF

    @classmethod
    def with_hashed_password(cls, password: str, role: str) -> "User":
        if len(password) < SHORTEST_PASSWORD:
            raise InputError("A password needs at least {count} characters", count=SHORTEST_PASSWORD)
        salt = secrets.token_hex(16)
        return cls(f"{salt}:{_scrypt(password, salt)}", True, role)

    def matches_password(self, password: str) -> bool:
        """Check a password. A plain one takes as long as a hashed one, so the time reveals nothing of the user."""
        salt, _, digest = self.secret.partition(":") if self.is_hashed else ("", "", "")
        typed = _scrypt(password, salt)
        if self.is_hashed:
            return hmac.compare_digest(typed, digest)
        return hmac.compare_digest(_as_bytes(password), _as_bytes(self.secret))


def _as_bytes(password: str) -> bytes:
    """Encode a password in one Unicode form, as keyboards differ in how they make an ñ."""
    return unicodedata.normalize("NFC", password).encode(errors="replace")


def _scrypt(password: str, salt: str) -> str:
    return hashlib.scrypt(_as_bytes(password), salt=bytes.fromhex(salt), dklen=32, **_SCRYPT_COSTS).hex()


def read_users(path: Path) -> dict[str, User]:
    try:
        entries = json.loads(read_text(path))
    except json.JSONDecodeError:
        entries = None
    if not isinstance(entries, dict) or "" in entries:
        raise InputError("{file}: it must be a JSON object of user names and their passwords", file=str(path))
    return {name: _user(entry, name, path) for name, entry in entries.items()}


def _user(entry: Any, name: str, path: Path) -> User:
    if isinstance(entry, str) and entry:
        return User(entry)
    has_keys = isinstance(entry, dict) and entry.keys() == {"scrypt", "role"}
    if has_keys and _HASH.fullmatch(str(entry["scrypt"])) and entry["role"] in (STAFF, GUEST):
        return User(entry["scrypt"], True, entry["role"])
    raise InputError(
        "{file}: {name} has no password that can be read; set one with `deshielo password`", file=str(path), name=name
    )


def write_users(users: dict[str, User], path: Path) -> None:
    """Write the file of users. Only its owner can read a new file; an old one keeps its permissions and group."""
    entries = {
        name: {"scrypt": user.secret, "role": user.role} if user.is_hashed else user.secret
        for name, user in users.items()
    }
    try:
        path.touch(0o600)
    except OSError as error:
        raise write_error(path, error) from None
    write_file(path, json.dumps(entries, indent=1, ensure_ascii=False) + "\n")
