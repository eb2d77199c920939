import json
import os
import sys
import tomllib
import zipfile

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo.base.messages import InputError
from deshielo.io.basin_folder import write_basin
from deshielo.io.parameter_file import ParameterSet
from deshielo.prepare.hypsometry import approximate_bands, bands_from_curve, with_glacier
from deshielo.prepare.recipe import Recipe, SeriesSource
from deshielo.workspace.importing import planning, summary
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.raw_folder import read_flags
from support import contents, save_set, store

SITE = ["--latitude", -33, "--area", 100, "--elevations", "1000,2000,3000"]
DAYS = pd.date_range("2001-01-01", periods=500, name="date")
random = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "precip_mm": random.gamma(0.5, 8, 500).round(1),
        "temp_c": random.normal(8, 2, 500).round(1),
        "flow_m3s": random.uniform(1, 2, 500).round(2),
    },
    DAYS,
)


@pytest.fixture
def workspace():
    return Store()


@pytest.fixture
def bring(cli, tmp_path):
    """Imports a table as the file of one station, and gives the command's JSON."""

    def run(table, *options, name="rio", file="station.csv"):
        table.to_csv(tmp_path / file)
        status, out, error = cli("import", tmp_path / file, "--name", name, "--json", *options)
        assert status == 0, error
        return json.loads(out)

    return run


def test_a_table_and_three_elevations_make_a_basin(bring, workspace):
    assert bring(TABLE, *SITE, name="Río Claro")["key"] == "rio_claro"
    basin = workspace.basin(workspace.add("Río Claro"))
    assert (basin.name, basin.latitude, basin.approximate_bands) == ("Río Claro", -33, True)
    assert basin.area_km2 == pytest.approx(100)
    assert basin.reference_elevation_m == pytest.approx(2000)
    np.testing.assert_allclose(basin.series[TABLE.columns], TABLE)


def test_importing_again_appends_and_keeps_what_it_replaces(bring, workspace):
    bring(TABLE[:400], *SITE)
    save_set(workspace, "rio", ParameterSet("hbv96", {}, "mine"))
    later = TABLE[390:].copy()
    later.loc[DAYS[395], "flow_m3s"] = 7.5
    before = contents(workspace.root)
    preview = bring(later, "--dry-run")
    assert contents(workspace.root) == before
    flow = next(change for change in preview["changes"] if change["variable"] == "flow_m3s")
    assert (flow["new"], flow["changed"], flow["same"]) == (100, 1, 9)
    assert {"variable": "flow_m3s", "added": 100, "changed": 1, "removed": 0} in preview["effects"]

    assert bring(later)["changes"] == preview["changes"]
    assert len(workspace.basin("rio").time) == 500
    assert workspace.basin("rio").observed()[395] == 7.5
    assert list(workspace.saved_sets("rio").sets) == ["mine"]
    assert bring(later)["effects"] == []
    replaced = pd.read_csv(workspace.root / "rio/raw/replaced.csv")
    assert replaced[["time", "value"]].values.tolist() == [[str(DAYS[395].date()), TABLE["flow_m3s"].iloc[395]]]


def test_monthly_values_do_not_replace_the_first_day_of_each_month(bring, workspace):
    bring(TABLE, *SITE)
    changes = bring(TABLE[["flow_m3s"]].resample("MS").mean())["changes"]
    assert [change["changed"] for change in changes] == [0]
    np.testing.assert_allclose(workspace.basin("rio").observed(), TABLE["flow_m3s"])


def test_flow_alone_is_kept_until_the_rest_comes(bring, workspace, cli):
    result = bring(TABLE[["flow_m3s"]], file="gauge.csv")
    assert not result["complete"]
    assert "precipitation" in result["lacking"]
    assert "the latitude" in result["lacking"]
    assert workspace.unfinished() == ["rio"]
    assert not workspace.folders()
    assert "has no daily model yet; import what it lacks: precipitation" in cli("simulate", "rio")[2]
    assert bring(TABLE.drop(columns="flow_m3s"))["lacking"][0] == "the latitude"
    assert cli("import", "--name", "rio", *SITE)[0] == 0
    np.testing.assert_allclose(workspace.basin("rio").observed(), TABLE["flow_m3s"])


