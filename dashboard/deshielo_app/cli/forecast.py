"""Define the commands `forecast`, `hindcast`, `bulletin` and `verify`."""

import datetime as dt
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

import deshielo
from deshielo.base.messages import Message, choose
from deshielo.forecast.distribution import LEVELS, MEDIAN, P5, P20, P80, P95
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.dga import UPDATES
from deshielo.forecast.seasonal.methods import METHODS, RECOMMENDED
from deshielo.forecast.seasonal.remaining import has_begun, remaining_of
from deshielo.workspace.services.bulletins import bulletin_of
from deshielo.workspace.services.forecasts import ForecastRequest, later_issue, resolve
from deshielo.workspace.services.issued import listed_file
from deshielo_app.cli import common as c
from deshielo_app.cli.case import forecast_model
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import forecast_tables as tables
from deshielo_app.reports import issuing
from deshielo_app.text.language import LANGUAGES, Language
from deshielo_app.text.tables import Sheet

MOST_NOTES = 3  # lines, unless all are asked for

SeasonOption = Annotated[
    int | None, typer.Option(help="The year in which it starts. Default: the latest with winter measurements.")
]
AllOption = Annotated[bool, typer.Option("--all", help="Every basin of the list but the synthetic ones.")]
MethodOption = Annotated[str, typer.Option(help=", ".join(METHODS))]
DateOption = Annotated[
    str | None, typer.Option("--issue-date", help="As 2014-12-01 or 12-01. Default: the season's first day.")
]
UpdateOption = Annotated[str, typer.Option(help=f"How dga2014 uses the months observed: {', '.join(UPDATES)}.")]
ForwardOption = Annotated[
    bool, typer.Option("--forward", help="A replay: use nothing after the issue date, in the normal either.")
]


def _json_of(forecast: deshielo.Forecast) -> dict[str, Any]:
    names = "basin name synthetic season issued method percent_of_normal exceedance year_type predictors weights notes"
    return {name: getattr(forecast, name) for name in names.split()} | {
        "volume_hm3": forecast.median,
        "quantiles_hm3": {f"{LEVELS[edge]:.2f}": forecast.volume[edge] for edge in (P5, P20, P80, P95)},
        "monthly_flow_m3s": dict(zip(forecast.months, forecast.as_flow(forecast.monthly)[:, MEDIAN], strict=True)),
        "observed_hm3": forecast.observed,
        "months": forecast.months,
        "normal_hm3": forecast.normal,
        "normal_period": forecast.normal_period,
        "sources": forecast.sources,
        "warnings": forecast.warnings,
        "scenario": forecast.scenario,
        "replay": forecast.replay,
        "class": forecast.year_class,
        "percent_of_median": forecast.percent_of_median,
        "rank": forecast.rank,
        "seasons_ranked": forecast.seasons_ranked,
        "remaining_hm3": remaining_of(forecast).by_exceedance(),
    }


def _record_json(made: deshielo.Forecasts, basin: str) -> dict[str, Any]:
    skill = deshielo.skill(made.records.get(basin, ()))
    record = {name: skill[name] for name in ("seasons", "crpss", "within_20_pct", "covered_5_95")}
    return {"record": record}


def _later_issue_lines(date: dt.date | None) -> list[str]:
    t = c.language()
    return [f"{issuing.later_sentence(date, t)} (--issue-date {date})"] if date else []


def _notes(made: deshielo.Forecasts, is_all_wanted: bool) -> list[str]:
    """Return what the coming season needs, and the forecasts' notes. Warnings are printed apart, and never cut."""
    notes = {forecast.basin: [note for note in forecast.notes if note not in forecast.warnings] for forecast in made}
    lines = [*c.by_basins(made.needs), *c.by_basins(notes)]
    if is_all_wanted or len(lines) <= MOST_NOTES:
        return lines
    shown = MOST_NOTES - 1
    return [
        *lines[:shown],
        c.language()("There are {count} more notes: --notes prints them.", count=len(lines) - shown),
    ]


