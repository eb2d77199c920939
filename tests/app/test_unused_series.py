"""Every stored series is either used, or named as unused."""

import pandas as pd
import pytest

import deshielo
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
        "Precipitation at El Yeso and Queltehues is stored but not used: several stations give it, and the seasonal "
        "forecast takes only one series of each variable."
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
    assert unused("rio") == [
        "Temperature at Valle is stored but not used: only a daily model could use it, and there is none yet."
    ]


def test_a_daily_model_names_the_stations_that_it_does_not_weigh(imported):
    temperatures = daily("temp_c", "Valle")
    imported("rio", SITE, precip_mm=daily("precip_mm", "Valle"), tmin_c=temperatures - 5, tmax_c=temperatures + 5)
    assert unused("rio") == []
    imported("rio", precip_mm=daily("precip_mm", "Valle", "Ladera")[["Ladera"]])
    imported("rio", precip_mm=monthly("Portillo"))
    without_weight, by_month = unused("rio")
    assert without_weight.startswith("Precipitation at Ladera is stored but not used: the daily model gives it no")
    assert by_month.startswith("Precipitation at Portillo is stored but not used: it is monthly")
    Headless("page=data&basin=rio&tab=sheet").see(by_month)


def test_a_column_added_by_hand_to_a_stored_series_is_named(imported):
    imported("maipo", precip_mm=monthly("El Yeso"))
    path = deshielo.Workspace().root / "_forecast/series/maipo.csv"
    pd.read_csv(path).assign(temp_c=10).to_csv(path, index=False)
    assert unused("maipo") == ["Stored but not used, as a seasonal forecast cannot use it: Temperature."]


def test_the_built_in_rivers_have_nothing_unused():
    assert not deshielo.Workspace().basins()["unused"].map(len).any()
