"""List the issued forecasts from the heads of their files, so that hundreds of them cost little to look through."""

import datetime as dt
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from deshielo.base.messages import InputError, Message
from deshielo.forecast.distribution import MEDIAN
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.workspace.store import forecast_tables
from deshielo.workspace.store.bulletin import IssueStamp
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.reading import cached_until_changed, parsing

FORMAT = 1
ISSUED = f"{forecast_tables.FOLDER}/issued"
WITHDRAWN = f"{forecast_tables.FOLDER}/withdrawn"
MOST_FILES = 50_000  # whose heads are remembered
_END_OF_HEAD = ' "forecasts": [\n'


@dataclass(frozen=True)
class ListedForecast:
    """This is one forecast of an issued file, as the file's table of contents lists it."""

    basin: str
    built_in: bool
    generation: int  # see `ForecastTables.generation`
    season: int
    span: SeasonMonths
    issued: dt.date
    method: str
    median: float  # hm³
    scenario: bool
    replay: bool


@dataclass(frozen=True)
class ListedFile:
    stamp: IssueStamp
    forecasts: tuple[ListedForecast, ...]


@dataclass(frozen=True, eq=False)
class IssuedIndex:
    files: tuple[ListedFile, ...]  # the oldest first
    faults: tuple[Message, ...]  # of the files that cannot be listed


def issued_index(workspace: Store, folder: str = ISSUED) -> IssuedIndex:
    return _index_of(workspace.root / folder)


@cached_until_changed(16, ["*.json"])
def _index_of(folder: Path) -> IssuedIndex:
    files = []
    faults = []
    for path in sorted(folder.glob("*.json")):
        try:
            files.append(listed_file(path))
        except InputError as error:
            faults.append(error.message)
    return IssuedIndex(tuple(sorted(files, key=lambda file: order_of(file.stamp))), tuple(faults))


def order_of(stamp: IssueStamp) -> tuple[float, int]:
    """Return the key that sorts issues by age. Of two in one second, the later has a longer name, or a later one."""
    return stamp.saved.timestamp(), len(stamp.path.name)


def not_whole(path: Path) -> InputError:
    return InputError("{file}: this is not a whole issued forecast", file=str(path))


def stamp_of(path: Path, document: Mapping[str, Any]) -> IssueStamp:
    return IssueStamp(path, dt.datetime.fromisoformat(document["saved"]), document.get("who", ""), document["version"])


def contents_line(data: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the table of contents says of a stored forecast."""
    return {name: data[name] for name in ("basin", "built_in", "season", "first_month", "issued", "method")} | {
        "month_count": len(data["days"]),
        "generation": int(data.get("generation", 1)),
        "median": data["volume"][MEDIAN],
        "scenario": bool(data["inputs"]["changed"]),
        "replay": data.get("replay", False),
    }


@cached_until_changed(MOST_FILES)
def listed_file(path: Path) -> ListedFile:
    """Read a file's table of contents. A file from an early version has none, so all of it is read."""
    with suppress(OSError, KeyError, TypeError, ValueError):  # reading all of it names the fault
        head = _head_of(path)
        if head["format"] == FORMAT:
            return _with_contents(stamp_of(path, head), head["contents"])
    with parsing(path, FORMAT, not_whole(path)) as document:
        return _with_contents(stamp_of(path, document), list(map(contents_line, document["forecasts"])))


def _head_of(path: Path) -> dict[str, Any]:
    """Return the keys that come before the forecasts."""
    lines = []
    with path.open(encoding="utf-8") as file:
        for line in file:
            if line == _END_OF_HEAD:
                break
            lines.append(line)
    return dict(json.loads("".join(lines).rstrip().removesuffix(",") + "}"))


def _with_contents(stamp: IssueStamp, contents: list[dict[str, Any]]) -> ListedFile:
    forecasts = tuple(
        ListedForecast(
            basin=line["basin"],
            built_in=line["built_in"],
            generation=line["generation"],
            season=line["season"],
            span=SeasonMonths(line["first_month"], line["month_count"]),
            issued=dt.date.fromisoformat(line["issued"]),
            method=line["method"],
            median=float(line["median"]),
            scenario=line["scenario"],
            replay=line["replay"],
        )
        for line in contents
    )
    if not forecasts:
        raise ValueError("no forecasts")
    return ListedFile(stamp, forecasts)
