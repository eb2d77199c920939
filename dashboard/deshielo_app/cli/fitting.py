"""`deshielo calibrate`, `sweep` and `sensitivity`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import deshielo
from deshielo.base.messages import InputError
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.evaluation.gauges import gauge_scores
from deshielo.fitting import calibration, objective, optimisers, sweeps
from deshielo.fitting import sensitivity as studies
from deshielo.fitting.limits import MOST_SETS
from deshielo.fitting.space import Space
from deshielo.fitting.split import SPLITS
from deshielo.models.engine.sharing import focused
from deshielo.models.parameters import Model
from deshielo_app.cli import common as c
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
    opened, start = c.open_case(basin, workspace, gauge, model, parameters, settings)
    fitter: Any = deshielo.calibrate if gauge else deshielo.calibrate_network
    held = {start.quantity(name).name for name in c.names(fix) or ()}
    moved = [name for name in Space.of(start, opened, c.names(free), spans).ranges if name not in held]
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
    )


def _studied(*arguments: Any) -> tuple[Basin, Model]:
    """In a network whose subbasins have their own parameters, a study moves those of the last one."""
    basin, model = c.open_case(*arguments)
    if isinstance(basin, NetworkBasin) and model.subbasins:
        model = focused(basin.network, model, basin.node)
    return basin, model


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
    opened, chosen = _studied(basin, workspace, gauge, model, parameters, settings)
    axes = {}
    for name, given in c.assignments(vary, (0, 2, 3), "NAME=LOW:HIGH:COUNT").items():
        if given[2:] and not given[2].is_integer():
            raise InputError("{name} cannot be {value:g}", name="COUNT", value=given[2])
        span = (given[0], given[1]) if given else None
        axes[name] = sweeps.spaced(opened, chosen, name, int(given[2]) if given[2:] else count, span)
    table = deshielo.sweep(opened, chosen, axes, period)
    c.save_csv(table, out)
    data = {"basin": opened.name, "synthetic": opened.synthetic, "rows": table.to_dict("records")}
    c.report(as_json, data, f"{opened.label} · {chosen.title}", reports.sweep(table, chosen, c.language()))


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
    opened, chosen = _studied(basin, workspace, gauge, model, parameters, settings)
    with c.progress_bar(t("Sensitivity")) as progress:
        table = deshielo.sensitivity(
            opened, chosen, period, method=method, target=target, samples=samples, free=c.names(free),
            ranges=c.ranges(ranges), seed=seed, progress=progress,
        )  # fmt: skip
    c.save_csv(table.reset_index(), out)
    data = {"basin": opened.name, "synthetic": opened.synthetic, "method": method, "target": target}
    heading = f"{opened.label} · {chosen.title} · {t(sweeps.MEASURES[target])}"
    c.report(
        as_json, data | {"rows": table.reset_index().to_dict("records")}, heading, reports.sensitivity(table, chosen, t)
    )