def test_filled_values_are_flagged_and_are_not_raw(bring, workspace):
    gappy = TABLE.copy()
    gappy.loc[DAYS[40:43], "precip_mm"] = np.nan
    bring(gappy, *SITE)
    counts = summary.completeness(workspace.basin("rio"), read_flags(workspace.root / "rio"))
    assert counts["filled"].to_dict() == {"precip_mm": 3, "temp_c": 0, "flow_m3s": 0}
    assert len(planning.stored_records(workspace, "rio").records.values) == 1497


def test_station_elevations_and_the_recipe_outlast_another_import(bring, workspace):
    bring(TABLE[["precip_mm"]], *SITE, "--station-elevation", 2000, file="rain.csv")
    bring(TABLE[["temp_c"]], "--station-elevation", 1000, file="valley.csv")
    recipe = planning.stored_records(workspace, "rio").recipe
    wetter = Recipe(places=recipe.places, sources={"precip_mm": SeriesSource(factor=2)})
    store(workspace, planning.plan(workspace, "rio", recipe=wetter))
    bring(TABLE[["flow_m3s"]], file="gauge.csv")
    series = workspace.basin("rio").series
    np.testing.assert_allclose(series["temp_c"], TABLE["temp_c"] - 6, atol=1e-9)
    np.testing.assert_allclose(series["precip_mm"], 2 * TABLE["precip_mm"])


@pytest.mark.parametrize(
    "options", [["--latitude", 133], ["--elevations", "3000,2000,1000"], ["--area", "nan"], ["no.csv"]]
)
def test_a_refused_import_changes_nothing(bring, cli, workspace, tmp_path, options):
    bring(TABLE[:400], *SITE)
    TABLE.to_csv(tmp_path / "station.csv")
    before = contents(workspace.root)
    status, _, error = cli("import", tmp_path / "station.csv", "--name", "rio", *options)
    assert (status, error.count("\n")) == (2, 1)
    assert contents(workspace.root) == before


