"""`deshielo forecast`, `hindcast`, `bulletin`, `add` and `verify`."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import pandas as pd
import typer

from deshielo.base.messages import InputError, Message, choose
from deshielo.forecast.distribution import LEVELS, MEDIAN, P5, P20, P80, P95
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.dga import UPDATES
from deshielo.forecast.seasonal.fold import Unavailable
from deshielo.forecast.seasonal.methods import METHODS, RECOMMENDED, Region, Setup
from deshielo.forecast.seasonal.result import Forecast
from deshielo.io.files import read_bytes, write_file
from deshielo.io.season_files import SERIES_VARIABLES
from deshielo.workspace import issued, regions
from deshielo.workspace.seasons import SeasonStore
from deshielo.workspace.workspace import Workspace
from deshielo_app.cli import common as c
from deshielo_app.reports import forecast as reports
from deshielo_app.text.language import LANGUAGES, Language

Result = TypeVar("Result")
SeasonOption = Annotated[int, typer.Option(help="The year in which the season starts.")]
MethodOption = Annotated[str, typer.Option(help=", ".join(METHODS))]
DateOption = Annotated[
    str | None, typer.Option("--issue-date", help="From 1 June to 1 February, as 2014-12-01 or 12-01. Default: 09-01.")
]
UpdateOption = Annotated[str, typer.Option(help=f"How dga2014 uses the months observed: {', '.join(UPDATES)}.")]


def _basins(home: Workspace, names: list[str] | None, model: str | None, file: Path | None) -> list[tuple[Region, str]]:
    parameters = c.parameter_set(model, file)
    names = names or [f"dga:{key}" for key in regions.built_in().names]
    found = [each for name in names for each in regions.find(home, name, parameters)]
    # Daily basins named together are one region, which matters to the methods that group basins.
    alone = Region(tuple(region.gauges[0] for region, _ in found if len(region.gauges) == 1))
    return list(dict.fromkeys((alone if len(region.gauges) == 1 else region, key) for region, key in found))


def _each(basins: list[tuple[Region, str]], work: Callable[[Region, str], Result]) -> list[Result]:
    """A basin that lacks the data is reported and the rest go on, unless all do."""
    results, failures = [], []
    with c.progress_bar(c.language()("Forecast")) as progress:
        for done, (region, key) in enumerate(basins):
            progress(done / len(basins))
            try:
                results.append(work(region, key))
            except Unavailable as error:
                failures.append(error)
    if not results:
        raise failures[0]
    for failure in failures:
        warnings.warn(UserWarning(failure.message), stacklevel=1)
    return results


def _setup(region: Region, key: str, method: str, date: str | None, season: int | None, **rest: Any) -> Setup:
    if season is not None and not 1800 <= season <= 2200:
        raise InputError("{name} cannot be {value:g}", name="--season", value=season)
    return Setup(method, IssueDay.of(date, region.gauge(key).first_month, season), **rest)


def _data(forecast: Forecast) -> dict[str, Any]:
    names = "basin name synthetic season issued method percent_of_normal exceedance year_type predictors weights notes"
    return {name: getattr(forecast, name) for name in names.split()} | {
        "volume_hm3": forecast.median,
        "quantiles_hm3": {f"{LEVELS[edge]:.2f}": forecast.volume[edge] for edge in (P5, P20, P80, P95)},
        "monthly_flow_m3s": dict(zip(forecast.months, forecast.as_flow(forecast.monthly)[:, MEDIAN], strict=True)),
        "observed_hm3": forecast.observed,
    }


@c.app.command()
def forecast(
    season: SeasonOption,
    basins: c.BasinsArgument = None,
    method: MethodOption = RECOMMENDED,
    date: DateOption = None,
    update: UpdateOption = "ratio",
    predictors: Annotated[list[str] | None, typer.Option("--predictor", metavar="NAME=VALUE")] = None,
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    freeze: Annotated[bool, typer.Option("--issue", help="Freeze the forecast in the workspace.")] = False,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Forecast a melt season. With no BASIN, the built-in DGA basins."""
    t, home, changed = c.language(), c.open_workspace(workspace), c.values(predictors)

    def work(region: Region, key: str) -> Any:
        setup = _setup(region, key, method, date, season, update=update)
        return region.forecast(key, season, setup, changed), region.fold(key, season, setup, changed)

    pairs = _each(_basins(home, basins, model, parameters), work)
    forecasts = [each for each, _ in pairs]
    c.save_csv(pd.concat([each.to_frame() for each in forecasts]), out)
    frozen = issued.issue(home, pairs) if freeze else None
    notes: dict[str, list[str]] = {}
    for each in forecasts:
        for note in each.notes:
            notes.setdefault(t(note), []).append(each.basin)
    c.report(
        as_json,
        {"season": season, "method": method, "forecasts": list(map(_data, forecasts)), "file": frozen},
        f"{reports.title(forecasts[0], t)} · {t(METHODS[method])}",
        reports.overview(forecasts, t, bands=True),
        *([reports.monthly(forecasts[0], t)] if len(forecasts) == 1 else []),
        *(note if len(keys) == len(forecasts) else f"{', '.join(keys)}: {note}" for note, keys in notes.items()),
        *([t("Issued as {file}.", file=str(frozen))] if frozen else []),
    )


