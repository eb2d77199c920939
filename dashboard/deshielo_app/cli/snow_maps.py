"""Define the command `reconstruct`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

import deshielo
from deshielo.base.messages import InputError, Message, choose
from deshielo.snow.maps import clouds
from deshielo.snow.maps.turbulent import METHODS, pillow_of
from deshielo.workspace.services.models import daily_key
from deshielo.workspace.services.snow_maps import coefficients_for, describe_pillow_fit, maps_folder
from deshielo_app.cli import common as c
from deshielo_app.reports import snow_maps as reports

COVER_DECIMALS = 4


@c.app.command()
def reconstruct(
    basin: c.BasinArgument,
    files: Annotated[
        list[Path] | None, typer.Argument(help="Stacks, a DEM and an outline, or folders of them. None: by band.")
    ] = None,
    dem: Annotated[Path | None, typer.Option(help="A GeoTIFF. Default: the basin's own.")] = None,
    filling: Annotated[str, typer.Option(help=f"How clouds are filled: {', '.join(clouds.METHODS)}.")] = "dga",
    group: Annotated[str | None, typer.Option(help="Use the coefficients of this DGA group, 1 to 4.")] = None,
    turbulent: Annotated[
        float | None, typer.Option(help="The turbulent coefficient, in mm/°C/day. Default: the stored pillow's fit.")
    ] = None,
    pillow: Annotated[Path | None, typer.Option(help="Fit that coefficient to this record of snow water.")] = None,
    pillow_elevation: Annotated[float | None, typer.Option(min=0, max=9000, help="In metres.")] = None,
    pillow_method: Annotated[str, typer.Option(help=f"What the pillow gives: {', '.join(METHODS)}.")] = "fitted",
    cover_out: Annotated[Path | None, typer.Option(help="Write the basin's daily cover, for `import`.")] = None,
    band_cover_out: Annotated[Path | None, typer.Option(help="Write each band's daily cover.")] = None,
    drop_others: Annotated[bool, typer.Option("--replace", help="Drop the maps stored before.")] = False,
    out: c.OutOption = None,
    as_json: c.JsonOption = False,
    workspace: c.WorkspaceOption = None,
) -> None:
    """Rebuild past seasons' snow water from satellite cover, and store the maps with the basin."""
    t = c.language()
    api_workspace = c.open_workspace(workspace)
    opened = api_workspace.basin(basin)
    if (pillow is None) != (pillow_elevation is None) or (pillow and turbulent is not None):
        raise InputError("--pillow goes with --pillow-elevation, and without --turbulent")
    choose(Message("method"), pillow_method, METHODS)
    from_pillow = {}
    if pillow and pillow_elevation is not None:
        found = pillow_of(opened, deshielo.read_records(pillow), pillow_elevation, pillow.name)
        turbulent = found.coefficient(pillow_method)
        from_pillow = {"turbulent_fitted": found.fitted, "turbulent_brubaker": found.brubaker}
    store = c.open_store(workspace)
    key = daily_key(store, basin)
    coefficients, fit = coefficients_for(store, key, group, turbulent)

    def save_cover(cover: pd.DataFrame) -> None:
        c.save_csv(cover[["snow_cover"]].round(COVER_DECIMALS).reset_index(), cover_out)
        c.save_csv(cover.drop(columns="snow_cover").round(COVER_DECIMALS).reset_index(), band_cover_out)

    with c.progress_bar(t("Rebuilding the snow")) as progress:
        summary = deshielo.reconstruct_snow(
            basin,
            files or (),
            workspace=api_workspace,
            dem=dem,
            filling=filling,
            group=group,
            turbulent=turbulent,
            drop_others=drop_others,
            on_cover=save_cover if cover_out or band_cover_out else None,
            progress=progress,
        )
    folder = str(maps_folder(store, key)) if files else None
    where = t("The maps are in {folder}", folder=folder) if folder else t(reports.BY_BAND)

    c.save_csv(summary.assign(synthetic=opened.synthetic).rename_axis("season").reset_index(), out)
    data = {"basin": opened.name, "synthetic": opened.synthetic, "maps": folder, **asdict(coefficients), **from_pillow}
    turbulent_used = Message("Turbulent coefficient: {value:.2f} mm/°C/day", value=coefficients.turbulent)
    c.report(
        as_json,
        data | {"pillow_fit": asdict(fit) if fit else None, "seasons": summary.to_dict("index")},
        opened.label,
        reports.seasons(summary, t),
        where,
        t(describe_pillow_fit(fit) if fit else turbulent_used),
        *reports.coefficient_cautions(coefficients.turbulent, t),
        *reports.cautions(summary, t),
        t(reports.HINDSIGHT),
    )
