"""Define the command `batch`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.methods import RECOMMENDED
from deshielo.workspace.services.batch import BatchSettings, all_basins, run_batch
from deshielo_app.cli import common as c
from deshielo_app.cli.forecast import DateOption, MethodOption
from deshielo_app.reports import forecast_tables as tables


@c.app.command()
def batch(
    out: Annotated[Path, typer.Option(help="A folder for the results. Basins already done in it are skipped.")],
    basins: c.BasinsArgument = None,
    season: Annotated[int | None, typer.Option(help="Forecast this season too.")] = None,
    method: MethodOption = RECOMMENDED,
    date: DateOption = None,
    model: c.ModelOption = None,
    evaluations: c.EvaluationsOption = None,
    seed: c.SeedOption = 0,
    recalibrate: Annotated[bool, typer.Option("--recalibrate", help="Even basins with saved parameters.")] = False,
    scheduler: Annotated[str | None, typer.Option(help="A Dask scheduler, as tcp://host:8786.")] = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Calibrate, hindcast and forecast a whole workspace. The status is 1 if any basin failed."""
    t = c.language()
    store = c.open_store(workspace)
    names = basins or all_basins(store)
    if not names:
        raise InputError("The workspace has no basins yet")
    settings = BatchSettings(season, method, date, model, evaluations, seed, recalibrate)
    with c.progress_bar(t("Basins")) as progress:
        results = run_batch(store, names, settings, out, scheduler, progress)

    failed = {name: result["error"] for name, result in results.items() if "error" in result}
    for name, cause in failed.items():
        c.warn(Message("{file}: {cause}", file=name, cause=cause))
    skills = {
        name: {key: math.nan if value is None else value for key, value in result["skill"].items()}
        for name, result in results.items()
        if "skill" in result
    }
    real = [skill for name, skill in skills.items() if not results[name]["synthetic"]]
    overall = verification.overall(real) if real else None
    rows = {f"{results[name]['name']} [{name}]": skill for name, skill in skills.items()}
    if overall:
        rows[t("All")] = overall
    done = t(
        "Basins done: {done}; failed: {failed}. Results are in {folder}.",
        done=len(names) - len(failed),
        failed=len(failed),
        folder=str(out),
    )
    data = {"skill": overall, "basins": results, "failed": list(failed)}
    c.report(as_json, data, tables.skill(t("Basin"), rows, t), done)
    raise typer.Exit(int(bool(failed)))
