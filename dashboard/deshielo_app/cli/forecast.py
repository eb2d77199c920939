"""`deshielo forecast`, `hindcast`, `bulletin` and `verify`."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

import pandas as pd
import typer

from deshielo.base.messages import InputError, Message, choose
from deshielo.base.periods import FIRST_SEASON, LAST_SEASON
from deshielo.forecast.distribution import LEVELS, MEDIAN, P5, P20, P80, P95
from deshielo.forecast.seasonal import readiness, verification
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.dga import UPDATES
from deshielo.forecast.seasonal.fold import Fold, Unavailable
from deshielo.forecast.seasonal.methods import METHODS, RECOMMENDED, Setup
from deshielo.forecast.seasonal.result import Forecast
from deshielo.io.parameter_file import ParameterSet
from deshielo.workspace import issued
from deshielo.workspace.agency import read_agency
from deshielo.workspace.gauges import Gauges
from deshielo.workspace.targets import Target, daily_key, targets_of
from deshielo.workspace.workspace import Workspace
from deshielo_app.cli import common as c
from deshielo_app.reports import forecast as reports
from deshielo_app.text.language import LANGUAGES, Language
from deshielo_app.text.tables import Sheet

Result = TypeVar("Result")
SeasonOption = Annotated[
    int | None, typer.Option(help="The year in which it starts. Default: the latest with winter measurements.")
]
AllOption = Annotated[bool, typer.Option("--all", help="Every basin of the list but the synthetic ones.")]
MethodOption = Annotated[str, typer.Option(help=", ".join(METHODS))]
DateOption = Annotated[
    str | None, typer.Option("--issue-date", help="As 2014-12-01 or 12-01. Default: the season's first day.")
]
UpdateOption = Annotated[str, typer.Option(help=f"How dga2014 uses the months observed: {', '.join(UPDATES)}.")]


def _targets(
    home: Workspace, names: list[str] | None, everyone: bool, model: str | None, file: Path | None
) -> list[Target]:
    """`model` alone takes each basin's chosen set for that model."""
    if everyone:
        names = [*(names or ()), *(river.key for river in Gauges(home).basins if not river.site.synthetic)]
    if file and not file.exists() and names and len(names) == 1 and (saved := _saved_set(home, names[0], str(file))):
        return targets_of(Gauges(home, saved), names)
    parameters = c.parameter_set(model, file)
    return targets_of(Gauges(home, parameters) if file else Gauges(home, model=model), names or ())


def _saved_set(home: Workspace, basin: str, name: str) -> ParameterSet | None:
    return home.parameter_sets(daily_key(home, basin)).get(name)


def _each(targets: list[Target], work: Callable[[Target], Result]) -> tuple[list[Result], dict[str, Message]]:
    """A basin that lacks the data is reported and the rest go on, unless all do. Gives the results, and why not."""
    results = []
    failures = {}
    with c.progress_bar(c.language()("Forecast")) as progress:
        for done, target in enumerate(targets):
            progress(done / len(targets))
            try:
                results.append(work(target))
            except Unavailable as error:
                failures[target.asked] = error.message
    if not results:
        raise Unavailable("{cause}", cause=next(iter(failures.values())))
    for failure in failures.values():
        warnings.warn(UserWarning(failure), stacklevel=1)
    return results, failures


@dataclass(frozen=True)
class _When:
    """A season, and its issue date as the user wrote it or as the records suggest."""

    season: int
    date: str | IssueDay | None

    @classmethod
    def of(cls, targets: list[Target], season: int | None, date: str | None) -> "_When":
        if season is not None:
            if not FIRST_SEASON <= season <= LAST_SEASON:
                raise InputError("{name} cannot be {value:g}", name="--season", value=season)
            return cls(season, date)
        gauges = [target.gauge for target in targets]
        if date and (dated := readiness.season_of(date, gauges[0].first_month)):
            return cls(dated, date)
        days = [IssueDay.of(date, gauge.first_month) if date else None for gauge in gauges]
        latest = list(filter(None, map(readiness.latest_measured, gauges, days)))
        if not latest:
            raise Unavailable("{cause}", cause=readiness.nothing_known(gauges[0], 0))
        season, day = max(latest)
        return cls(season, date or day)

    def setup(self, target: Target, method: str, update: str) -> Setup:
        return Setup(method, IssueDay.of(self.date, target.gauge.first_month, self.season), update=update)


def _data(forecast: Forecast) -> dict[str, Any]:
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
    }


