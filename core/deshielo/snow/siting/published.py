"""Read the snow pillows of DGA (2014) from the tables that ship with Deshielo."""

import pandas as pd

from deshielo.forecast.seasonal.published import table_of
from deshielo.snow.siting.surveys import MM_PER_CM, relative_error


def pillows() -> pd.DataFrame:
    """Return a row per station and season, from north to south, in the form that `field_tables.read` gives."""
    peaks = table_of("pillow_peaks").join(table_of("pillows")[["name", "basin"]])
    return peaks.rename(columns={"name": "station"}).fillna({"basin": ""}).reset_index(drop=True)


def surroundings() -> pd.DataFrame:
    """Compare each pillow's sensor, and a sample beside it, with the mean of a 500 m grid probed every 50 m."""
    table = table_of("pillow_surroundings")
    grid, manual, sensor = (MM_PER_CM * table[f"{name}_cm"].astype(float) for name in ("grid", "manual", "sensor"))
    columns = {
        "station": table.index.map(table_of("pillows")["name"]),
        "season": table["season"],
        "grid_mm": grid,
        "station_mm": sensor,
        "error": relative_error(sensor, grid),
        "manual_mm": manual,
        "manual_error": relative_error(manual, grid),
    }
    return pd.DataFrame({name: values.to_numpy() for name, values in columns.items()})