@c.app.command()
def forecast(
    basins: c.BasinsArgument = None,
    season: SeasonOption = None,
    all_basins: AllOption = False,
    method: MethodOption = RECOMMENDED,
    date: DateOption = None,
    update: UpdateOption = "ratio",
    predictors: Annotated[
        list[str] | None,
        typer.Option("--predictor", metavar="NAME=VALUE", help="A scenario: replaces a reading. May be repeated."),
    ] = None,
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    forward: ForwardOption = False,
    freeze: Annotated[bool, typer.Option("--issue", help="Freeze the forecast in the workspace.")] = False,
    all_notes: Annotated[bool, typer.Option("--notes", help="Print every note, and not only the first.")] = False,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Forecast a melt season. With no BASIN, the built-in DGA basins."""
    t = c.language()
    with c.progress_bar(t("Forecast")) as progress:
        made = deshielo.forecast_basins(
            basins or (),
            season,
            method,
            workspace=c.open_workspace(workspace),
            all_basins=all_basins,
            issued=date,
            predictors=c.values(predictors),
            model=forecast_model(workspace, basins or (), model, parameters),
            update=update,
            forward=forward,
            issue=freeze,
            with_record=as_json or len(basins or ()) == 1,
            review=lambda ready: c.save_csv(ready.to_frame(), out),
            progress=progress,
        )
    forecasts = made.forecasts
    is_alone = len(forecasts) == 1
    c.report(
        as_json,
        {
            "season": made.season,
            "method": method,
            "forecasts": [_json_of(forecast) | _record_json(made, forecast.basin) for forecast in forecasts],
            "file": made.file,
            "left_out": made.left_out,
            "needs": made.needs,
            "advice": made.advice,
            "later_issue": made.later_issue,
        },
        *reports.credits(forecasts, t),
        *_notes(made, all_notes),
        reports.basis(forecasts[0], t) if is_alone else reports.normal_periods(forecasts, t),
        f"\n{reports.title(forecasts[0], t)} · {t(METHODS[method])}",
        *([tables.still_to_come(forecasts, t)] if any(map(has_begun, forecasts)) else []),
        tables.overview(forecasts, t),
        *([tables.monthly(forecasts[0], t)] if is_alone else []),
        *(t(verification.track_record(verification.outcomes(past))) for past in made.records.values() if is_alone),
        *([t(made.advice)] if made.advice else []),
        *c.by_basins({forecast.basin: forecast.warnings for forecast in forecasts}),
        *_later_issue_lines(made.later_issue),
        *([t("Issued as {file}.", file=str(made.file))] if made.file else []),
    )


@c.app.command()
def hindcast(
    basins: c.BasinsArgument = None,
    all_basins: AllOption = False,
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
    t = c.language()
    with c.progress_bar(t("Forecast")) as progress:
        past = deshielo.hindcast_basins(
            basins or (),
            method,
            workspace=c.open_workspace(workspace),
            all_basins=all_basins,
            issued=date,
            forward=forward,
            seasons=c.span(seasons) if seasons else None,
            model=forecast_model(workspace, basins or (), model, parameters),
            update=update,
            progress=progress,
        )
    if out:
        c.save_csv(pd.concat([forecast.to_frame() for forecasts in past for forecast in forecasts]), out)
    skills = [deshielo.skill(forecasts) for forecasts in past]
    real = [skill for skill, forecasts in zip(skills, past, strict=True) if not forecasts[0].synthetic]
    overall = verification.overall(real) if real else None
    rows = {forecasts[0].name: skill for forecasts, skill in zip(past, skills, strict=True)}
    data = {
        forecasts[0].basin: skill
        | {
            "synthetic": forecasts[0].synthetic,
            "calibration_seasons": [forecast.season for forecast in forecasts if forecast.in_calibration],
        }
        for forecasts, skill in zip(past, skills, strict=True)
    }
    c.report(
        as_json,
        {"method": method, "forward": forward, "skill": overall, "basins": data},
        t(METHODS[method]),
        tables.skill(t("Basin"), rows | ({t("All"): overall} if overall and len(real) > 1 else {}), t),
        t(verification.ESTIMATOR),
    )


@c.app.command()
def bulletin(
    out: Annotated[Path, typer.Option(help="Its ending chooses the kind: .html, .pdf or .xlsx.")],
    basins: c.BasinsArgument = None,
    season: SeasonOption = None,
    all_basins: AllOption = False,
    method: MethodOption = RECOMMENDED,
    date: DateOption = None,
    update: UpdateOption = "ratio",
    language: Annotated[str, typer.Option("--language", "--lang", help=", ".join(LANGUAGES))] = "es",
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    forward: ForwardOption = False,
    draft: Annotated[bool, typer.Option("--draft", help="From today's records, even if it was issued.")] = False,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Write the season's bulletin: as it was issued for that date, or else as a draft."""
    from deshielo_app import bulletin as document  # slow to import

    choose(Message("language"), language, LANGUAGES)
    write = choose(Message("kind of file"), out.suffix.lower(), document.KINDS)

    t = c.language()
    daily_model = forecast_model(workspace, basins or (), model, parameters)
    request = ForecastRequest(basins or (), season, date, method, update, all_basins, daily_model)
    rivers = resolve(c.open_store(workspace), replace(request, replay=forward))
    with c.progress_bar(t("Forecast")) as progress:
        made = bulletin_of(rivers, progress, as_draft=draft)
    for river in made.left_out:
        warnings.warn(UserWarning(river.reason), stacklevel=1)
    c.write_out(out, write(made, Language(language)))
    later = None if date else later_issue(rivers)
    checklist = [] if made.stamp else issuing.forecast_checks(made, rivers, t)
    data = {
        "file": out,
        "basins": [forecast.basin for forecast in made.forecasts],
        "left_out": {river.basin: river.reason for river in made.left_out},
        "draft": made.stamp is None,
        "checklist": checklist,
        "later_issue": later,
    }
    status = issuing.draft_notice(made, t) or issuing.status(made, t)
    c.report(as_json, data, status, *checklist, *_later_issue_lines(later), str(out))


@c.app.command()
def verify(
    files: Annotated[list[Path] | None, typer.Argument(help="Default: all that the workspace has issued.")] = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Reopen issued forecasts, beside what has been observed since."""
    t = c.language()
    parts: list[Sheet | str] = []
    data = []
    for frozen in c.open_workspace(workspace).issued(files or ()):
        forecasts = frozen.forecasts
        parts += [
            f"{frozen.path.name} · {issuing.label(listed_file(frozen.path), t)}",
            tables.verified(forecasts, frozen.said, t),
        ]
        parts += c.by_basins({forecast.basin: forecast.warnings for forecast in forecasts})
        facts = {"file": frozen.path, "saved": frozen.saved, "version": frozen.version, "who": frozen.who}
        statements = [statement.as_data() for of_basin in frozen.said.values() for statement in of_basin]
        data.append(
            facts
            | {"scenario": frozen.is_scenario, "forecasts": list(map(_json_of, forecasts)), "statements": statements}
        )
    c.report(as_json, {"issued": data}, *parts, "" if parts else t("No forecast has been issued yet."))
