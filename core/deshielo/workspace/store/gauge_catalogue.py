"""Look up Chilean gauges in CAMELS-CL's list, which ships with Deshielo and has their positions and areas."""

import csv
from dataclasses import dataclass
from functools import cache

from deshielo.io.gauge_names import find_gauge, matching_gauges
from deshielo_assets import FOLDER


@dataclass(frozen=True)
class ListedGauge:
    code: str
    name: str
    latitude: float
    longitude: float
    area_km2: float


@cache
def listed_gauges() -> dict[str, ListedGauge]:
    """Return every gauge, by its DGA code."""
    with (FOLDER / "camels_cl" / "gauges.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return {
        row["code"]: ListedGauge(
            row["code"], row["name"], float(row["latitude"]), float(row["longitude"]), float(row["area_km2"])
        )
        for row in rows
    }


def search_gauges(text: str) -> list[ListedGauge]:
    """Return the gauges with this code, or with these words in their name, from north to south."""
    found = [listed_gauges()[code] for code in matching_gauges(_names(), text)]
    return sorted(found, key=lambda gauge: -gauge.latitude)


def gauge_named(text: str) -> ListedGauge:
    """Return the one gauge that fits the text. Raise `Ambiguous`, which lists candidates, if several do or none."""
    return listed_gauges()[find_gauge(_names(), text)]


def _names() -> dict[str, str]:
    return {code: gauge.name for code, gauge in listed_gauges().items()}
