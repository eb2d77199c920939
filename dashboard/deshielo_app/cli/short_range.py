"""Define the commands `cycle`, `leads` and `export`."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

import deshielo
from deshielo.base.messages import InputError
from deshielo.forecast.short_range import verification
from deshielo.workspace.services import minerve
from deshielo.workspace.services.models import chosen_model, daily_key
from deshielo.workspace.services.short_range import ShortRangeForecaster, outlook_data
from deshielo_app.cli import common as c
from deshielo_app.cli.case import open_case
from deshielo_app.reports import short_range as reports


@c.app.command()
def cycle(
    basin: c.BasinArgument,
    weather: Annotated[
        Path | None, typer.Option(help="A weather forecast. Default: the downloaded one, if any.")
    ] = None,
    observations: Annotated[
        Path | None, typer.Option(help="Weather, flow and lake levels since the record's end.")
    ] = None,
    threshold: Annotated[float | None, typer.Option(help="Give the chance of passing this flow, in m³/s.")] = None,
    below: Annotated[bool, typer.Option("--below", help="Of falling below the threshold, not rising above.")] = False,
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    gauge: c.GaugeOption = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Bring the saved state up to date, forecast the next days and weeks, and archive the forecast."""
    if (below and threshold is None) or not 0 <= (threshold or 0) < math.inf:
        raise InputError("--threshold needs a flow of zero or more, in m³/s")
    t = c.language()
    days = deshielo.forecast_days(
        basin,
        open_case(basin, workspace, None, model, parameters).model if parameters else model,
        workspace=c.open_workspace(workspace),
        weather=weather,
        observations=observations,
        gauge=gauge,
        issue=True,
        review=lambda ready: c.save_csv(ready.flow.reset_index(), out),
    )
    outlook = days.outlook
    notes = [t(note) for note in days.notes]
    data: dict[str, Any] = {"basin": days.basin.name, "synthetic": days.basin.synthetic, "model": days.model.key}
    data |= outlook_data(outlook) | {"notes": notes, "file": days.file, "changed": days.is_new}
    lines = [f"{days.basin.label}: {reports.headline(outlook, t)}", reports.basis(outlook, t)]
    if threshold is not None:
        found = days.crossing(threshold, below=below)
        data["crossing"] = vars(found)
        lines.append(f"{t('Flow')} {t('falls below') if below else t('rises above')} {t.number(threshold)} m³/s")
        lines += [f"  {label}: {value}" for label, value in reports.crossing(found, t).items()]
    archived = t("Archived as {file}.", file=days.file)
    c.report(as_json, data, *lines, reports.flows(outlook, t, every_step=False), *notes, archived)


@c.app.command()
def leads(
    basin: c.BasinArgument,
    replay: Annotated[bool, typer.Option("--replay", help="Forecast past dates instead of using the archive.")] = False,
    observed_weather: Annotated[
        bool, typer.Option("--observed-weather", help="In a replay, the record stands in for a weather forecast.")
    ] = False,
    every: Annotated[int, typer.Option(min=1, max=36_500, help="Days between the forecasts of a replay.")] = 10,
    period: c.PeriodOption = None,
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    gauge: c.GaugeOption = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Verify short-range forecasts by lead time, against persistence and climatology."""
    t = c.language()
    if not replay and (observed_weather or model or parameters):
        raise InputError("--observed-weather, --model and --parameters apply only with --replay")
    store = c.open_store(workspace)
    key = daily_key(store, basin)
    forecaster = ShortRangeForecaster(store, key, gauge)
    record = forecaster.record()
    notes = []
    if replay:
        case = open_case(basin, workspace, None, model, parameters) if parameters else None
        chosen = case.model if case else chosen_model(store, key, model)
        title = reports.replay_title(observed_weather, t)
        with c.progress_bar(title) as progress:
            outlooks = verification.replay(record, chosen, period, every, observed_weather, progress)
        notes.append(t("A replay is flattered by the years on which the model was calibrated."))
    else:
        title = t("Archived forecasts")
        outlooks = forecaster.issued()
        if period:
            dates = record.time[record.steps(period)]
            outlooks = [outlook for outlook in outlooks if outlook.issued in dates]
    table = verification.by_lead(outlooks, record)
    c.save_csv(table.rename_axis("lead_days").reset_index(), out)
    data = {"basin": record.name, "synthetic": record.synthetic, "replay": replay, "observed_weather": observed_weather}
    data |= {"forecasts": len(outlooks), "by_lead_days": table.to_dict("index")}
    c.report(as_json, data, record.label, reports.by_lead(table, title, t), *notes)


@c.app.command()
def export(
    basin: c.BasinArgument,
    out: Annotated[Path, typer.Option(metavar="STEM", help="Write STEM.dbx, .dbt, .dsx and .dst.")],
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Write a basin's station data as an RS MINERVE database. Not tried against that program."""
    t = c.language()
    name, stations = minerve.stations_of(c.open_store(workspace), basin)
    stem = str(out.with_suffix("") if out.suffix in (".dbx", ".dbt", ".dsx", ".dst") else out)
    files = {stem + suffix: content for suffix, content in minerve.database(name, stations).items()}
    for path, content in files.items():
        c.write_out(Path(path), content)
    data = {"name": name, "files": list(files), "stations": {station.name: station.sensors for station in stations}}
    caution = t(
        "These files have not been tried in RS MINERVE. X and Y are in degrees, and 0 where unknown: "
        "set them there before interpolating between stations."
    )
    listed = [f"  {station.name}: {' '.join(station.sensors)}" for station in stations]
    c.report(as_json, data, name, *listed, *files, caution)
