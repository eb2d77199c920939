"""Each figure on a page is what it is called."""

import dataclasses
import datetime as dt
import math

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo.basin.network import Link, Network, NetworkBasin, Node
from deshielo.fitting import what_if
from deshielo.models.engine.network import basin_at_node
from deshielo.models.registry import MODELS
from deshielo.snow import storage
from deshielo.snow.catchment import catchment_cover, over_catchment
from deshielo.workspace.importing import summary
from deshielo_app.pages.data.band_climate import BandClimate
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.data.sheet import BasinSheet
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.sensitivity.climate import MonthByMonth, WhatIf
from deshielo_app.pages.simulation.origin import SnowfallSection
from deshielo_app.pages.snow.cover import Cover, CoverBias
from deshielo_app.pages.snow.energy import Drivers, Energy
from deshielo_app.pages.snow.storage import SnowByBand, SnowLine, Storage
from deshielo_app.text.language import Language
from drawing import StandInHost, text_of
from support import flat_basin, shortened

NETWORK_TOML = 'format = 1\n[nodes.high]\nname = "Alta"\nto = "low"\n[nodes.low]\nname = "Baja"\n'


def winter_basin(name, elevation_m, area_km2, temp_c, **observed):
    """Return one band on which 1 mm falls each day of a year."""
    series = pd.DataFrame({"precip_mm": 1.0, "temp_c": temp_c, **observed}, pd.date_range("2001-04-01", "2002-03-31"))
    return deshielo.Basin(name, -33, pd.DataFrame({"elevation_m": [elevation_m], "area_km2": [area_km2]}), series)


@pytest.fixture
def drawn(tmp_path):
    """Return a function that gives the text of a section for the basin in the folder `rio`."""

    def draw(kind, page=ModelPage, **address):
        return text_of(page(StandInHost(tmp_path, basin="rio", **address)).part(kind))

    return draw


@pytest.fixture
def two_subbasins(tmp_path):
    """Write a frozen subbasin of 300 km² above a warm one of 100 km², in which alone the cover was observed."""
    folder = tmp_path / "rio"
    deshielo.write_basin(winter_basin("Alta", 4000.0, 300.0, -20.0), folder / "subbasins" / "high")
    deshielo.write_basin(winter_basin("Baja", 500.0, 100.0, 20.0, snow_cover=0.1), folder / "subbasins" / "low")
    (folder / "basin.toml").write_text('format = 1\nname = "Red"\nlatitude = -33', "utf-8")
    (folder / "network.toml").write_text(NETWORK_TOML, "utf-8")
    return deshielo.read_basin(folder)


def test_mean_rain_is_of_the_whole_record_and_the_sheet_says_which_years_the_runoff_is_of(tmp_path, drawn):
    basin = flat_basin(precip_mm=np.repeat([3, 1], 365), temp_c=10, flow_m3s=np.repeat([np.nan, 0.001], 365))
    year = summary.monthly_regime(basin).sum()
    assert year.to_dict() == pytest.approx({"precip_mm": 730.5, "runoff_mm": 0.36525, "gauged_precip_mm": 365.25})
    deshielo.write_basin(basin, tmp_path / "rio")
    text = drawn(BasinSheet, RecordsPage)
    assert "Precipitation 730 mm a year Runoff 0.37 mm a year" in text
    assert "in 2002–2003; on those days precipitation was 365 mm a year" in text


def test_the_sheet_of_a_basin_gauged_throughout_has_no_remark_on_its_runoff(tmp_path, drawn):
    deshielo.write_basin(flat_basin(precip_mm=np.full(365, 2), temp_c=10, flow_m3s=1), tmp_path / "rio")
    assert drawn(BasinSheet, RecordsPage).endswith("Runoff 365 mm a year")


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0.27, "0,27"), (3.14, "3,1"), (9.97, "10"), (1234.5, "1234"), (0, "0"), (1e-7, "< 0,001"), (-0.5, "−0,50")],
)
def test_a_small_amount_keeps_two_figures(value, shown):
    assert Language("es").amount(value) == shown


def test_a_small_basins_snow_does_not_read_as_nothing(tmp_path, drawn):
    basin = winter_basin("Estero", 4000.0, 0.2, -20.0)
    deshielo.write_basin(basin, tmp_path / "rio")
    volume = deshielo.snow_storage(basin)["volume_hm3"].iloc[-1]
    assert 0.1 < volume < 0.5
    assert f"Estero: {volume:.2f} hm³" in drawn(Storage)
    assert drawn(SnowByBand).endswith(f" {volume:.2f} 100")


@pytest.mark.parametrize("own_parameters", [{}, {"high": {"precip_factor": 1.5}}])
def test_a_networks_snow_is_the_sum_of_its_subbasins(example, own_parameters):
    low = shortened(example, 12)
    high = dataclasses.replace(low, bands=low.bands.assign(elevation_m=low.elevation_m + 130, area_km2=70.0))
    nodes = {"high": Node("Alta", high, link=Link("fork")), "low": Node("Baja", low, link=Link("fork"))}
    network = NetworkBasin.of(Network(nodes | {"fork": Node("Junta")}))
    model = deshielo.model().with_subbasins(own_parameters)
    period = f"{low.time[-300].date()}:{low.record.end}"
    basin = basin_at_node(network, model, "fork")
    run = over_catchment(basin, model, deshielo.simulate(basin, model, period))
    area = run.attrs["area_km2"]
    assert area == pytest.approx(low.area_km2 + high.area_km2)
    for name in ("swe_mm", "snow_cover", "melt_mm"):
        parts = [deshielo.simulate(network.at(key), model, period)[name] * nodes[key].basin.area_km2 for key in nodes]
        assert run[name].values * area == pytest.approx(sum(parts).values)
    day = run.indexes["time"][int(run["swe_mm"].values.argmax())].date()
    assert storage.stored_by_level(run, day, area)["hm3"].sum() == pytest.approx(
        run["swe_mm"].values.max() * area / 1000
    )


