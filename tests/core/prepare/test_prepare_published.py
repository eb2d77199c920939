"""The worked examples of Brown (2019) and of Vallejos and Ulloa (2017)."""

import numpy as np
import pandas as pd
import pytest

from deshielo.prepare import pet
from deshielo.prepare.recipe import Filling
from deshielo.prepare.stations import areal, filling, gradients
from support import ROOT


def table(name):
    return pd.read_csv(ROOT / "tests/published" / f"{name}.csv")


@pytest.fixture(scope="module")
def gauges():
    stations = table("brown2019_stations").query("kind == 'weather'")
    return stations.set_index(stations["code"].astype(int))


def distances(gauges, target):
    offsets = gauges[["x_crtm05_m", "y_crtm05_m"]] - gauges.loc[target, ["x_crtm05_m", "y_crtm05_m"]].astype(float)
    return np.hypot(*offsets.drop(target).T.to_numpy()) / 1000 + pd.Series(0, gauges.index.drop(target))


def test_flow_transfer_factors():
    basins = table("brown2019_basins").set_index("basin").rename(columns={"mean_annual_precip_mm": "precip_mm"})
    printed = table("brown2019_flow_transfer_factors")
    found = [filling.transfer_factor(basins.loc[target], basins.loc[donor]) for target, donor, _ in printed.to_numpy()]
    assert len(found) == 25
    assert found == pytest.approx(list(printed["factor"]), abs=0.0051)


def test_donor_shares_and_weights(gauges):
    printed = table("brown2019_idw_shares").set_index(["target", "donor"])["share_pct"]
    kept = {}
    for target in gauges.index:
        shares = filling.donor_shares(distances(gauges, target))
        assert list(shares) == pytest.approx(list(printed[target][shares.index]), abs=0.051)
        kept[target] = filling.donor_weights(distances(gauges, target), Filling())
    assert sum(map(len, kept.values())) == 34
    assert list(kept[73011].index) == [73104]
    assert dict(kept[73036]) == pytest.approx({73030: 0.1177, 73051: 0.2956, 73089: 0.5867}, abs=1e-4)


@pytest.mark.parametrize(
    ("group", "slope", "r2", "per_metre"),
    [
        ("A", 0.722, 0.82, 2.74e-4),
        ("B", 0.901, 1, 2.73e-4),
        ("C", -2.643, 0.89, -4.52e-4),
        ("D", -0.418, 0.59, -2.07e-4),
    ],
)
def test_precipitation_gradients(gauges, group, slope, r2, per_metre):
    members = gauges[gauges["gradient_group"] == group]
    fit = gradients.fit_gradient(members["mean_annual_precip_mm"], members["elevation_m"], "precip_mm")
    assert fit.slope == pytest.approx(slope, abs=0.001)
    assert fit.r2 == pytest.approx(r2, abs=0.006)
    assert fit.value == pytest.approx(1e4 * per_metre, abs=0.01)


def test_evaporation_gradient(gauges):
    fit = gradients.fit_gradient(gauges["mean_annual_evap_mm"], gauges["elevation_m"], "pet_mm")
    assert (fit.slope, fit.value) == pytest.approx((-0.106, -1.56), abs=0.004)


def test_temperature_regression():
    event = table("alumine2017_temperature_event1").rename(columns={"lat": "latitude", "lon": "longitude"})
    fit = gradients.fit_gradient(event["t_obs_degc"], event["elevation_m"], "temp_c")
    checks = gradients.diagnostics(fit, event)
    assert (fit.value, fit.intercept, fit.r2) == pytest.approx((0.568, 10.614, 0.903), abs=0.001)
    assert checks["vif"] == pytest.approx(1.259, abs=0.001)


def test_reference_elevations_and_incidence():
    rows = table("alumine2017_station_weights").query("variable == 'p'")
    stations = table("alumine2017_stations").set_index("station")
    weights = {name: part.set_index("station")["weight"] for name, part in rows.groupby("subbasin")}
    printed = table("alumine2017_subbasins").set_index("subbasin")["p_reference_elevation_m"]
    found = {name: areal.reference_elevation(shares, stations["elevation_m"]) for name, shares in weights.items()}
    assert found == pytest.approx(dict(printed), abs=1)
    shares = areal.mean_station_weights([dict(shares) for shares in weights.values()])
    assert list(100 * shares[:4]) == pytest.approx([16.9, 16.4, 12.6, 12.0], abs=0.06)
    assert stations.at[shares.index[0], "name"] == "Rahue"


def test_thornthwaite():
    printed = table("alumine2017_thornthwaite")
    normals = printed["t_mean_degc"].to_numpy()
    daylight = printed["daylight_h"].to_numpy()
    totals = pet.thornthwaite(normals, daylight, normals) * pet.MONTH_DAYS
    assert pet.heat_index(normals) == pytest.approx((22.10, 0.858), rel=1e-3)
    assert totals == pytest.approx(printed["pet_mm_month"].to_numpy(), abs=0.1)
    assert totals.sum() == pytest.approx(523.2, abs=0.05)
    assert pet.athorn(normals, daylight) == pytest.approx(0.216, abs=0.0005)
    assert pet.daylight_hours(pet.MID_MONTH, -39) == pytest.approx(daylight, abs=0.5)
