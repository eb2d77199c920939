"""Sum up a bulletin by zone: its rain, snow, reservoirs and volume."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from deshielo.forecast.seasonal.reservoir_state import ReservoirState
from deshielo.workspace.services.bulletins import Bulletin, BulletinEntry
from deshielo_app.reports.forecast import short_name
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet


def table(bulletin: Bulletin, t: Language) -> Sheet:
    """Return a row for each zone, with the means over its rivers. A column that no zone has is left out."""
    zones: dict[str, list[BulletinEntry]] = {}
    for entry in _real(bulletin):
        zones.setdefault(entry.zone, []).append(entry)
    groups = zones.values()
    figures = {
        t("Winter precipitation (% of normal)"): [100 * _rain(entries) for entries in groups],
        t("Snow (% of normal)"): [100 * _snow(entries) for entries in groups],
        t("Reservoirs (% of capacity)"): [
            100 * _fullness(reservoir for entry in entries for reservoir in entry.reservoirs) for entries in groups
        ],
        t("Season's volume (% of median)"): [
            _mean(entry.forecast.percent_of_median for entry in entries) for entries in groups
        ],
        t("Season's volume (% of mean)"): [
            _mean(entry.forecast.percent_of_normal for entry in entries) for entries in groups
        ],
    }
    columns: dict[str, object] = {t("Zone"): [_name(zone, entries, len(zones), t) for zone, entries in zones.items()]}
    columns |= {heading: (values, 0) for heading, values in figures.items() if np.isfinite(values).any()}
    return Sheet.of(t("By zone"), columns)


def winter_sentence(bulletin: Bulletin, t: Language) -> str:
    """Return a sentence on the rain, the snow and the reservoirs of all the rivers, as far as they are known."""
    parts = []
    if math.isfinite(rain := _rain(_real(bulletin))):
        parts.append(t("the winter brought {percent} of its normal precipitation", percent=t.percent(rain)))
    if math.isfinite(snow := _snow(_real(bulletin))):
        parts.append(t("the snow reached {percent} of normal", percent=t.percent(snow)))
    if math.isfinite(fullness := _fullness(bulletin.reservoirs)):
        parts.append(t("the reservoirs are at {percent} of their capacity", percent=t.percent(fullness)))
    text = t.listing(parts)
    return f"{text[:1].upper()}{text[1:]}." if parts else ""


def _real(bulletin: Bulletin) -> Sequence[BulletinEntry]:
    return [entry for entry in bulletin.entries if not entry.forecast.synthetic] or bulletin.entries


def _name(zone: str, entries: Sequence[BulletinEntry], zone_count: int, t: Language) -> str:
    """Return a zone's name, which is that of its first river and its last."""
    if not zone and len(entries) > 1:
        return t("Other basins") if zone_count > 1 else t("All basins")
    return " – ".join(dict.fromkeys(short_name(entry.forecast) for entry in (entries[0], entries[-1])))


def _mean(values: Iterable[float]) -> float:
    known = [value for value in values if math.isfinite(value)]
    return sum(known) / len(known) if known else math.nan


def _rain(entries: Sequence[BulletinEntry]) -> float:
    return _mean(entry.context.precip_share for entry in entries if entry.context)


def _snow(entries: Sequence[BulletinEntry]) -> float:
    return _mean(entry.context.snow_share for entry in entries if entry.context)


def _fullness(reservoirs: Iterable[ReservoirState]) -> float:
    """Return the stored volume over the capacity, of the reservoirs whose capacity is known."""
    known = [reservoir for reservoir in reservoirs if reservoir.capacity_hm3 > 0]
    capacity = sum(reservoir.capacity_hm3 for reservoir in known)
    return sum(reservoir.stored_hm3 for reservoir in known) / capacity if known else math.nan
