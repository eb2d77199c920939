"""Define the command `station`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import deshielo
from deshielo.snow.pillow.comparison import Fit, compare
from deshielo.snow.pillow.season import season_of
from deshielo_app.cli import common as c
from deshielo_app.cli import reading as r
from deshielo_app.cli.case import open_model
from deshielo_app.reports import pillow as station_reports


@c.app.command()
def station(
    file: Annotated[Path, typer.Argument(help="A station's weather and snow water equivalent, daily or hourly.")],
    elevation: Annotated[float, typer.Option(help="Of the station, in metres.")],
    latitude: Annotated[float, typer.Option(help="In degrees, negative in the south.")],
    model: Annotated[str, typer.Option(help="snowpack or stowhas.")] = "snowpack",
    tune: Annotated[bool, typer.Option("--tune", help="Also fit the pack to the pillow.")] = False,
    season: Annotated[int | None, typer.Option(help="The year in which it starts. Default: the latest.")] = None,
    name: Annotated[str | None, typer.Option("--station", help="Which one, if the file holds several.")] = None,
    settings: c.SetOption = None,
    date_order: r.DateOrderOption = None,
    decimal: r.DecimalOption = None,
    columns: r.ColumnOption = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Run an energy-balance pack at a station, and compare it with the snow pillow."""
    t = c.language()
    chosen = open_model(model, None).with_values(c.values(settings))
    records = deshielo.read_records(file, **vars(r.read_options(date_order, decimal, columns=columns)))
    with c.progress_bar(t("Comparing with the pillow")) as progress:
        compared = compare(season_of(records, elevation, latitude, season, name), chosen, tune, progress)
    c.save_csv(compared.daily.rename_axis("date").reset_index(), out)

    def described(fit: Fit) -> dict[str, Any]:
        values = {name: fit.model.values[name] for name in compared.moved}
        date = fit.melt_out and str(fit.melt_out)
        return {"rmse_mm": fit.rmse_mm, "melt_out": date, "days_late": fit.days_late, "parameters": values}

    basin = compared.season.basin
    remarks = station_reports.remarks(compared, t)
    data = {
        "station": basin.name,
        "model": chosen.key,
        "period": str(basin.record),
        "observed_melt_out": compared.melt_out and str(compared.melt_out),
        "untuned": described(compared.untuned),
        "tuned": compared.tuned and described(compared.tuned),
        "notes": remarks,
    }
    heading = f"{basin.name} · {t(chosen.title)} · {basin.record}"
    c.report(as_json, data, heading, station_reports.scores(compared, t), *remarks)