@c.app.command()
def forecast(
    basins: c.BasinsArgument = None,
    season: SeasonOption = None,
    everyone: AllOption = False,
    method: MethodOption = RECOMMENDED,
    date: DateOption = None,
    update: UpdateOption = "ratio",
    predictors: Annotated[
        list[str] | None,
        typer.Option("--predictor", metavar="NAME=VALUE", help="A scenario: replaces a reading. May be repeated."),
    ] = None,
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    freeze: Annotated[bool, typer.Option("--issue", help="Freeze the forecast in the workspace.")] = False,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Forecast a melt season. With no BASIN, the built-in DGA basins."""
    t = c.language()
    home = c.open_workspace(workspace)
    changed = c.values(predictors)
    targets = _targets(home, basins, everyone, model, parameters)
    when = _When.of(targets, season, date)

    def work(target: Target) -> tuple[Forecast, Fold]:
        setup = when.setup(target, method, update)
        return target.forecast(when.season, setup, changed), target.fold(when.season, setup, changed)

    pairs, left_out = _each(targets, work)
    forecasts = [forecast for forecast, _ in pairs]
    c.save_csv(pd.concat([forecast.to_frame() for forecast in forecasts]), out)
    frozen = issued.issue(home, pairs) if freeze else None
    is_behind = season is None and when.season < readiness.current_season(pairs[0][1].gauge)
    needs = {
        forecast.basin: [readiness.needs_for_coming(fold.gauge)]
        for forecast, fold in pairs
        if is_behind and not forecast.synthetic
    }
    details: list[Sheet | str] = [reports.monthly(forecasts[0], t), reports.basis(forecasts[0], t)]
    c.report(
        as_json,
        {
            "season": when.season,
            "method": method,
            "forecasts": list(map(_data, forecasts)),
            "file": frozen,
            "left_out": left_out,
            "needs": needs,
        },
        f"{reports.title(forecasts[0], t)} · {t(METHODS[method])}",
        reports.overview(forecasts, t, bands=True),
        *(details if len(forecasts) == 1 else [reports.normal_periods(forecasts, t)]),
        *c.by_basins({forecast.basin: forecast.notes for forecast in forecasts}),
        *c.by_basins(needs),
        *reports.credits(forecasts, t),
        *([t("Issued as {file}.", file=str(frozen))] if frozen else []),
    )


@c.app.command()
def hindcast(
    basins: c.BasinsArgument = None,
    everyone: AllOption = False,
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
    first, last = c.span(seasons) if seasons else (FIRST_SEASON, LAST_SEASON)

    def work(target: Target) -> list[Forecast]:
        setup = Setup(method, IssueDay.of(date, target.gauge.first_month), forward, update)
        return target.hindcast(setup, range(first, last + 1))

    past, _ = _each(_targets(c.open_workspace(workspace), basins, everyone, model, parameters), work)
    if out:
        c.save_csv(pd.concat([forecast.to_frame() for forecasts in past for forecast in forecasts]), out)
    skills = [verification.skill(forecasts) for forecasts in past]
    real = [skill for skill, forecasts in zip(skills, past, strict=True) if not forecasts[0].synthetic]
    overall = verification.overall(real) if real else None
    rows = {forecasts[0].name: skill for forecasts, skill in zip(past, skills, strict=True)}
    data = {
        forecasts[0].basin: skill
        | {
            "synthetic": forecasts[0].synthetic,
            "calibration_seasons": [f.season for f in forecasts if f.in_calibration],
        }
        for forecasts, skill in zip(past, skills, strict=True)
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
    out: Annotated[Path, typer.Option(help="Its ending chooses the kind: .html, .pdf or .xlsx.")],
    basins: c.BasinsArgument = None,
    season: SeasonOption = None,
    everyone: AllOption = False,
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

    home = c.open_workspace(workspace)
    targets = _targets(home, basins, everyone, model, parameters)
    when = _When.of(targets, season, date)
    gauges = Gauges(home)
    entries, left_out = _each(
        targets, lambda target: document.entry(gauges, target, when.season, when.setup(target, method, update))
    )
    c.write_out(out, write(document.Bulletin(entries, list(left_out.values()), read_agency(home)), Language(language)))
    c.report(
        as_json, {"file": out, "basins": [entry.forecast.basin for entry in entries], "left_out": left_out}, str(out)
    )


@c.app.command()
def verify(
    files: Annotated[list[Path] | None, typer.Argument(help="Default: all that the workspace has issued.")] = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Reopen issued forecasts, beside what has been observed since."""
    t = c.language()
    home = c.open_workspace(workspace)
    parts: list[Sheet | str] = []
    data = []
    for frozen in map(issued.read_issued, files) if files else issued.all_issued(home):
        forecasts = issued.verified(frozen, home)
        parts += [
            f"{frozen.path.name} · {reports.issued_label(frozen, t)}",
            reports.verified(forecasts, frozen.said, t),
        ]
        parts += c.by_basins({forecast.basin: forecast.warnings for forecast in forecasts})
        facts = {"file": frozen.path, "saved": frozen.saved, "version": frozen.version, "who": frozen.who}
        said = [statement.as_data() for statements in frozen.said.values() for statement in statements]
        data.append(
            facts | {"scenario": frozen.is_scenario, "forecasts": list(map(_data, forecasts)), "statements": said}
        )
    c.report(as_json, {"issued": data}, *parts, "" if parts else t("No forecast has been issued yet."))
