"""Define the commands `calibrate`, `sweep` and `sensitivity`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import deshielo
from deshielo.base.messages import InputError
from deshielo.base.periods import Period
from deshielo.basin.network import NetworkBasin
from deshielo.evaluation.gauges import gauge_scores
from deshielo.fitting import calibration, objective, optimisers, sweeps
from deshielo.fitting import sensitivity as studies
from deshielo.fitting.limits import MOST_SETS
from deshielo.fitting.space import Space
from deshielo.fitting.split import SPLITS
from deshielo_app.cli import common as c
from deshielo_app.cli.case import open_case
from deshielo_app.reports import network as network_reports
from deshielo_app.reports import simulation as reports

SWEEP_VALUES = 11


@c.app.command()
def calibrate(
    basin: c.BasinArgument,
    period: Annotated[str, typer.Option(help="The years to fit, as 2000-04-01:2007-03-31.")],
    validate: Annotated[str | None, typer.Option(help="The years to test on. Default: the rest.")] = None,
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    settings: c.SetOption = None,
    goal: Annotated[
        str, typer.Option("--objective", help=f"{', '.join(objective.PRESETS)}, or a sum such as 'nse + 0.5*nse:log'.")
    ] = objective.RECOMMENDED,
    optimiser: Annotated[str, typer.Option(help=", ".join(optimisers.OPTIMISERS))] = optimisers.RECOMMENDED,
    free: c.FreeOption = None,
    fix: Annotated[str | None, typer.Option(help="Parameters to hold still, between commas.")] = None,
    ranges: c.RangeOption = None,
    split: Annotated[str, typer.Option(help=", ".join(SPLITS))] = "periods",
    evaluations: c.EvaluationsOption = None,
    initial: Annotated[str, typer.Option(help=", ".join(calibration.INITIAL_STATES))] = "warm-up",
    gauge: c.GaugeOption = None,
    links: Annotated[
        bool | None, typer.Option(help="In a network, fit lag and damping too. Default: unless --free is given.")
    ] = None,
    seed: c.SeedOption = 0,
    save: Annotated[Path | None, typer.Option(help="Write the parameters to this file.")] = None,
    keep: Annotated[str | None, typer.Option(metavar="NAME", help="Save them in the workspace too.")] = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Fit a model on one period and test it on another."""
    t = c.language()
    spans = c.ranges(ranges)
    case = open_case(basin, workspace, gauge, model, parameters, settings, from_chosen=False)
    opened = case.basin
    start = case.model
    fitter: Any = deshielo.calibrate if gauge else deshielo.calibrate_network
    held = {start.quantity(name).name for name in c.names(fix) or ()}
    moved = c.names(free)
    if held:
        space = Space.to_calibrate(start, opened, moved, spans)
        spans = {name: span for name, span in space.spans.items() if name not in held}
        moved = list(spans)
    with c.progress_bar(t("Calibrating")) as progress:
        fit = fitter(
            opened, start, period, validate, objective=goal, optimiser=optimiser, free=moved, ranges=spans,
            split=split, evaluations=evaluations, initial=initial, seed=seed, progress=progress,
            links=free is None if links is None else links,
        )  # fmt: skip
    if save:
        deshielo.save_parameters(fit.model, save)
    if keep:
        c.open_workspace(workspace).save_model(basin, fit.model, keep)
    data = {
        "basin": opened.name,
        "synthetic": opened.synthetic,
        "model": start.key,
        "calibration": fit.calibration,
        "validation": fit.validation,
        "evaluations": fit.evaluations,
        "seconds": fit.seconds,
        "parameters": fit.model.values,
        "snow_cover_kge_prime": fit.cover,
        "settings": fit.settings,
        "checks": [vars(finding) for finding in fit.checks],
    }
    tables = [reports.parameters({t("Value"): fit.model}, t)]
    if isinstance(opened, NetworkBasin):
        run = deshielo.simulate(opened, fit.model)
        parts = {"calibration": "period", "validation": "validation_period"}
        gauges = {
            part: gauge_scores(opened, run, Period.of(fit.settings[name]))
            for part, name in parts.items()
            if name in fit.settings
        }
        data |= {"gauges": gauges, "subbasins": dict(fit.model.subbasins), "links": dict(fit.model.links)}
        tables = [
            network_reports.by_gauge(opened, {t(part.capitalize()): scores for part, scores in gauges.items()}, t)
        ]
        tables += [network_reports.links(opened.network, fit.model, t)] if fit.model.links else []
    c.report(
        as_json,
        data,
        f"{opened.label} · {start.title}",
        t("{count} runs in {seconds:.1f} s.", count=fit.evaluations, seconds=fit.seconds),
        reports.split_scores({"": fit}, t),
        *tables,
        *(f"{'ok' if finding.passed else '!!'} {t(finding.message)}" for finding in fit.checks),
        *map(t, case.credits),
    )


@c.app.command()
def sweep(
    basin: c.BasinArgument,
    vary: Annotated[
        list[str], typer.Option(metavar="NAME[=LOW:HIGH[:COUNT]]", help="Repeat it for a grid of parameters.")
    ],
    count: Annotated[int, typer.Option(help=f"Values for each parameter; {MOST_SETS} sets at most.")] = SWEEP_VALUES,
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    settings: c.SetOption = None,
    period: c.PeriodOption = None,
    gauge: c.GaugeOption = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Scores and melt volume across the values of one or more parameters."""
    case = open_case(basin, workspace, gauge, model, parameters, settings).at_last_gauge()
    axes = {}
    for name, given in c.assignments(vary, (0, 2, 3), "NAME=LOW:HIGH:COUNT").items():
        if given[2:] and not given[2].is_integer():
            raise InputError("{name} cannot be {value:g}", name="COUNT", value=given[2])
        span = (given[0], given[1]) if given else None
        axes[name] = sweeps.sweep_values(case.basin, case.model, name, int(given[2]) if given[2:] else count, span)
    table = deshielo.sweep(case.basin, case.model, axes, period)
    c.save_csv(case.labelled(table), out)
    data = case.as_data() | {"rows": table.to_dict("records")}
    c.report(as_json, data, case.heading(), reports.sweep(table, case.model, c.language()))


@c.app.command()
def sensitivity(
    basin: c.BasinArgument,
    method: Annotated[str, typer.Option(help=", ".join(studies.METHODS))] = "morris",
    target: Annotated[str, typer.Option(help=", ".join(sweeps.MEASURES))] = "kge_prime",
    samples: Annotated[
        int | None, typer.Option(help=f"Morris trajectories (100) or Sobol base (1024); {MOST_SETS} runs at most.")
    ] = None,
    free: c.FreeOption = None,
    ranges: c.RangeOption = None,
    seed: c.SeedOption = 0,
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    settings: c.SetOption = None,
    period: c.PeriodOption = None,
    gauge: c.GaugeOption = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Rank the parameters by their effect on a score or on the melt volume."""
    t = c.language()
    case = open_case(basin, workspace, gauge, model, parameters, settings).at_last_gauge()
    with c.progress_bar(t("Sensitivity")) as progress:
        table = deshielo.sensitivity(
            case.basin, case.model, period, method=method, target=target, samples=samples, free=c.names(free),
            ranges=c.ranges(ranges), seed=seed, progress=progress,
        )  # fmt: skip
    c.save_csv(case.labelled(table.reset_index()), out)
    data = case.as_data() | {"method": method, "target": target, "rows": c.rows_of(table)}
    c.report(
        as_json,
        data,
        case.heading(t(sweeps.MEASURES[target])),
        reports.sensitivity(table, case.model, target, t),
        *reports.negative_effects(table, t),
    )
