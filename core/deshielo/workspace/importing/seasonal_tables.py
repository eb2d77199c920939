"""Add rows by season, a river's monthly and daily series, and the SOI to a proposal's forecast tables."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Listing, Message, choose, rounded_amount
from deshielo.basin.records import SEASON_LABELS, Records
from deshielo.forecast.seasonal import plausibility
from deshielo.forecast.seasonal.gauge import by_month, is_monthly
from deshielo.prepare.flags import variable_label
from deshielo.workspace.importing import site_geometry
from deshielo.workspace.importing.inputs import ParsedFile
from deshielo.workspace.importing.proposals import Proposal, Row, ValueOrigin
from deshielo.workspace.store import open_data, records
from deshielo.workspace.store.river_index import SAME_AREA, River, area_to_offer
from deshielo.workspace.store.station_series import SEASONAL_VARIABLES, split_by_step

SOURCES = {"river": Message("The river itself"), "group": Message("Its DGA group (means)")}
YEARS_AHEAD = 5  # a row by season may try out a coming winter, but one later than this is taken for a slip


def add_rows(proposal: Proposal, rows: pd.DataFrame, source: str = "") -> None:
    """Add rows by season, which have `SEASON_LABELS` and the variables. New values replace old ones; blanks do not."""
    if source:
        choose(Message("source"), source, SOURCES)
    rivers: dict[str, River] = {}
    by_table: dict[tuple[str, bool], dict[int, pd.Series]] = {}  # by river, and whether it is of its group
    seen: set[tuple[str, str, int, bool]] = set()
    for _, row in rows.iterrows():
        river = proposal.river_named(row["basin"])
        river = rivers.setdefault(river.key, river)
        season = int(row["season"])
        origin = ValueOrigin(row["file"], int(row["line"]))
        row_source = row["source"] or source
        if row_source == "group" and not river.is_built_in:
            raise InputError("{cause}", cause=origin.prefix(Message("{basin} is in no DGA group", basin=river.name)))
        # With no source, a row under a built-in key or name holds its group's means, as in earlier releases.
        is_group = row_source == "group" if row_source else river.names_group(row["basin"])
        if (identity := (origin.file, river.key, season, is_group)) in seen:
            cause = Message("season {season} of {basin} is repeated", season=str(season), basin=river.name)
            raise InputError("{cause}", cause=origin.prefix(cause))
        seen.add(identity)
        question_if_ahead(proposal, season, origin)
        if not river.is_built_in and (labels := {label: row[label] for label in ("name", "group") if row[label]}):
            proposal.describe(river, **labels)

        values = row.drop(SEASON_LABELS).dropna().astype(float)
        means = values.drop("volume_hm3", errors="ignore") if is_group else values[:0]
        for of_group, new_values in ((True, means), (False, values.drop(means.index))):
            if len(new_values):
                by_season = by_table.setdefault((river.key, of_group), {})
                by_season[season] = new_values.combine_first(by_season[season]) if season in by_season else new_values
                is_unsourced = "flow_m3s" in means and not row_source
                proposal.touch(river)[Row(season, of_group)] = replace(origin, is_unsourced=is_unsourced)
        if river.is_built_in and not is_group:
            _remove_from_group(proposal, river, season, values)
        if len(means) and not row_source:
            text = Message(
                "The readings for {basin} name no source, and are taken as its DGA group's means.", basin=river.name
            )
            proposal.notes.append(text)
    if len(rows) and not by_table:
        proposal.notes.append(Message("{file}: it holds no values", file=rows["file"].iloc[0]))
    for (key, of_group), by_season in by_table.items():
        new = pd.DataFrame(by_season).T
        old = records.rows_to_extend(proposal.tables, rivers[key], of_group)
        _note_replaced(proposal, new, old)
        proposal.tables = records.with_rows(proposal.tables, rivers[key], of_group, new.combine_first(old))
        proposal.trusted = {other for other in proposal.trusted if not rivers[key].is_same_as(other)}
    proposal.done.append(Message("Rows of seasons added: {count}.", count=len(rows)))


def _remove_from_group(proposal: Proposal, river: River, season: int, values: pd.Series) -> None:
    """Remove readings from the DGA group's means when the user imports the same ones again as the river's own."""
    means = records.rows_to_extend(proposal.tables, river, of_group=True)
    same = [name for name in values.index.intersection(means.columns) if means[name].get(season) == values[name]]
    if "flow_m3s" in same:
        means = means.copy()
        means.loc[season, same] = np.nan
        proposal.tables = records.with_rows(proposal.tables, river, of_group=True, rows=means)
        proposal.notes.append(Message("These readings were stored as the group's means, and no longer are."))


def add_series(proposal: Proposal, name: str, files: Sequence[ParsedFile], area_km2: float | None) -> None:
    river = proposal.river_named(name)
    if area_km2:
        set_area(proposal, river, area_km2)
    _question_rival_files(proposal, river, files)
    for file in files:
        origin = ValueOrigin(file.source.name)
        monthly, daily = series_in(file.records, origin.file, proposal.notes)
        if file.checksum == open_data.RUNOFF.sha256 and "runoff_mm" in monthly:
            monthly = monthly.assign(runoff_mm=open_data.by_calendar_month(monthly["runoff_mm"]))
            text = Message("{file} counts 30 days to every month, which is allowed for.", file=origin.file)
            proposal.notes.append(text)
        _merge_series(proposal, river, monthly, daily)
        proposal.touch(river)[Row()] = origin
    if files and all(file.checksum in open_data.CHECKSUMS for file in files) and not area_km2:
        proposal.trusted.add(river)
    if area_km2 and not files:
        proposal.done.append(Message("Set the area to {area:g} km².", area=area_km2))


def _question_rival_files(proposal: Proposal, river: River, files: Sequence[ParsedFile]) -> None:
    """Ask if two files differ on most of the dates that they share, as two stations do. A river keeps one series."""
    for first, second in combinations(files, 2):
        shared = first.records.values.merge(second.records.values, on=["variable", "time"])
        differing = (shared["value_x"] != shared["value_y"]).groupby(shared["variable"]).mean()
        for variable in differing.index[differing > 0.5].intersection(SEASONAL_VARIABLES):
            text = Message(
                "{variable}: {second} would replace {first}, as {basin} keeps one series. If they are two stations, "
                "import them as stations, with no basin's name.",
                variable=variable_label(variable),
                first=first.source.name,
                second=second.source.name,
                basin=river.name,
            )
            proposal.questions.append(text)
            return


def set_area(proposal: Proposal, river: River, area_km2: float) -> None:
    site_geometry.check_site({"area_km2": area_km2})
    known = river.site.area_km2
    if known and area_km2 != area_to_offer(river) and not 1 / SAME_AREA < area_km2 / known < SAME_AREA:
        text = Message(
            "{basin} drains {known:.10g} km², and not {area:g}.",
            basin=river.name,
            known=rounded_amount(known),
            area=area_km2,
        )
        proposal.questions.append(text)
    proposal.describe(river, area_km2=area_km2)
    proposal.touch(river)


def series_in(source: Records, file: str, notes: list[Message]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return one river's monthly and daily tables of the variables that a seasonal forecast can use."""
    values = source.values
    is_used = values["variable"].isin(SEASONAL_VARIABLES)
    others = values.loc[~is_used & (values["variable"] != "soi"), "variable"].unique()
    if unused := Listing(map(variable_label, others)):
        text = Message("{file}: left out, as a seasonal forecast cannot use it: {names}.", file=file, names=unused)
        notes.append(text)
    values = values[is_used]
    if len(negative := values[values["value"] < 0]):
        first = negative.iloc[0]
        raise InputError(
            "{file}: {variable} is negative on {date} ({value:g}). Leave a missing value blank.",
            file=file,
            variable=variable_label(first["variable"]),
            date=str(first["time"].date()),
            value=first["value"],
        )
    monthly, daily = split_by_step(replace(source, values=values))
    for variable in daily.columns.intersection(["flow_m3s", "precip_mm"]):
        if by_month(daily[variable]).empty:
            text = Message(
                "{file}: {variable} is kept, but no month has enough days of it to count for a forecast.",
                file=file,
                variable=variable_label(variable),
            )
            notes.append(text)
    for variable in monthly:
        months = monthly[variable].dropna().index
        last_year = pd.date_range(max(months[0], months[-1] - pd.DateOffset(months=11)), months[-1], freq="MS")
        if len(months) <= 12 and len(gaps := last_year.difference(months)):
            names = ", ".join(gaps.strftime("%Y-%m"))
            label = variable_label(variable)
            notes.append(Message("{file}: {variable} is missing for {names}.", file=file, variable=label, names=names))
    return monthly, daily