def test_a_networks_observed_cover_needs_every_subbasin():
    high = winter_basin("Alta", 4000.0, 300.0, -20.0, snow_cover=np.r_[np.nan, np.ones(364)])
    low = winter_basin("Baja", 500.0, 100.0, 20.0, snow_cover=0.2)
    network = NetworkBasin.of(Network({"high": Node("Alta", high, link=Link("low")), "low": Node("Baja", low)}))
    assert catchment_cover(network, deshielo.simulate(network))[:2] == pytest.approx([np.nan, 0.8], nan_ok=True)


def test_the_pages_show_the_snow_of_all_the_land_above_the_gauge(two_subbasins, drawn):
    volume = Language("en").volume(deshielo.snow_storage(two_subbasins.at("high"))["volume_hm3"].iloc[-1])
    assert f"Red: {volume} hm³" in drawn(Storage)
    assert "counted: 400 km²" in drawn(Storage)
    assert "counted: 300 km²" in drawn(Storage, gauge="high")
    assert "the band at 4000 m holds the most" in drawn(SnowByBand)
    assert "near 2250 m" in drawn(SnowLine)
    assert "snow covers 75 % of the basin" in drawn(Cover)
    assert "only if every subbasin" in drawn(Cover)
    assert "Red: 75 % of the precipitation falls as snow" in drawn(SnowfallSection)
    assert "from 20 °C at 500 m to −20 °C at 4000 m" in drawn(BandClimate, RecordsPage)


@pytest.mark.usefixtures("two_subbasins")
def test_a_figure_of_one_subbasin_names_it(drawn):
    slow = next(key for key, model in MODELS.items() if model().is_slow)
    assert drawn(Energy, model=slow).startswith("Subbasin Baja: ")
    assert "of the subbasin Baja alone" in drawn(Drivers, model=slow)
    assert drawn(Energy, model=slow, gauge="high").startswith("Alta: ")
    assert drawn(CoverBias).startswith("Subbasin Baja · ")
    assert "Peak snow · Subbasin Baja" in drawn(WhatIf)


@pytest.mark.parametrize(("last", "depth_mm"), [("2001-04-10", 40), ("2002-03-31", 455.3), ("2002-04-30", 455.3)])
def test_a_bands_precipitation_is_that_of_a_mean_year_or_else_of_the_period(last, depth_mm):
    is_april = pd.date_range("2001-04-01", periods=730).month == 4
    basin = flat_basin(precip_mm=np.where(is_april, 4, 1), temp_c=10)
    run = deshielo.simulate(basin, deshielo.model(precip_factor=1), f"2001-04-01:{last}")
    assert storage.climate_by_level(run)["precip_mm"].item() == pytest.approx(depth_mm, abs=0.1)


@pytest.mark.parametrize(
    ("period", "has_season"),
    [
        ("2004-06-01:2004-08-31", False),
        ("2004-02-29:2004-02-29", False),
        ("2004-09-20:2005-03-05", False),
        ("2004-09-01:2005-03-31", True),
    ],
)
def test_part_of_a_year_has_its_peak_within_it_and_a_melt_volume_only_with_the_whole_season(
    example, period, has_season
):
    run = deshielo.simulate(example, period=period)
    figures = what_if.climate_summary(run)[1]
    assert figures["peak_day"] in run.indexes["time"].day_of_year
    assert what_if.peak_date(run) in run.indexes["time"].date
    assert math.isfinite(figures["melt_volume_hm3"]) == has_season
    if has_season:
        assert figures["melt_volume_hm3"] == pytest.approx(what_if.period_volume_hm3(run))


def test_what_if_on_a_winter_speaks_only_of_that_winter(tmp_path, example, drawn):
    deshielo.write_basin(example, tmp_path / "rio")
    period = "2004-06-01:2004-08-31"
    text = drawn(WhatIf, period=period)
    peak = what_if.peak_date(deshielo.simulate(example, period=period))
    assert dt.date(2004, 6, 1) <= peak <= dt.date(2004, 8, 31)
    assert f"Highest flow in the period {Language('en').day(peak)} → " in text
    assert "the period's volume changes by" in text
    assert "no whole melt season, September to March" in text
    assert not any(claim in text for claim in ("–", "The peak comes", "Melt-season volume", "snow gives"))
    assert "Sep" not in drawn(MonthByMonth, period=period)


def test_the_api_gives_the_snow_of_all_the_land_above_the_gauge(two_subbasins):
    whole, high = (deshielo.snow_storage(basin).iloc[-1] for basin in (two_subbasins, two_subbasins.at("high")))
    assert high["volume_hm3"] > 100
    assert whole["volume_hm3"] == pytest.approx(high["volume_hm3"])  # the low subbasin has none
    assert whole["swe_mm"] == pytest.approx(0.75 * high["swe_mm"])
    assert whole[["cover", "snow_line_m"]].tolist() == pytest.approx([0.75, 2250])
