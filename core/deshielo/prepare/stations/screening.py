"""Apply limits, exclusions and corrections to each raw series, and then resample it to the basin's time step."""

from dataclasses import asdict, dataclass, fields, replace

import numpy as np
import pandas as pd

from deshielo.base.messages import Listing, Message, rounded_amount
from deshielo.base.periods import Period
from deshielo.base.variables import MM_KM2_PER_M3S_DAY, SERIES, Array
from deshielo.basin.records import OWN_STATION, Records
from deshielo.io.readers.steps import SPOT
from deshielo.prepare.flags import DAY, SUSPECT, Flag, Readings, run_lengths, variable_label
from deshielo.prepare.recipe import TEMPERATURES, Limits, Recipe, StationLocation, base_name

TOTALS = ("precip_mm", "pet_mm", "runoff_mm")
LEAST_SHARE = 0.75  # of a step's readings, for a mean, an extreme or precipitation; other totals need all
SHORTEST_MONTH = 28 * DAY


@dataclass(frozen=True, eq=False)
class Stations:
    """This holds every station's checked series at one time step, with gaps unfilled."""

    readings: dict[str, Readings]  # by variable
    stations: pd.DataFrame  # by station: `name`, and the fields of `StationLocation`
    step: pd.Timedelta
    notes: list[Message]

    def name(self, station: str) -> str:
        return str(self.stations["name"].get(station, station))


def screen(records: Records, recipe: Recipe, area_km2: float | None = None) -> Stations:
    """Check and resample every series. Given the basin's area, runoff is converted to flow if there is no flow."""
    step = pd.Timedelta(hours=recipe.step_hours)
    stations = _station_table(records, recipe)
    series: dict[str, dict[str, pd.DataFrame]] = {}
    coarse = {}
    values, gauging_notes = _without_gaugings(records.values)
    for (variable, station), rows in values.groupby(["variable", "station"], sort=False, observed=True):
        raw = rows.dropna(subset="value").drop_duplicates("time").set_index("time").sort_index()
        own_step = _step_of(raw.index)
        if own_step >= SHORTEST_MONTH or (own_step > step and base_name(variable) != "pet_mm"):
            coarse[variable] = variable_label(variable)
        elif len(raw):
            flag = np.where(raw["flag"].fillna("").astype(str) == "", Flag.OBSERVED, Flag.MARKED)
            table = pd.DataFrame({"value": raw["value"].astype(float), "flag": flag})
            table = _checked(table, variable, station, own_step, recipe)
            series.setdefault(variable, {})[station] = _resampled(table, variable, own_step, step)
            if variable == "temp_c" and own_step <= DAY / 8 and step == DAY:
                for extreme in ("tmin_c", "tmax_c"):
                    daily = _derived(_resampled(table, extreme, own_step, step), extreme, station, step, recipe)
                    series.setdefault(extreme, {}).setdefault(station, daily)
    _add_mean_temperatures(series, step, recipe)
    notes = [*_recipe_notes(recipe, stations["name"]), *gauging_notes]
    if area_km2 and "flow_m3s" not in series and "runoff_mm" in series:
        m3s_per_mm = area_km2 / (MM_KM2_PER_M3S_DAY * (step / DAY))
        series["flow_m3s"] = {
            station: _derived(table.assign(value=table["value"] * m3s_per_mm), "flow_m3s", station, step, recipe)
            for station, table in series["runoff_mm"].items()
        }
        notes.append(Message("Flow is computed from runoff, over {area:.10g} km².", area=rounded_amount(area_km2)))
    if coarse:
        text = Message(
            "Series with a step longer than {hours:g} h are kept, but the basin's model does not use them: {names}.",
            hours=recipe.step_hours,
            names=Listing(coarse.values()),
        )
        notes.append(text)
    readings = {variable: _as_readings(tables, stations.index, step) for variable, tables in series.items()}
    return Stations(readings, stations, step, notes)


def _without_gaugings(values: pd.DataFrame) -> tuple[pd.DataFrame, list[Message]]:
    """Drop spot gaugings, with a note, unless they are the river's only record of flow."""
    is_gauging = values["flag"] == SPOT
    if not (is_gauging.any() and values.loc[~is_gauging, "variable"].isin(("flow_m3s", "runoff_mm")).any()):
        return values, []
    return values[~is_gauging], [Message("{count} spot gaugings are kept but not used.", count=int(is_gauging.sum()))]


