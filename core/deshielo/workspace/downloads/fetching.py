"""Fetch a file into a cache, from its own address or from the mirror that `DESHIELO_MIRROR` names."""

import datetime as dt
import hashlib
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import platformdirs
from filelock import FileLock, Timeout

from deshielo.base.messages import InputError, Message
from deshielo.workspace.downloads.progress import TICK_SECONDS, Progress
from deshielo.workspace.downloads.transfer import NotFetched, NotThere, transfer
from deshielo.workspace.store.open_data import CachePolicy, OpenDataFile
from deshielo.workspace.store.transactions import digest_of

Check = Callable[[Path], object]  # raises `InputError` with what is wrong with a file
PAGE_STARTS = (b"<!doctype html", b"<html", b"<head", b"<body")


class Failed(InputError):
    """A download failed. The workspace is as it was."""

    @property
    def reason(self) -> Message:
        """Return what went wrong, without the advice to fetch the file by hand."""
        cause = self.message.values.get("cause")
        return cause.values.get("reason", cause) if isinstance(cause, Message) else self.message


class Absent(Failed):
    """The server or the mirror has no such file."""


class Fetcher:
    """A fetcher keeps a cache outside the workspace, which holds only checked files and unfinished parts."""

    def __init__(self, workspace_root: Path) -> None:
        self.mirror = os.environ.get("DESHIELO_MIRROR", "").strip()
        self.shared_cache = Path(os.environ.get("DESHIELO_CACHE") or platformdirs.user_cache_path("deshielo", False))
        self.cache = self.shared_cache / _digest(f"{workspace_root.absolute()} {self.mirror}")
        self._lasting = self.shared_cache / _digest(self.mirror)  # all workspaces share the files that never change
        self.allowance_file = (self.cache if self.mirror else self.shared_cache) / "allowance.json"

    def fetch(
        self,
        source: OpenDataFile,
        check: Check,
        progress: Progress,
        before_request: Callable[[], object] = lambda: None,
    ) -> Path:
        """Return the path of a checked copy. With a mirror, nothing else is contacted; a folder is read in place."""
        places = self._places(source)
        for place in places:
            try:
                if not _is_address(place):
                    return _validated(Path(place), source, check)
                with self._request_lock(progress):
                    return self._cached_or_downloaded(place, source, check, progress, before_request)
            except NotThere:
                continue
            except NotFetched as fault:
                raise Failed("{cause}", cause=_failure(source, place, fault.reason)) from None
            except OSError as error:
                reason = Message("{file}: {cause}", file=str(error.filename or self.cache), cause=str(error.strerror))
                raise Failed("{cause}", cause=_failure(source, place, reason)) from None
        raise Absent("{cause}", cause=_failure(source, places[0], NotThere().reason))

    def has_local_copy(self, source: OpenDataFile) -> bool:
        """Return whether the file is on this machine already: in the cache, or in a mirror's folder."""
        in_mirror = [Path(place) for place in self._places(source) if not _is_address(place)]
        return any(path.is_file() for path in (self._folder_for(source) / _cached_name(source), *in_mirror))

    def _places(self, source: OpenDataFile) -> list[str]:
        """Return the addresses or paths to try, in order."""
        if not self.mirror:
            return [source.address]
        names = [source.file_name, *source.other_names]
        if not _is_address(self.mirror):
            return [str(Path(self.mirror.removeprefix("file://"), name)) for name in names]
        if source.is_service:
            address = urlsplit(source.address)
            path = f"{address.path.lstrip('/')}?{address.query}"
            names.insert(len(names) if source.cache_policy is CachePolicy.ALWAYS else 0, path)
        return [f"{self.mirror.rstrip('/')}/{name}" for name in names]

    @contextmanager
    def _request_lock(self, progress: Progress) -> Iterator[None]:
        """Allow one request at a time from this user, whatever the program or the workspace."""
        self.shared_cache.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.shared_cache / "turn")
        while not lock.is_locked:
            progress(0)
            with suppress(Timeout):
                lock.acquire(timeout=TICK_SECONDS)
        try:
            yield
        finally:
            lock.release()

    def _cached_or_downloaded(
        self, place: str, source: OpenDataFile, check: Check, progress: Progress, before_request: Callable[[], object]
    ) -> Path:
        path = self._folder_for(source) / _cached_name(source)
        if source.cache_policy is CachePolicy.NEVER:
            path.unlink(missing_ok=True)
        if path.is_file() and _matches_checksum(path, source):
            return path
        path.parent.mkdir(parents=True, exist_ok=True)
        part = path.with_name(f"{path.name}.part")
        before_request()
        address = place if self.mirror else place + source.secret
        transfer(address, part, progress, resume=source.cache_policy is CachePolicy.ALWAYS, redirects=not self.mirror)
        try:
            return _validated(part, source, check).replace(path)
        finally:
            part.unlink(missing_ok=True)

    def _folder_for(self, source: OpenDataFile) -> Path:
        """Return the cache folder for a file, and delete the folders of earlier days."""
        today = self.cache / f"of {dt.date.today()}"
        for folder in self.cache.glob("of *"):
            if folder != today:
                shutil.rmtree(folder, ignore_errors=True)
        return self._lasting if source.cache_policy is CachePolicy.ALWAYS else today


def _validated(path: Path, source: OpenDataFile, check: Check) -> Path:
    if not path.is_file():
        raise NotThere
    with path.open("rb") as file:
        if file.read(200).lstrip().lower().startswith(PAGE_STARTS):
            raise NotFetched(Message("a web page came in its place"))
    if not _matches_checksum(path, source):
        raise NotFetched(Message("it is not the file that was expected; its checksum differs"))
    try:
        check(path)
    except InputError as error:
        raise NotFetched(error.message) from None
    return path


def _matches_checksum(path: Path, source: OpenDataFile) -> bool:
    return not source.sha256 or digest_of(path) == source.sha256


def _failure(source: OpenDataFile, place: str, reason: Message) -> Message:
    return Message(
        "{place} could not be fetched: {reason}. Nothing was changed. To fetch it by hand, save {address} as {file} "
        "in a folder, and name that folder in DESHIELO_MIRROR",
        place=place.partition("?")[0],
        reason=reason,
        address=source.address,
        file=source.file_name,
    )


def _is_address(place: str) -> bool:
    return place.lower().startswith(("http://", "https://"))


def _cached_name(source: OpenDataFile) -> str:
    return f"{_digest(source.address)}-{source.file_name}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
