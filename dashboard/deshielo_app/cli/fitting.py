"""`deshielo calibrate`, `sweep` and `sensitivity`."""

from pathlib import Path
from typing import Annotated

import typer

from deshielo.fitting import calibration, objective, optimisers, sweeps
from deshielo.fitting import sensitivity as studies
from deshielo.fitting.space import Space
from deshielo.fitting.split import SPLITS
from deshielo.io.parameter_file import ParameterSet, write_parameter_set
from deshielo.messages import InputError
from deshielo_app import reports
from deshielo_app.cli import common as c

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
    evaluations: Annotated[int | None, typer.Option(help="About the most runs to spend.")] = None,
    seed: int = 0,
    save: Annotated[Path | None, typer.Option(help="Write the parameters to this file.")] = None,
    keep: Annotated[str | None, typer.Option(metavar="NAME", help="Save them in the workspace too.")] = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Fit a model on one period and test it on another."""
    t, home, start = c.language(), c.open_workspace(workspace), c.open_model(model, parameters, settings)
    key = home.add(basin)
    opened, spans = home.basin(key), c.ranges(ranges)
    held = {start.quantity(name).name for name in c.names(fix) or ()}
    moved = [name for name in Space.of(start, opened, c.names(free), spans).ranges if name not in held]
    with c.progress_bar(t("Calibrating")) as progress:
        fit = calibration.calibrate(
            opened, start, period, validate, objective=goal, optimiser=optimiser, free=moved, ranges=spans,
            split=split, evaluations=evaluations, seed=seed, progress=progress,
        )  # fmt: skip
    if save:
        write_parameter_set(ParameterSet(start.key, fit.model.values, save.stem, fit.settings), save)
    if keep:
        home.save_parameter_set(key, ParameterSet(start.key, fit.model.values, keep, fit.settings))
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
    c.report(
        as_json,
        data,
        f"{opened.label} · {start.title}",
        t("{count} runs in {seconds:.1f} s.", count=fit.evaluations, seconds=fit.seconds),
        reports.split_scores({"": fit}, t),
        reports.parameters({t("Value"): fit.model}, t),
        *(f"{'ok' if finding.passed else '!!'} {t(finding.message)}" for finding in fit.checks),
    )


@c.app.command()
def sweep(
    basin: c.BasinArgument,
    vary: Annotated[
        list[str], typer.Option(metavar="NAME[=LOW:HIGH[:COUNT]]", help="Repeat it for a grid of parameters.")
    ],
    count: Annotated[int, typer.Option(help="Values for each parameter.")] = SWEEP_VALUES,
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    settings: c.SetOption = None,
    period: c.PeriodOption = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Scores and melt volume across the values of one or more parameters."""
    opened, chosen, axes = c.open_basin(basin, workspace), c.open_model(model, parameters, settings), {}
    for name, given in c.assignments(vary, (0, 2, 3), "NAME=LOW:HIGH:COUNT").items():
        if given[2:] and not given[2].is_integer():
            raise InputError("{name} cannot be {value:g}", name="COUNT", value=given[2])
        span = (given[0], given[1]) if given else None
        axes[name] = sweeps.spaced(opened, chosen, name, int(given[2]) if given[2:] else count, span)
    table = sweeps.sweep(opened, chosen, axes, period)
    c.save_csv(table, out)
    data = {"basin": opened.name, "synthetic": opened.synthetic, "rows": table.to_dict("records")}
    c.report(as_json, data, f"{opened.label} · {chosen.title}", reports.sweep(table, chosen, c.language()))


@c.app.command()
def sensitivity(
    basin: c.BasinArgument,
    method: Annotated[str, typer.Option(help=", ".join(studies.METHODS))] = "morris",
    target: Annotated[str, typer.Option(help=", ".join(sweeps.MEASURES))] = "kge_prime",
    samples: Annotated[int | None, typer.Option(help="Morris trajectories (100) or Sobol base (1024).")] = None,
    free: c.FreeOption = None,
    ranges: c.RangeOption = None,
    seed: int = 0,
    model: c.ModelOption = None,
    parameters: c.ParametersOption = None,
    settings: c.SetOption = None,
    period: c.PeriodOption = None,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Rank the parameters by their effect on a score or on the melt volume."""
    t, opened, chosen = (c.language(), c.open_basin(basin, workspace), c.open_model(model, parameters, settings))
    with c.progress_bar(t("Sensitivity")) as progress:
        table = studies.sensitivity(
            opened, chosen, period, method=method, target=target, samples=samples, free=c.names(free),
            ranges=c.ranges(ranges), seed=seed, progress=progress,
        )  # fmt: skip
    c.save_csv(table.reset_index(), out)
    data = {"basin": opened.name, "synthetic": opened.synthetic, "method": method, "target": target}
    heading = f"{opened.label} · {chosen.title} · {t(sweeps.MEASURES[target])}"
    c.report(
        as_json, data | {"rows": table.reset_index().to_dict("records")}, heading, reports.sensitivity(table, chosen, t)
    )