@pytest.mark.parametrize(("step", "failing_call"), [("fsync", 1), ("fsync", 9), ("replace", 2), ("replace", 12)])
def test_a_failure_while_writing_changes_nothing(bring, workspace, monkeypatch, step, failing_call):
    bring(TABLE, *SITE)
    before = contents(workspace.root)
    plan = planning.plan(workspace, "rio", site={"latitude": -30})
    calls = iter(range(1, 99))
    real = getattr(os, step)

    def failing(*arguments):
        if next(calls) == failing_call:
            raise OSError(28, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(os, step, failing)
    with pytest.raises(InputError, match="No space left"):
        store(workspace, plan)
    assert contents(workspace.root) == before


def test_a_plan_is_refused_once_the_basin_has_changed(bring, workspace):
    bring(TABLE[:400], *SITE)
    plan = planning.plan(workspace, "rio", site={"latitude": -30})
    bring(TABLE)
    with pytest.raises(InputError, match="changed meanwhile"):
        store(workspace, plan)


def test_changes_by_hand_are_not_lost(bring, workspace):
    bring(TABLE[:400], *SITE)
    folder = workspace.root / "rio"
    (folder / "bands.csv").write_text("elevation_m,area_km2\n1500,40\n2500,60\n")
    (folder / "basin.toml").write_text('format = 1\nname = "Mine"\nlatitude = -31\n')
    TABLE[:300].to_csv(folder / "series.csv")
    edited = (folder / "series.csv").read_bytes()
    assert any("edited by hand" in note for note in bring(TABLE)["notes"])
    basin = workspace.basin("rio")
    assert (basin.name, basin.latitude, len(basin.bands), basin.approximate_bands) == ("Mine", -31, 2, False)
    assert [path.read_bytes() for path in folder.glob("raw/series_edited*")] == [edited]


@pytest.mark.parametrize("name", ["../out", "/tmp/out", "a/b", "a\\b", "..", " ", "???", "con", "x" * 300])
def test_a_name_cannot_leave_the_workspace(cli, tmp_path, name):
    TABLE.to_csv(tmp_path / "station.csv")
    status, _, error = cli("import", tmp_path / "station.csv", "--name", name, *SITE)
    assert status == 2
    assert "cannot name a basin" in error
    assert [path.name for path in tmp_path.iterdir()] == ["station.csv"]


def test_an_archive_cannot_write_outside_the_workspace(cli, tmp_path):
    with zipfile.ZipFile(tmp_path / "files.zip", "w") as archive:
        archive.writestr("../../station.csv", TABLE.to_csv())
        archive.writestr("../../out.tif", b"II*\0")
    cli("import", tmp_path / "files.zip", "--name", "rio", *SITE)
    assert {path.name for path in tmp_path.iterdir()} <= {"files.zip", "workspace"}
    assert not list(tmp_path.parent.parent.glob("out.tif"))


def test_a_borrowed_basin_is_copied_and_never_written_to(tmp_path):
    bands = pd.DataFrame({"elevation_m": [1000.0, 2000], "area_km2": [5.0, 5]})
    write_basin(deshielo.Basin("Lent", -33, bands, TABLE, forcing_elevation_m=1200), tmp_path / "lent")
    before = contents(tmp_path / "lent")
    workspace = Store(others=[tmp_path / "lent"])
    save_set(workspace, "lent", ParameterSet("hbv96", {}, "mine"))
    plan = planning.plan(workspace, "lent", recipe=Recipe(period="2001-01-01:2001-12-31"))
    assert store(workspace, plan) == workspace.root / "lent"
    assert contents(tmp_path / "lent") == before
    assert list(workspace.saved_sets("lent").sets) == ["mine"]
    copy = workspace.basin("lent")
    assert (len(copy.time), copy.forcing_elevation_m) == (365, 1200)
    assert len(planning.stored_records(workspace, "lent").records.values) == 1500


@pytest.mark.parametrize(("station", "joins"), [("05410002-7", True), ("RÍO CLARO", True), ("05410005-1", False)])
def test_a_download_extends_the_gauge_of_the_same_code_or_name(bring, workspace, station, joins):
    early = TABLE.assign(flow_m3s=TABLE["flow_m3s"][:400])
    bands = pd.DataFrame({"elevation_m": [1000.0], "area_km2": [100.0]})
    write_basin(deshielo.Basin("Claro", -33, bands, early, code="5410002"), workspace.root / "rio")
    bring(TABLE[["flow_m3s"]][400:], "--station", station)
    np.testing.assert_allclose(workspace.basin("rio").observed(), (TABLE if joins else early)["flow_m3s"])


def test_camels_files_one_by_one_and_without_the_geo_extra(cli, real, workspace, monkeypatch):
    monkeypatch.setitem(sys.modules, "shapely", None)
    status, out, error = cli("import", *(real / "files/camels_cl_5410002").iterdir(), "--name", "aconcagua")
    assert status == 0, error
    assert "The outline is left out" in out
    assert len(workspace.basin("aconcagua").time) == 15_096


def test_records_cannot_join_the_invented_basin(cli, tmp_path, example):
    TABLE.to_csv(tmp_path / "station.csv")
    assert "invented" in cli("import", tmp_path / "station.csv", "--name", example.label)[2]


@pytest.mark.parametrize(
    ("text", "elevations"),
    [
        ("Cota (m);Área (km2)\n1500;40\n2500;60\n", [1500, 2500]),
        ("elevation_m,area_below_pct\n1000,0\n2000,100\n", list(range(1050, 2000, 100))),
        ("elevation_m,area_below_km2\n1000,0\n2000,100\n", list(range(1050, 2000, 100))),
    ],
)
def test_a_hypsometric_table_replaces_approximate_bands(bring, workspace, tmp_path, text, elevations):
    bring(TABLE, *SITE, "--glacier", 3)
    (tmp_path / "heights.csv").write_text(text, "utf-8")
    bring(TABLE, tmp_path / "heights.csv")
    basin = workspace.basin("rio")
    assert basin.elevation_m.tolist() == elevations
    assert not basin.approximate_bands
    assert basin.area_km2 == pytest.approx(100)
    assert basin.bands["glacier_km2"].iloc[-1] == 3


def test_bands_without_a_dem():
    # A triangular spread from 0 to 2000 m has its centroid at 2/3 of 1000 m in the lower half.
    assert approximate_bands(0, 1000, 2000, 10, count=2).values.tolist() == [[666.7, 5], [1333.3, 5]]
    assert approximate_bands(900, 3300, 5900, 10, mean_m=3150)["elevation_m"].mean() == pytest.approx(3150, abs=0.1)
    bands = bands_from_curve(np.array([0, 1000, 3000]), np.array([0, 50, 100]), 10, count=2)
    assert bands["elevation_m"].tolist() == [500, 2000]
    assert with_glacier(bands, 6)["glacier_km2"].tolist() == [1, 5]
    with pytest.raises(InputError, match="grow with elevation"):
        bands_from_curve(np.array([0, 1000, 3000]), np.array([100, 50, 0]), 10)


def test_a_damaged_basin_and_unused_columns_are_told(bring, workspace):
    bring(TABLE, *SITE)
    TABLE.assign(flwo=1).to_csv(workspace.root / "rio/series.csv")
    fault, warnings = workspace.faults("rio")
    assert fault is None
    assert "flwo" in str(warnings[0])
    TABLE.assign(precip_mm=-1).to_csv(workspace.root / "rio/series.csv")
    assert "series.csv, line 2: precip_mm is negative" in str(workspace.faults("rio")[0])


def test_camels_needs_no_other_option_and_calibrates(cli, real, workspace):
    status, out, error = cli("import", real / "files/camels_cl_5410002", "--name", "aconcagua")
    assert status == 0, error
    assert "approximate" in out
    basin = workspace.basin("aconcagua")
    known = deshielo.read_basin(real / "basins/aconcagua")
    assert basin.area_km2 == pytest.approx(2113.423)
    assert basin.code == "5410002"
    days = basin.time.intersection(known.time)
    assert len(days) > 15_000
    for name in ("precip_mm", "flow_m3s"):
        np.testing.assert_allclose(basin.series.loc[days, name], known.series.loc[days, name], atol=0.011)
    assert tomllib.loads((workspace.root / "aconcagua/raw/recipe.toml").read_text())["format"] == 1
    status, out, error = cli("calibrate", "aconcagua", "--period", "1995-04-01:2000-03-31", "--json")
    assert status == 0, error
    assert json.loads(out)["calibration"]["kge_prime"] > 0.8


@pytest.mark.parametrize("name", ["choapa", "aconcagua", "mapocho", "maipo"])
def test_a_basin_that_was_not_imported_is_made_again_unchanged(real_basin, name, tmp_path):
    write_basin(real_basin(name), tmp_path / name)
    plan = planning.plan(Store(others=[tmp_path / name]), name)
    assert not plan.effects[["changed", "removed"]].any(axis=None)


def test_a_dem_and_an_outline_give_the_bands(bring, real, workspace):
    terrain = real / "files/terrain"
    recent = TABLE.shift(6000, "D")
    bring(recent, terrain / "cuenca_DEM.tif", terrain / "cuenca_echaurren.gpkg")
    basin = workspace.basin("rio")
    assert not basin.approximate_bands
    assert "slope_deg" in basin.bands
    assert basin.latitude == pytest.approx(-33.6, abs=0.1)
    assert (workspace.root / "rio/dem.tif").read_bytes() == (terrain / "cuenca_DEM.tif").read_bytes()
    assert (workspace.root / "rio/outline.geojson").is_file()
    bring(recent, terrain / "era5_t2m_jan2016-oct2022_-4.nc")
    series = workspace.basin("rio").series
    means = series[[f"temp_c_{band}" for band in range(1, 11)]].mean()
    assert means.between(-8, 6).all()
    assert means.is_monotonic_decreasing
    assert means.nunique() == 10
