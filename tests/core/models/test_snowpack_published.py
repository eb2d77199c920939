"""The monthly formula of Maluk (2009), and the published tables put through our own sums."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import deshielo
from deshielo import InputError
from deshielo.base.periods import hydrological_year
from deshielo.snow.energy import EXCHANGES, Sublimation, year_classes
from deshielo.snow.sublimation_formula import PUBLISHED, refit, snow_months
from support import published, shortened

MONTHLY = published("maluk2009_es_monthly").assign(
    time=lambda rows: pd.to_datetime(rows[["year", "month"]].assign(day=1))
)
YEARS = published("maluk2009_year_classes")


def test_months_add_up_to_the_printed_years():
    year = hydrological_year(pd.DatetimeIndex(MONTHLY["time"]), 4)
    totals = MONTHLY.groupby(["basin", year, "band_m"])["es_net_mm"].sum()
    printed = published("maluk2009_es_annual").groupby(["basin", "water_year", "band_m"])["es_net_mm"].first()
    assert len(printed) == 153
    assert totals[printed.index].to_numpy() == pytest.approx(printed.to_numpy(), abs=0.211)


def test_class_means_are_of_the_months_that_are_there():
    year = hydrological_year(pd.DatetimeIndex(MONTHLY["time"]), 4)
    months = MONTHLY.assign(year_class=YEARS["year_class"].reindex(year).to_numpy()).loc["los_leones"]
    found = months.groupby(["year_class", "band_m", "month"])["es_net_mm"].mean()
    printed = published("maluk2009_es_class_means").loc["los_leones"].query("month != 'total'")
    printed = printed.astype({"month": int}).set_index(found.index.names)["es_net_mm"]
    assert found[printed.index].to_numpy() == pytest.approx(printed.to_numpy(), abs=0.08)
    assert found["wet", 4800].sum() == pytest.approx(427.9, abs=0.11)


def test_thirds_of_the_years_are_the_printed_classes():
    assert year_classes(YEARS["precip_lagunitas_mm"]).to_dict() == YEARS["year_class"].to_dict()
    ranks = 35 * YEARS["non_exceedance"]
    assert (ranks - ranks.round()).abs().max() < 0.02
    assert list(ranks[[1996, 2000]].round()) == [1, 32]


def test_los_leones_by_class():
    """Each month's loss, and each year's precipitation, is put on its first day."""
    days = pd.date_range("1986-04-01", "2001-03-31", name="time")
    loss = MONTHLY.loc["los_leones"].pivot(index="time", columns="band_m", values="es_net_mm").reindex(days).fillna(0)
    precip = YEARS["precip_lagunitas_mm"].rename(lambda year: pd.Timestamp(year, 4, 1)).reindex(days, fill_value=0)
    by_height = [0.8414, 1.0075, 1.0653, 1.0947, 1.1125, 1.1245, 1.1330]
    bands = {"sublimation_mm": loss.to_numpy(), "precip_mm": np.outer(precip, by_height), "swe_mm": np.ones(loss.shape)}
    run = xr.Dataset(
        {f"band_{name}": (("time", "band"), values) for name, values in bands.items()}
        | {name: ("time", bands.get(name, bands["swe_mm"]).mean(axis=1)) for name in (*bands, *EXCHANGES)},
        {"time": days, "elevation_m": ("band", loss.columns), "area_share": ("band", np.full(7, 1 / 7))},
        {"first_month": 4, "step_days": 1},
    )
    found = Sublimation.of(run)
    printed = published("maluk2009_es_class_means").loc["los_leones"]
    totals = printed[printed["month"] == "total"].pivot(index="band_m", columns="year_class", values="es_net_mm")
    assert found.by_level[["dry", "normal"]].to_numpy() == pytest.approx(totals[["dry", "normal"]].to_numpy(), abs=0.2)
    assert found.by_level.loc[4800, "wet"] == pytest.approx(407.9, abs=0.1)  # 427.9 in print, which lacks some months
    assert found.share_by_level.loc[4800, "normal"] == pytest.approx(0.396, abs=5e-4)
    shares = published("maluk2009_es_share_of_precip").pivot(columns="band_m").droplevel(0, axis=1).T
    assert (100 * found.share_by_level[shares.columns].to_numpy() < shares.to_numpy()).all()


@pytest.mark.parametrize(("given", "cold", "warm"), [((4, 40, 3600), 46.08, 45.03), ((2, 50, 3000), 21.49, 16.82)])
def test_the_formula(given, cold, warm):
    found = [PUBLISHED.estimate(month, *given, -33) for month in (4, 9, 10, 3)]
    assert [estimate.loss_mm for estimate in found] == pytest.approx([cold, cold, warm, warm], abs=0.005)
    assert not any(estimate.cautions for estimate in found)
    assert PUBLISHED.estimate(1, *given, 40, snow_share=0.5).loss_mm == pytest.approx(cold / 2, abs=0.005)


def test_the_formula_warns_and_is_capped():
    found = PUBLISHED.estimate(7, 4, 40, 5500, -25, swe_mm=12)
    assert found.loss_mm == 12
    assert [str(caution).split()[0] for caution in found.cautions] == ["Elevation", "Latitude", "The"]
    with pytest.raises(InputError, match="Relative humidity is 140"):
        PUBLISHED.estimate(7, 4, 140, 3000, -33)


@pytest.mark.parametrize("heights", [(2500, 3500, 4500), (3000,)])
def test_a_refit_finds_the_formula_behind_its_months(heights):
    random = np.random.default_rng(0)
    inputs = {"wind_ms": random.uniform(1, 8, 40), "humidity_pct": random.uniform(20, 70, 40)}
    months = pd.DataFrame({"month": 7, **inputs, "elevation_m": random.choice(heights, 40)})
    months["loss_mm"] = [PUBLISHED.estimate(*row, -33).loss_mm for row in months.to_numpy()]
    own = refit(months, -33)
    assert own.estimate(8, 4, 40, 3000, -33).loss_mm == pytest.approx(PUBLISHED.estimate(8, 4, 40, 3000, -33).loss_mm)
    assert [own.seasons["cold"].a, own.seasons["cold"].r2] == pytest.approx([0.951, 1])
    assert "Wind speed lies outside" in str(own.estimate(8, 12, 40, 3000, -33).cautions[0])
    with pytest.raises(InputError, match="too few months"):
        own.estimate(12, 4, 40, 3000, -33)


def test_a_run_gives_its_whole_months_of_unbroken_snow(example):
    basin = shortened(example, 3.3)
    run = deshielo.simulate(basin, "snowpack", warm_up=False)
    months = snow_months(run)
    month, band = months.index[-1]
    last = months.iloc[-1]
    days = run.isel(band=band).sel(time=str(month))
    assert days.sizes["time"] == month.days_in_month
    assert days["band_swe_mm"].min() > 0
    assert last["loss_mm"] == pytest.approx(days["band_sublimation_mm"].sum().item(), rel=1e-5)
    assert refit(months, basin.latitude).seasons["cold"].r2 > 0
    with pytest.raises(InputError, match="energy-balance"):
        snow_months(run.drop_vars("band_wind_ms"))
