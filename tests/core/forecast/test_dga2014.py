import numpy as np
import pandas as pd
import pytest

from deshielo import forecast_season
from deshielo.forecast.seasonal import dga, dga_groups
from deshielo.forecast.seasonal.methods import Setup
from deshielo.workspace.services.regions import published_region
from deshielo_assets import FOLDER
from support import is_ordered, published

REGION = published_region()
FIRST_OF_GROUP = {1: "copiapo", 2: "choapa", 3: "claro", 4: "nuble"}
BEFORE_STEP_5 = [11.1, -12.9, 37.7, 27.5, 66.7, 52, 401.3, 59.9, 525.3, 1660, 1405, 113.4, 902, 802, 3498, 2478]


def fit_of(key):
    return dga.group_fit(REGION.fold(key, 2014, Setup()), search=False)


@pytest.mark.parametrize(
    ("group", "r2", "sigma", "searched"),
    [
        (1, 0.979, 0.301, "Q P·S"),
        (2, 0.978, 0.412, "O P·S"),
        (3, 0.886, 0.699, "P Q·O"),
        (4, 0.715, 1.014, "P S P·Q Q·O S·O"),
    ],
)
def test_components_regressions_and_search(group, r2, sigma, searched):
    fit = fit_of(FIRST_OF_GROUP[group])
    loadings = pd.read_csv(FOLDER / "dga2014" / "basins.csv", index_col=0)["pc1_loading"]
    assert (fit.component.loading - loadings).abs().max() < 0.005
    scores = published("dga2014_pc1").query("cluster == @group")["pc1_observed"]
    assert (fit.component.scores - scores).abs().max() < (0.07 if group == 1 else 0.001)
    assert (fit.regression.r2, fit.regression.sigma) == pytest.approx((r2, sigma), abs=0.001)
    assert fit.ranking()["subset"][0] == tuple(searched.split())


def test_ward_moves_grande_and_maule():
    groups = dga_groups.groups(dga.volume_table(REGION.gauges, 2014, False))
    assert groups["grande"] == groups["choapa"] != groups["elqui"]
    assert groups["maule"] == groups["nuble"] != groups["teno"]


def test_volumes_before_the_august_update():
    volumes = [dga.first_estimate(REGION.fold(key, 2014, Setup()), False)[0] for key in REGION.names]
    assert volumes == pytest.approx(BEFORE_STEP_5, rel=6e-4, abs=0.06)


@pytest.mark.parametrize("key", REGION.names)
def test_season_2014_and_its_november_update(key):
    forecast, updated = (forecast_season(key, 2014, "dga2014", issued=date) for date in (None, "2014-12-01"))
    printed = published("dga2014_forecast_2014").loc[key.replace("huasco", "huasco_adjusted")]
    tolerance = 0.05 if key in ("elqui", "grande", "choapa") else 0.02
    assert forecast.median == pytest.approx(printed["volume_hm3"], rel=tolerance)
    # The tabled shares are rounded to whole per cents, and the printed flows to 0.1 m³/s.
    flow = forecast.as_flow(forecast.monthly)[:, 49]
    months = printed.iloc[:7].to_numpy()
    assert flow / flow.sum() == pytest.approx(months / months.sum(), abs=0.007 + 0.05 / months.sum())
    assert is_ordered(forecast.volume)
    assert is_ordered(forecast.monthly)
    assert ("negative volume" in str(forecast.notes)) == (key == "huasco")
    assert updated.median == pytest.approx(published("dga2014_update_2014").loc[key, "volume_hm3"], rel=0.05)
    if key != "huasco":
        width = 100 * (forecast.volume[94] / forecast.median - 1)
        assert width == pytest.approx(published("dga2014_bands_2014").loc[key, "half_width_5_95_pct"], rel=0.07, abs=2)


def test_the_kalman_update_lies_between_no_update_and_the_ratio():
    first = forecast_season("colorado", 2014, "dga2014").monthly[3:, 49]
    ratio, kalman = (
        forecast_season("colorado", 2014, "dga2014", issued="12-01", update=update).monthly[3:, 49]
        for update in ("ratio", "kalman")
    )
    assert np.all(ratio < kalman)
    assert np.all(kalman < first)