def with_defaults(limits: Limits, step: pd.Timedelta = DAY) -> Limits:
    name = limits.variable
    defaults: dict[str, float] = {"stuck_days": 0}
    if name in SERIES:
        defaults |= {"lowest": SERIES[name].lowest, "highest": SERIES[name].highest}
    if name in TEMPERATURES:
        defaults |= {"lowest": -50, "highest": 55, "rise": 20, "fall": 20, "stuck_days": 5}
    defaults |= {
        "precip_mm": {"highest": max(150, 600 * step / DAY), "stuck_days": 5},
        "flow_m3s": {"stuck_days": 30},
        "runoff_mm": {"lowest": 0, "stuck_days": 30},
    }.get(name, {})
    return replace(limits, **{key: value for key, value in defaults.items() if getattr(limits, key) is None})  # type: ignore[arg-type]


def check(values: pd.Series, limits: Limits, step: pd.Timedelta) -> Array:
    """Return a `Flag` for each value. The series must have no NaN, though it may skip dates."""
    limits = with_defaults(limits, step)
    invalid = _outside_limits(values, limits.lowest, limits.highest)
    valid = values.mask(invalid)
    change = valid.diff().where(values.index.to_series().diff() == step)
    faults = {
        Flag.INVALID: invalid,
        Flag.SUSPECT_STUCK: _stuck(valid, change, limits, step),
        Flag.SUSPECT_CHANGE: _outside_limits(change, None if limits.fall is None else -limits.fall, limits.rise),
        Flag.SUSPECT_MONTHLY: _unusual_for_month(valid, limits),
    }
    return np.select(list(faults.values()), list(faults), Flag.OBSERVED)


def during(time: pd.DatetimeIndex, period: str) -> Array:
    days = Period.of(period)
    return (time >= pd.Timestamp(days.start)) & (time < pd.Timestamp(days.end) + DAY)


def _outside_limits(values: pd.Series, lowest: float | Array | None, highest: float | Array | None) -> Array:
    numbers = values.to_numpy()
    return (numbers < (-np.inf if lowest is None else lowest)) | (numbers > (np.inf if highest is None else highest))


def _stuck(values: pd.Series, change: pd.Series, limits: Limits, step: pd.Timedelta) -> Array:
    """Return a mask of the values that repeat for too long. The zeros of a dry spell or a dry river do not count."""
    repeats = run_lengths((change == 0) & ((values != 0) | (limits.variable in TEMPERATURES)))
    later = (repeats > 0) & (repeats + 1 >= (limits.stuck_days or np.inf) * (DAY / step))
    return later | np.r_[later[1:], False]


def _unusual_for_month(values: pd.Series, limits: Limits) -> Array:
    month = values.index.month.to_numpy() - 1

    def limit(given: tuple[float, ...], share: float, wanted: bool) -> Array | None:
        if given or not wanted:
            return np.array(given)[month] if given else None
        # A percentile that is one of the values, so that a short record is not suspect for having a maximum.
        return values.groupby(month).quantile(share, interpolation="nearest").reindex(range(12)).to_numpy()[month]

    tail = limits.tail_pct / 100
    lowest = limit(limits.monthly_lowest, tail, tail > 0 and limits.variable != "precip_mm")
    return _outside_limits(values, lowest, limit(limits.monthly_highest, 1 - tail, tail > 0))


def _checked(table: pd.DataFrame, variable: str, station: str, step: pd.Timedelta, recipe: Recipe) -> pd.DataFrame:
    """Apply the recipe's limits, corrections and exclusions to a table of `value` and `flag`."""
    limits = recipe.limits_of(variable, station)
    value = table["value"].to_numpy(copy=True)
    flag = np.maximum(table["flag"].to_numpy(), check(table["value"], limits, step))
    if limits.drop_suspect:
        flag[np.isin(flag, SUSPECT)] = Flag.REJECTED
    for correction in recipe.corrections:
        if (correction.variable, correction.station) == (variable, station):
            rows = during(table.index, correction.period)
            floor = -np.inf if limits.variable in TEMPERATURES else 0
            value[rows] = np.maximum(correction.factor * value[rows] + correction.shift, floor)
            flag[rows] = np.maximum(flag[rows], Flag.CORRECTED)
    for exclusion in recipe.exclusions:
        if (exclusion.variable, exclusion.station) == (variable, station):
            flag[during(table.index, exclusion.period)] = Flag.EXCLUDED
    return pd.DataFrame({"value": np.where(flag < Flag.MISSING, value, np.nan), "flag": flag}, table.index)


def _derived(table: pd.DataFrame, variable: str, station: str, step: pd.Timedelta, recipe: Recipe) -> pd.DataFrame:
    """Check a series made from others. It keeps their flags, and gets its own limits, corrections and exclusions."""
    present = table.dropna()
    computed = present.assign(flag=present["flag"].clip(lower=int(Flag.COMPUTED)))
    checked = _checked(computed, variable, station, step, recipe)
    return pd.concat([checked, table.drop(present.index)]).sort_index()


