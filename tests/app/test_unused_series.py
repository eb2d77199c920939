"""Every stored series is either used, or named as unused."""

import pandas as pd
import pytest

import deshielo
import services
import valley
from deshielo.prepare.delineation import delineate
from deshielo.prepare.relief import read_relief
from deshielo.workspace.importing import planning
from deshielo.workspace.importing.proposals import commit
from deshielo.workspace.services import networks
from deshielo.workspace.store.folder import Store
from headless import Headless
from invented import weather

SITE = {"latitude": -33, "area_km2": 100, "elevation_min_m": 1000, "elevation_median_m": 2000, "elevation_max_m": 3000}


@pytest.fixture
def imported(tmp_path):
    """Import a table of station × date for each variable into a basin, and return the import's notes."""

    def run(name, site=None, **tables):
        rows = pd.concat({variable: table.stack() for variable, table in tables.items()}, axis=1).round(1)
        rows.to_csv(tmp_path / "stations.csv", index_label=["date", "station"])
        return list(map(str, deshielo.import_files(tmp_path / "stations.csv", name, site=site, force=True).notes))

    return run


def monthly(*stations):
    return weather(3)["precip_mm"].iloc[:, : len(stations)].resample("MS").sum().set_axis(stations, axis=1)


def daily(variable, *stations):
    return weather(3)[variable].iloc[:, : len(stations)].set_axis(stations, axis=1)


def unused(name):
    return list(map(str, deshielo.Workspace().basins(name)["unused"].iloc[0]))


def test_two_rain_gauges_of_one_river_are_named_on_import_by_the_command_and_on_the_page(imported, cli, answer):
    sentence = (
        "Precipitation at El Yeso, Queltehues: not used, as several stations give it and the seasonal forecast can "
        "take only one."
    )
    assert sentence in imported("maipo", precip_mm=monthly("El Yeso", "Queltehues"))
    assert answer("basins", "maipo")["basins"][0]["unused"] == [sentence]
    assert sentence in " ".join(cli("basins")[1].split())
    for tab in ("sheet", "basins"):
        Headless(f"page=data&basin=maipo&tab={tab}").see(sentence)


def test_one_rain_gauge_reaches_the_forecast_and_is_not_named(imported):
    imported("maipo", precip_mm=monthly("El Yeso"))
    assert unused("maipo") == []


def test_temperature_waits_for_a_daily_model(imported):
    imported("rio", precip_mm=daily("precip_mm", "Valle"), temp_c=daily("temp_c", "Valle"))
    assert unused("rio") == ["Mean temperature at Valle: not used until there is a daily model."]


def test_a_daily_model_names_the_stations_that_it_does_not_weigh(imported):
    temperatures = daily("temp_c", "Valle")
    imported("rio", SITE, precip_mm=daily("precip_mm", "Valle"), tmin_c=temperatures - 5, tmax_c=temperatures + 5)
    assert unused("rio") == []
    imported("rio", precip_mm=daily("precip_mm", "Valle", "Ladera")[["Ladera"]])
    imported("rio", precip_mm=monthly("Portillo"))
    without_weight, by_month = unused("rio")
    assert without_weight.startswith("Precipitation at Ladera: given no weight in the daily model")
    assert by_month.startswith("Precipitation at Portillo: not used, as a daily model takes no monthly values")
    Headless("page=data&basin=rio&tab=sheet").see(by_month)


def test_a_column_added_by_hand_to_a_stored_series_is_named(imported):
    imported("maipo", precip_mm=monthly("El Yeso"))
    path = deshielo.Workspace().root / "_forecast/series/maipo.csv"
    pd.read_csv(path).assign(temp_c=10).to_csv(path, index=False)
    assert unused("maipo") == ["Stored but not used, as a seasonal forecast cannot use it: Temperature."]


def test_the_built_in_rivers_have_nothing_unused():
    assert not deshielo.Workspace().basins()["unused"].map(len).any()


