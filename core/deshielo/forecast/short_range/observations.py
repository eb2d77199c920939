"""Match the observations stored for the short-range forecast to a basin that may have been edited since.

Every table here is indexed by subbasin and date. A single basin's key is empty.
"""

import pandas as pd

from deshielo.base.messages import InputError, Listing, Message
from deshielo.base.periods import time_text
from deshielo.base.variables import LEVEL
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.forecast.short_range.errors import STALE_DAYS
from deshielo.io import weather_file
from deshielo.io.files import slugify
from deshielo.io.network_file import LONGEST_KEY
from deshielo.prepare.recipe import base_name


def key_as_subbasin(basin: Basin) -> str:
    """Return the key that a single basin's land takes when the basin becomes a network."""
    return slugify(basin.name[:LONGEST_KEY])


def former_outlet(basin: NetworkBasin) -> str:
    """Return the node that was the outlet, if this network was once a single basin."""
    key = key_as_subbasin(basin)
    return key if key in basin.subbasins else basin.network.outlet


def under_current_keys(stored: pd.DataFrame, basin: Basin) -> pd.DataFrame:
    """Return the values under today's node keys, for a basin that has become a network or ceased to be one."""
    columns = stored.columns
    if isinstance(basin, NetworkBasin):
        old_key = ""
        new_key = former_outlet(basin)
        if new_key != key_as_subbasin(basin):  # its land was divided, so its weather belongs to no single subbasin
            columns = columns.intersection(["flow_m3s"])
    else:
        old_key = key_as_subbasin(basin)
        new_key = ""
    is_old = _keys(stored) == old_key
    if not is_old.any():
        return stored
    moved = stored.loc[is_old, columns].rename({old_key: new_key}, level="subbasin")
    rest = stored.copy()
    rest.loc[is_old, columns] = float("nan")
    return rest.combine_first(moved).dropna(how="all")


def overlaid(stored: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Return both tables as one. A new value also replaces the same weather in another form, such as by band."""
    given = new.reindex(stored.index).notna()

    def has(name: str) -> pd.Series:
        return given.get(name, pd.Series(False, stored.index))

    kept = stored.copy()
    for column in stored:
        name = base_name(column)
        is_replaced = has(name)
        if name in ("tmin_c", "tmax_c"):
            is_replaced = is_replaced | has("temp_c")
        elif name == "temp_c":
            is_replaced = is_replaced | (has("tmin_c") & has("tmax_c"))
        kept[column] = stored[column].mask(is_replaced)
    return new.combine_first(kept)


def usable_values(stored: pd.DataFrame, basin: Basin) -> tuple[pd.DataFrame, list[Message]]:
    """Return the values that fit the basin's nodes, steps, bands and lakes, and notices of the recent ones left out."""
    nodes = basin.network.nodes if isinstance(basin, NetworkBasin) else [""]
    is_stray = ~_keys(stored).isin(list(nodes))
    strays = Listing(key or basin.name for key in _keys(stored)[is_stray].unique())
    misfits = [
        (_row_mask(stored, is_stray), Message("the basin has no subbasin {names} now", names=strays)),
        (_row_mask(stored, _is_off_step(stored, basin)), Message("the record's time step has changed")),
        (_of_other_bands(stored, basin), Message("the bands have changed")),
        (_levels_off_scale(stored, basin), Message("the levels do not fit the lake's rating curve")),
    ]
    is_recent = _dates(stored) > basin.time[-1] - pd.Timedelta(days=STALE_DAYS)
    notices = []
    for is_misfit, reason in misfits:
        dates = _dates(stored)[(is_misfit & stored.notna()).any(axis=1) & is_recent]
        if len(dates):
            text = Message(
                "Some observations from {first} to {last} are kept but not used: {reason}.",
                first=time_text(dates.min()),
                last=time_text(dates.max()),
                reason=reason,
            )
            notices.append(text)
        stored = stored.mask(is_misfit)
    return stored[_dates(stored) >= basin.time[0]].dropna(how="all"), notices


def up_to_first_gap(
    rows: pd.DataFrame, basin: Basin, needed_until: pd.Timestamp | None = None
) -> tuple[pd.DataFrame, list[Message]]:
    """Return the rows before the first step for which a subbasin lacks weather, and a notice of that gap.

    Rows up to `needed_until` stay in any case, so that a gap among them is refused when they are added.
    """
    gaps = weather_file.steps_without_weather(basin, rows)
    if not gaps:
        return rows, []
    first_gap = min(steps[0] for steps in gaps.values())
    is_kept = _dates(rows) < first_gap
    if needed_until is not None:
        is_kept |= _dates(rows) <= needed_until
    names = [basin.network.nodes[key].name for key in gaps] if isinstance(basin, NetworkBasin) else [basin.name]
    notice = Message(
        "The observations from {first} to {last} are kept but not used, as weather is lacking for {names}. "
        "Enter it to go on from there.",
        first=time_text(first_gap),
        last=time_text(_dates(rows).max()),
        names=Listing(names),
    )
    return rows[is_kept], [notice]


def _keys(rows: pd.DataFrame) -> pd.Index:
    return rows.index.get_level_values("subbasin")


def _dates(rows: pd.DataFrame) -> pd.DatetimeIndex:
    return rows.index.get_level_values("date")


def _row_mask(rows: pd.DataFrame, is_chosen: object) -> pd.DataFrame:
    return pd.DataFrame(dict.fromkeys(rows.columns, is_chosen), rows.index)


def _is_off_step(rows: pd.DataFrame, basin: Basin) -> pd.Series:
    """Return which rows are of a day that was observed at a shorter step than the basin's."""
    dates = _dates(rows)
    is_between_steps = (dates - basin.time[0]) % weather_file.step_of(basin) != pd.Timedelta(0)
    return pd.Series(is_between_steps, rows.index).groupby(dates.normalize()).transform("any")


def _of_other_bands(rows: pd.DataFrame, basin: Basin) -> pd.DataFrame:
    """Return a mask of the weather that was given for another number of bands than its subbasin has."""
    mask = _row_mask(rows, False)
    band_counts = _keys(rows).map({key: len(part.bands) for key, part in basin.subbasins.items()})
    for name in {base_name(column) for column in rows if column != base_name(column)} - {"snow_cover"}:
        columns = [column for column in rows if column != name and base_name(column) == name]
        mask.loc[rows[columns].count(axis=1) != band_counts, columns] = True
    return mask


def _levels_off_scale(rows: pd.DataFrame, basin: Basin) -> pd.DataFrame:
    """Return a mask of the lake levels that their lake's rating curve would refuse."""
    mask = _row_mask(rows, False)
    if not isinstance(basin, NetworkBasin) or LEVEL not in rows:
        return mask
    for key, node in basin.network.nodes.items():
        levels = rows.loc[_keys(rows) == key, LEVEL].dropna()
        if node.lake and len(levels):
            try:
                node.lake.check_scale(levels.to_numpy(), node.name)
            except InputError:
                mask.loc[levels.index, LEVEL] = True
    return mask