@c.app.command()
def hindcast(
    basins: c.BasinsArgument = None,
    method: MethodOption = RECOMMENDED,
    date: DateOption = None,
    forward: Annotated[bool, typer.Option("--forward", help="Learn from earlier seasons only.")] = False,
    seasons: Annotated[str | None, typer.Option(metavar="FIRST:LAST", help="Verify only these.")] = None,
    update: UpdateOption = "ratio",
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Forecast every past season without its own year, and print the skill."""
    t, span = c.language(), re.fullmatch(r"(\d{4})[:-](\d{4})", seasons or "1800:2200")
    if not span:
        raise InputError("'{text}' must be written as {form}", text=seasons, form="2005:2023")

    def work(region: Region, key: str) -> list[Forecast]:
        setup = _setup(region, key, method, date, None, forward=forward, update=update)
        return region.hindcast(key, setup, range(int(span[1]), int(span[2]) + 1))

    past = _each(_basins(c.open_workspace(workspace), basins, model, parameters), work)
    if out:
        c.save_csv(pd.concat([each.to_frame() for forecasts in past for each in forecasts]), out)
    skills = [verification.skill(forecasts) for forecasts in past]
    real = [skill for skill, forecasts in zip(skills, past, strict=True) if not forecasts[0].synthetic]
    overall = verification.overall(real) if real else None
    rows = {forecasts[0].name: skill for forecasts, skill in zip(past, skills, strict=True)}
    data = {
        each[0].basin: skill
        | {"synthetic": each[0].synthetic, "calibration_seasons": [f.season for f in each if f.in_calibration]}
        for each, skill in zip(past, skills, strict=True)
    }
    c.report(
        as_json,
        {"method": method, "forward": forward, "skill": overall, "basins": data},
        t(METHODS[method]),
        reports.skill(t("Basin"), rows | ({t("All"): overall} if overall and len(real) > 1 else {}), t),
        t(verification.ESTIMATOR),
    )


@c.app.command()
def bulletin(
    season: SeasonOption,
    out: Annotated[Path, typer.Option(help="Its ending chooses the kind: .html, .pdf or .xlsx.")],
    basins: c.BasinsArgument = None,
    method: MethodOption = RECOMMENDED,
    date: DateOption = None,
    update: UpdateOption = "ratio",
    language: Annotated[str, typer.Option("--language", "--lang", help=", ".join(LANGUAGES))] = "es",
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Write the season's bulletin."""
    from deshielo_app import bulletin as document  # slow to import

    choose(Message("language"), language, LANGUAGES)
    write = choose(Message("kind of file"), out.suffix.lower(), document.KINDS)

    def work(region: Region, key: str) -> document.Entry:
        return document.entry(region, key, season, _setup(region, key, method, date, season, update=update))

    entries = _each(_basins(c.open_workspace(workspace), basins, model, parameters), work)
    write_file(out, write(entries, Language(language)))
    c.report(as_json, {"file": out, "basins": [each.forecast.basin for each in entries]}, str(out))


@c.app.command()
def add(
    files: Annotated[list[Path], typer.Argument(help="Tables of seasons, daily or monthly series, or NOAA's SOI.")],
    basin: Annotated[
        str | None, typer.Option(help="Whose they are, if no column says. Default: the file's name.")
    ] = None,
    variable: Annotated[
        str | None, typer.Option(help=f"For a column per basin: {', '.join(SERIES_VARIABLES)}.")
    ] = None,
    only: Annotated[str | None, typer.Option(help="Take only these basins, between commas.")] = None,
    area: Annotated[float | None, typer.Option(help="In km², to turn runoff in mm into flow.")] = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Add seasons, predictors or series to the workspace, for forecasts."""
    store, kept = SeasonStore(c.open_workspace(workspace).root), c.names(only) or ()
    done = [
        store.add_file(read_bytes(path), str(path), basin=basin, variable=variable, only=kept, area_km2=area)
        for path in files
    ]
    c.report(as_json, {"added": done}, *map(c.language(), done))


@c.app.command()
def verify(
    files: Annotated[list[Path] | None, typer.Argument(help="Default: all that the workspace has issued.")] = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Reopen issued forecasts, beside what has been observed since."""
    t, home, parts, data = c.language(), c.open_workspace(workspace), [], []
    for each in map(issued.read_issued, files) if files else issued.all_issued(home):
        forecasts = issued.verified(each, home)
        parts.append(reports.verified(forecasts, t))
        data.append(
            {"file": each.path, "saved": each.saved, "version": each.version, "forecasts": list(map(_data, forecasts))}
        )
    c.report(as_json, {"issued": data}, *parts, "" if parts else t("No forecast has been issued yet."))
