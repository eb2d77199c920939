import dataclasses

import numpy as np
import pytest

import deshielo
from deshielo.examples.rivers import shipped_basin
from deshielo.fitting.influence import most_influential
from deshielo.forecast.distribution import MEDIAN, P5, P95
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.fold import Unavailable
from deshielo.forecast.seasonal.gauge import DailyModel, ForecastPoint
from deshielo.forecast.seasonal.model_bands import model_bands, seasons_with_weather
from support import is_ordered, shortened


def bands_of(basin, season):
    model = deshielo.Workspace().model("aconcagua")
    return model_bands(basin, model, ForecastPoint.of_basin("river", DailyModel(basin, model)), season)


def test_the_bands_follow_the_winter_and_know_nothing_of_their_own_spring():
    basin = shipped_basin("aconcagua")
    wet, dry = bands_of(basin, 1997), bands_of(basin, 1998)
    assert is_ordered(wet.flow)
    assert wet.months == [9, 10, 11, 12, 1, 2, 3]
    assert wet.flow[3, P5] > dry.flow[3, P95]
    assert wet.observed[3] == pytest.approx(basin.series.loc["1997-12", "flow_m3s"].mean())
    assert wet.weather_years == 40

    series = basin.series.copy()
    series.loc["2019-09":, "precip_mm"] += 20
    np.testing.assert_array_equal(
        bands_of(dataclasses.replace(basin, series=series), 2019).flow, bands_of(basin, 2019).flow
    )


def test_with_the_same_weather_every_year_the_bands_are_the_simulated_flow():
    basin = shortened(shipped_basin("aconcagua"), 14)
    weather = ["precip_mm", "tmin_c", "tmax_c", "pet_mm"]
    series = basin.series.copy()
    series[weather] = (
        series.loc["1984", weather]
        .set_axis(series.loc["1984"].index.strftime("%m%d"))
        .loc[series.index.strftime("%m%d")]
        .to_numpy()
    )
    basin = dataclasses.replace(basin, series=series)
    run = deshielo.simulate(basin, deshielo.Workspace().model("aconcagua"))
    simulated = run["flow_m3s"].to_series()["1989-09":"1990-03"].resample("MS").mean()
    assert bands_of(basin, 1989).flow[:, MEDIAN] == pytest.approx(simulated.to_numpy(), rel=0.01)


def test_a_short_record_says_so():
    basin = shortened(shipped_basin("aconcagua"), 5)
    assert seasons_with_weather(basin, SeasonMonths()) == [1979, 1980, 1981, 1982, 1983]
    with pytest.raises(Unavailable, match="too few other seasons"):
        bands_of(basin, 1982)


def test_the_main_parameters_are_the_basins_own():
    workspace = deshielo.Workspace()
    main = {key: most_influential(shipped_basin(key), workspace.model(key), 7) for key in ("choapa", "mapocho")}
    assert [names[0] for names in main.values()] == ["precip_factor"] * 2
    assert "ice_melt_factor" in set(main["mapocho"]) - set(main["choapa"])
