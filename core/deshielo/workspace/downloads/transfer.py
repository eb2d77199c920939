"""Download one file over HTTP, resuming after a break and waiting when the server asks."""

import math
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

from deshielo import __version__
from deshielo.base.messages import Message
from deshielo.workspace.downloads.progress import Progress, wait

TIMEOUT_SECONDS = 60
CHUNK_BYTES = 2**16
LARGEST_BYTES = 2**31
PAUSES_SECONDS = (1.0, 3.0, 9.0)  # before each new try
LONGEST_PAUSE_SECONDS = 120
LONGEST_REASON = 200  # characters of the server's own explanation
_LIMIT_SECONDS = {"minutely": 60, "hourly": 3600, "daily": 86400}  # as Open-Meteo names them
_NO_CONNECTION = Message("there is no connection, or it broke off")
_UNTRUSTED = Message(
    "the server's certificate is not trusted. If your office inspects connections, have its certificate installed on "
    "this computer. Check the computer's date too"
)


class NotFetched(Exception):
    def __init__(self, reason: Message) -> None:
        self.reason = reason


class NotThere(NotFetched):
    def __init__(self) -> None:
        super().__init__(Message("it is not there"))


class _Transient(NotFetched):
    """This failure may not happen again, so the download is retried."""

    def __init__(self, reason: Message, pause_seconds: float | None = None) -> None:
        super().__init__(reason)
        self.pause_seconds = pause_seconds


def transfer(address: str, part: Path, progress: Progress, *, resume: bool, redirects: bool) -> None:
    """Download into `part`. With `resume`, keep its bytes, and do not count a try that gets further than any before."""
    from deshielo.workspace.downloads.certificates import trusting_session  # slow to import

    pauses = list(PAUSES_SECONDS)
    furthest = _size(part) if resume else math.inf
    while True:
        if not resume:
            part.unlink(missing_ok=True)
        try:
            with trusting_session() as session:
                return _try_once(session, address, part, progress, redirects)
        except _Transient as fault:
            if _size(part) > furthest:
                furthest = _size(part)
                continue
            if not pauses:
                raise
            pause = max(pauses.pop(0), fault.pause_seconds or 0)
            if pause > LONGEST_PAUSE_SECONDS:
                later = Message("{cause}; try again in {minutes:.0f} minutes", cause=fault.reason, minutes=pause / 60)
                raise NotFetched(later) from None
            wait(pause, progress)


def _try_once(session: Any, address: str, part: Path, progress: Progress, redirects: bool) -> None:
    import requests

    received = _size(part)
    headers = {"User-Agent": f"Deshielo/{__version__}", "Accept-Encoding": "identity"}
    if received:
        headers["Range"] = f"bytes={received}-"
    try:
        reply = session.get(address, headers=headers, stream=True, timeout=TIMEOUT_SECONDS, allow_redirects=redirects)
    except requests.RequestException as error:
        if "certificate" in str(error).lower() and isinstance(error, requests.exceptions.SSLError):
            raise NotFetched(_UNTRUSTED) from None
        fault = _Transient if received else NotFetched  # a link that has just broken may take a moment to come back
        raise fault(_NO_CONNECTION) from None
    with reply:
        is_resumed = reply.status_code == 206 and reply.headers.get("Content-Range", "").startswith(
            f"bytes {received}-"
        )
        if received and not is_resumed and reply.status_code in (206, 416):
            part.unlink()
            raise _Transient(_NO_CONNECTION)
        if not is_resumed and reply.status_code != 200:
            raise _error_for(reply)
        try:
            _receive(reply, part, received if is_resumed else 0, progress)
        except requests.RequestException:
            raise _Transient(_NO_CONNECTION) from None


def _receive(reply: Any, part: Path, received: int, progress: Progress) -> None:
    length = reply.headers.get("Content-Length", "")
    expected = received + int(length) if length.isdigit() else 0
    with part.open("ab" if received else "wb") as file:
        for chunk in reply.iter_content(CHUNK_BYTES):
            received += file.write(chunk)
            if received > LARGEST_BYTES:
                raise NotFetched(Message("it is far larger than expected"))
            progress(min(received / expected, 1) if expected else 0)
    if received < expected:
        raise _Transient(_NO_CONNECTION)


def _error_for(reply: Any) -> NotFetched:
    import requests

    status = reply.status_code
    if status == 404:
        return NotThere()
    reason = Message("the server answered with status {status}", status=str(status))
    explanation = ""
    with suppress(requests.RequestException, ValueError, KeyError, TypeError):
        explanation = str(reply.json()["reason"])[:LONGEST_REASON].rstrip(". ")
        reason = Message("{text} ({hint})", text=reason, hint=explanation)
    if status != 429 and status < 500:
        return NotFetched(reason)
    retry_after = reply.headers.get("Retry-After", "")
    if retry_after.isdigit():
        return _Transient(reason, int(retry_after))
    with suppress(ValueError):
        return _Transient(reason, parsedate_to_datetime(retry_after).timestamp() - time.time())
    return _Transient(
        reason, next((seconds for word, seconds in _LIMIT_SECONDS.items() if word in explanation.lower()), None)
    )


def _size(part: Path) -> int:
    return part.stat().st_size if part.exists() else 0