def _step_of(time: pd.DatetimeIndex) -> pd.Timedelta:
    """Return the commonest spacing. Sparse readings, such as satellite passes, count as daily ones with gaps."""
    if len(time) < 2:
        return DAY
    spacing = pd.Series(np.diff(time.values)).mode().iloc[0]
    return spacing if spacing >= SHORTEST_MONTH and time.day.nunique() <= 4 else min(spacing, DAY)


def _resampled(table: pd.DataFrame, variable: str, own_step: pd.Timedelta, step: pd.Timedelta) -> pd.DataFrame:
    name = base_name(variable)
    if own_step > step:  # only evaporation, which is spread evenly
        parts = [table.set_axis(table.index.floor(own_step) + part * step) for part in range(int(own_step / step))]
        return pd.concat(parts).sort_index().assign(value=lambda rows: rows["value"] * (step / own_step))
    steps = table.groupby(table.index.floor(step))
    value = steps["value"].agg("sum" if name in TOTALS else {"tmin_c": "min", "tmax_c": "max"}.get(name, "mean"))
    share = steps["value"].count() / (step / own_step)
    enough = share >= (1 if name in TOTALS and name != "precip_mm" else LEAST_SHARE)
    kept = table["flag"].where(table["value"].notna(), 0).groupby(table.index.floor(step)).max()
    if name == "precip_mm":  # what was measured of a storm is nearer the truth than any filling
        kept = kept.where(share >= 1, kept.clip(lower=int(Flag.INCOMPLETE)))
    flag = kept.where(enough, steps["flag"].max().clip(lower=int(Flag.MISSING)))
    return pd.DataFrame({"value": value.where(enough), "flag": flag})


def _add_mean_temperatures(series: dict[str, dict[str, pd.DataFrame]], step: pd.Timedelta, recipe: Recipe) -> None:
    """Add a mean temperature, halfway between the extremes, wherever a station gives none."""
    for low in [variable for variable in series if base_name(variable) == "tmin_c"]:
        mean = low.replace("tmin", "temp")
        highs = series.get(low.replace("tmin", "tmax"), {})
        for station in series[low].keys() & highs.keys():
            both = pd.concat([series[low][station], highs[station]], axis=1, join="inner")
            table = pd.DataFrame({"value": both["value"].mean(axis=1, skipna=False), "flag": both["flag"].max(axis=1)})
            given = series.get(mean, {}).get(station, table[:0])
            table = table.drop(given.index, errors="ignore")
            if len(table):
                derived = _derived(table, mean, station, step, recipe)
                series.setdefault(mean, {})[station] = pd.concat([given, derived]).sort_index()


def _as_readings(tables: dict[str, pd.DataFrame], order: pd.Index, step: pd.Timedelta) -> Readings:
    first = min(table.index[0] for table in tables.values())
    last = max(table.index[-1] for table in tables.values())
    time = pd.date_range(first, last, freq=step, name="date")
    names = [station for station in order if station in tables]
    values = {name: tables[name]["value"].reindex(time) for name in names}
    flags = {name: tables[name]["flag"].reindex(time, fill_value=int(Flag.MISSING)) for name in names}
    return Readings(pd.DataFrame(values), pd.DataFrame(flags).astype(np.int8))


def _station_table(records: Records, recipe: Recipe) -> pd.DataFrame:
    order = list(dict.fromkeys([*records.stations.index, *records.values["station"].unique()]))
    numbers = [declared.name for declared in fields(StationLocation)]
    known = records.stations.reindex(order, columns=["name", *numbers])
    given = pd.DataFrame.from_dict({key: asdict(place) for key, place in recipe.places.items()}, orient="index")
    table = given.reindex(order, columns=numbers).astype(float).fillna(known[numbers].astype(float))
    names = pd.Series([name if isinstance(name, str) and name else key for key, name in known["name"].items()], order)
    names = names.where(~names.duplicated(keep=False), names + " [" + names.index + "]")
    return table.assign(name=names.replace(OWN_STATION, records.site.get("name", OWN_STATION)))


def _recipe_notes(recipe: Recipe, names: pd.Series) -> list[Message]:
    """Return a sentence for each exclusion and each correction in the recipe."""
    exclusions = [
        Message(
            "{variable} at {station} is excluded for {period}: {reason}",
            variable=variable_label(exclusion.variable),
            station=names.get(exclusion.station, exclusion.station),
            period=exclusion.period,
            reason=exclusion.reason,
        )
        for exclusion in recipe.exclusions
    ]
    return exclusions + [
        Message(
            "{variable} at {station} is corrected for {period}: × {factor:.3f} {shift:+.2f}",
            variable=variable_label(correction.variable),
            station=names.get(correction.station, correction.station),
            period=correction.period,
            factor=correction.factor,
            shift=correction.shift,
        )
        for correction in recipe.corrections
    ]
