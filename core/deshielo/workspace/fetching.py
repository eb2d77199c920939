"""Fetching one file, from its own address or from the mirror that `DESHIELO_MIRROR` names."""

import logging
import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from deshielo.base.messages import InputError, Message
from deshielo.workspace.open_tables import Source

TIMEOUT_SECONDS = 30
CHUNK_BYTES = 2**16


@dataclass
class _Progress:
    """What pooch expects of a progress bar."""

    report: Callable[[float], object]
    total: int = 0
    received: int = 0

    def update(self, count: int) -> None:
        self.received += count
        self.report(min(self.received / self.total, 1) if self.total else 0)

    def reset(self) -> None:
        self.received = 0

    def close(self) -> None:
        pass


def fetch(source: Source, folder: Path, report: Callable[[float], object] = lambda share: None) -> Path:
    """The file, checked and put in `folder`. With a mirror, nothing else is contacted."""
    import pooch  # slow to import
    import requests

    pooch.get_logger().setLevel(logging.WARNING)
    places = _places(source)
    agent = {"User-Agent": f"Deshielo/{version('deshielo')}"}
    over_http = pooch.HTTPDownloader(_Progress(report), CHUNK_BYTES, headers=agent, timeout=TIMEOUT_SECONDS)
    reason = Message("it is not there")
    for place in places:
        downloader = over_http if _is_address(place) else _copy
        try:
            return Path(pooch.retrieve(place, source.sha256, source.file_name, folder, downloader=downloader))
        except FileNotFoundError:
            continue
        except requests.HTTPError as error:
            status = error.response.status_code if error.response is not None else 0
            if status == requests.codes.not_found:
                continue
            reason = Message("the server answered with status {status}", status=str(status))
        except requests.RequestException:
            reason = Message("there is no connection, or it broke off")
        except OSError as error:
            reason = Message("{cause}", cause=error.strerror)
        except ValueError:
            reason = Message("it is not the file that was expected; its checksum differs")
        break
    raise failure(source, places[0], reason)


def failure(source: Source, place: str, reason: Message) -> InputError:
    return InputError(
        "{place} could not be fetched: {reason}. Nothing was changed. To work without internet, save {address} in a "
        "folder, and name that folder in DESHIELO_MIRROR",
        place=place,
        reason=reason,
        address=source.address,
    )


def _places(source: Source) -> list[str]:
    mirror = os.environ.get("DESHIELO_MIRROR", "").strip()
    if not mirror:
        return [source.address]
    names = (source.file_name, *source.other_names)
    if _is_address(mirror):
        return [f"{mirror.rstrip('/')}/{name}" for name in names]
    return [str(Path(mirror.removeprefix("file://"), name)) for name in names]


def _is_address(place: str) -> bool:
    return place.lower().startswith(("http://", "https://"))


def _copy(place: str, target: str, _: object) -> None:
    shutil.copyfile(place, target)