@pytest.fixture
def modelled(imported):
    imported("rio", SITE, precip_mm=daily("precip_mm", "Valle"), temp_c=daily("temp_c", "Valle"))


def test_a_long_list_of_stations_is_cut_short_on_import_and_whole_in_the_list_of_basins(imported):
    rain = monthly("A")["A"]
    notes = imported("rio", precip_mm=pd.DataFrame({f"P{number}": rain + number for number in range(40)}))
    assert "P38, P39: not used" in unused("rio")[0]
    [sentence] = [note for note in notes if "not used" in note]
    assert "P5" in sentence
    assert "P6" not in sentence
    assert "(40)" in sentence


def test_variables_that_no_model_takes_share_a_sentence_and_wait_for_none(imported):
    rain = daily("precip_mm", "Valle")
    imported("rio", precip_mm=rain, pressure_hpa=rain * 0 + 700, snow_depth_m=rain / 100)
    [sentence] = unused("rio")
    assert sentence.startswith("Air pressure, Snow depth at Valle: not used, as neither a daily model nor")


def test_two_pillows_beside_a_model_are_rivals(modelled, imported):
    notes = imported("rio", swe_mm=daily("precip_mm", "Alto", "Bajo"))
    [sentence] = unused("rio")
    assert sentence.endswith("can take only one.")
    assert sentence in notes


def test_snow_cover_from_other_years_is_named(modelled, imported):
    cover = daily("precip_mm", "Valle").clip(upper=1)
    imported("rio", snow_cover=cover.set_axis(cover.index - pd.Timedelta(days=4000)))
    assert unused("rio") == ["Snow cover at Valle: not among the records that the daily model takes."]


def test_an_import_does_not_repeat_what_the_assembly_says(modelled, imported):
    notes = imported("rio", precip_mm=monthly("Portillo"))
    assert sum("not used" in note or "not use them" in note for note in notes) == 1


def test_a_basin_with_no_choice_of_stations_is_not_assembled_again(modelled, monkeypatch):
    monkeypatch.delattr(planning, "assemblies")
    assert unused("rio") == []


def test_gauges_from_other_years_than_the_weather_are_both_named(modelled, imported):
    flow = daily("precip_mm", "Puente", "Junta") + 1
    imported("rio", flow_m3s=flow.set_axis(flow.index - pd.Timedelta(days=4000)))
    [sentence] = unused("rio")
    assert sentence.startswith("Flow at Puente, Junta: not used")


def test_a_network_names_a_gauge_that_has_no_node_once(imported, tmp_path):
    relief = read_relief(valley.write_dem(tmp_path / "valley.tif"))
    commit(networks.propose_delineation(Store(), "Valle", relief, delineate(relief, valley.points())))
    valley.station_table().to_csv(tmp_path / "weather.csv", index=False)
    deshielo.import_files(tmp_path / "weather.csv", "Valle", force=True)
    assert unused("valle") == []
    flow = pd.DataFrame({"Centro": 1.0, "Baja": 2.0, "Lejos": 3.0}, pd.date_range("2002-01-01", periods=20))
    assert sum("Lejos" in note for note in imported("Valle", flow_m3s=flow)) == 1
    [sentence] = unused("valle")
    assert sentence.startswith("Flow at Lejos:")


def test_a_daily_download_with_weather_has_nothing_unused(monkeypatch):
    catchment = services.invented_catchment("9990001", "Rio Inventado En El Puente")
    files = dict(services.tile(south, -71, services.rising_to_the_north) for south in (-31, -30))
    files[services.ARCHIVE_2022] = services.zipped(services.files_of_2022([catchment]))
    recent = services.to_the_future(catchment.series[["precip_mm", "tmin_c", "tmax_c"]])
    with services.serving(services.Services(files, recent)) as mirror:
        monkeypatch.setenv("DESHIELO_MIRROR", mirror.url)
        deshielo.Workspace().update("9990001", daily=True, weather=True, accept_terms=True)
    monkeypatch.delattr(planning, "assemblies")
    assert unused("9990001") == []
