"""Keep within the number of calls that Open-Meteo's free service allows, across runs of the program."""

import json
import time
from contextlib import suppress
from pathlib import Path

from deshielo.base.messages import Message
from deshielo.io.files import write_file
from deshielo.workspace.downloads.progress import Progress, wait
from deshielo.workspace.downloads.transfer import LONGEST_PAUSE_SECONDS, NotFetched

LIMITS = {60: 600, 3600: 5000, 86400: 10_000}  # calls, by span of seconds


def cost(variables: int, days: int) -> float:
    """Return how many calls a request for one point counts as. Each member of an ensemble counts as a variable."""
    return max(1, variables / 10 * max(1, days / 14))


def spend(calls: float, path: Path, progress: Progress) -> None:
    """Wait until these calls fit the allowance, and record them in `path`. Raise if the wait would be long."""
    spent = _recent_calls(path)
    pause = max(_pause_for(calls, spent, span, limit) for span, limit in LIMITS.items())
    if pause > LONGEST_PAUSE_SECONDS:
        reason = Message("Open-Meteo's free allowance is used up; what has come is kept for today")
        raise NotFetched(Message("{cause}; try again in {minutes:.0f} minutes", cause=reason, minutes=pause / 60))
    wait(pause, progress)
    write_file(path, json.dumps([*spent, (time.time(), calls)]))


def _recent_calls(path: Path) -> list[tuple[float, float]]:
    """Read the time and the number of calls of each request of the last day."""
    with suppress(OSError, ValueError, TypeError):
        spent = [(float(when), float(calls)) for when, calls in json.loads(path.read_bytes())]
        return [(when, calls) for when, calls in spent if 0 <= time.time() - when < max(LIMITS)]
    return []


def _pause_for(calls: float, spent: list[tuple[float, float]], span: int, limit: int) -> float:
    """Return the seconds to wait until these calls fit within `limit` calls per `span` seconds."""
    for when, earlier_calls in sorted(spent, reverse=True):
        calls += earlier_calls
        if calls > limit:
            return max(when + span - time.time(), 0)
    return 0
