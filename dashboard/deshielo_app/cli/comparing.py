"""Define the command `compare`."""

from typing import Annotated, Any

import pandas as pd
import typer

import deshielo
from deshielo.basin.basin import Basin
from deshielo.fitting import objective
from deshielo.fitting.split import periods_to_compare_on
from deshielo.models import registry
from deshielo.workspace.services.models import daily_key
from deshielo_app.cli import common as c
from deshielo_app.reports import simulation as reports


@c.app.command()
def compare(
    basins: Annotated[list[str], typer.Argument(metavar="BASIN...", help="Folders or names.")],
    period: Annotated[str | None, typer.Option(help="The years to fit. Default: each basin's earlier half.")] = None,
    validate: Annotated[str | None, typer.Option(help="The years to test on. Default: the rest.")] = None,
    models: Annotated[
        str | None, typer.Option(help=f"Between commas. Default: {', '.join(registry.CONCEPTUAL)}.")
    ] = None,
    goal: Annotated[str, typer.Option("--objective", help="As for `calibrate`.")] = objective.RECOMMENDED,
    evaluations: c.EvaluationsOption = None,
    seed: c.SeedOption = 0,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Fit every conceptual model to each basin, and test them on other years."""
    t = c.language()
    api_workspace = c.open_workspace(workspace)
    store = c.open_store(workspace)
    names = {daily_key(store, name): name for name in basins}  # one for each basin, however it is written
    opened = [api_workspace.basin(name) for name in names.values()]
    periods = {basin: periods_to_compare_on(basin, period, validate) for basin in opened}  # before the long wait
    fits: dict[Basin, dict[str, deshielo.Calibration]] = {}
    for basin in opened:
        with c.progress_bar(f"{t('Calibrating')} {basin.label}") as progress:
            table = deshielo.compare_models(
                basin, c.names(models), *periods[basin], objective=goal, evaluations=evaluations, seed=seed,
                progress=progress,
            )  # fmt: skip
        fits[basin] = table["fit"].to_dict()
    results = [
        {"basin": basin.name, "synthetic": basin.synthetic, "model": key, "seconds": fit.seconds, **fit.settings}
        | {"calibration": fit.calibration, "validation": fit.validation}
        for basin in opened
        for key, fit in fits[basin].items()
    ]
    c.save_csv(pd.json_normalize(results, sep="_"), out)
    parts: list[Any] = []
    for basin, (fitted, tested) in periods.items():
        spans = t("fitted on {fitted}, tested on {tested}", fitted=str(fitted), tested=str(tested))
        parts += [f"{basin.label} · {spans}", reports.split_scores(fits[basin], t)]
    c.report(as_json, {"results": results}, *parts)