def _merge_series(proposal: Proposal, river: River, monthly: pd.DataFrame, daily: pd.DataFrame) -> None:
    """Add series to the river's tables. A month that the new days cover replaces its stored monthly value."""
    old_monthly, old_daily = records.series_to_extend(proposal.tables, river)
    _note_replaced(proposal, monthly, old_monthly)
    _note_replaced(proposal, daily, old_daily)
    old_monthly = old_monthly.copy()
    for variable in daily.columns.intersection(old_monthly.columns):
        old_monthly.loc[old_monthly.index.isin(by_month(daily[variable]).index), variable] = np.nan
    monthly = monthly.combine_first(old_monthly)
    proposal.tables = records.with_series(proposal.tables, river, monthly, daily.combine_first(old_daily))


def add_soi(proposal: Proposal, file: ParsedFile) -> None:
    values = file.records.values
    soi = values[values["variable"] == "soi"].groupby("time")["value"].mean().rename("soi")
    if soi.empty:
        return
    if not is_monthly(soi):
        raise InputError("{file}: the Southern Oscillation Index must be monthly", file=file.source.name)
    if flags := plausibility.beyond_limits(soi, soi.index, None):
        cause = Message(
            "the index reaches {value:g}, so it is probably on Troup's scale; divide it by ten, or give NOAA's file",
            value=soi[flags[0].when],
        )
        raise InputError("{file}: {cause}", file=file.source.name, cause=cause)
    proposal.tables = records.with_added_soi(proposal.tables, soi)
    proposal.done.append(Message("Added {count} months of the Southern Oscillation Index.", count=len(soi)))


def question_if_ahead(proposal: Proposal, year: int, origin: ValueOrigin | None) -> None:
    if year > dt.date.today().year + YEARS_AHEAD:
        question = Message("{year} is still years away.", year=str(year))
        proposal.questions.append(origin.prefix(question) if origin else question)


def _note_replaced(proposal: Proposal, new: pd.DataFrame, old: pd.DataFrame) -> None:
    if new.empty or old.empty:
        return
    new, old = new.align(old, join="inner")
    differs = new.notna() & old.notna() & ~np.isclose(new.to_numpy(float), old.to_numpy(float))
    if count := int(differs.to_numpy().sum()):
        proposal.notes.append(Message("{count} values replace different ones that were stored.", count=count))
