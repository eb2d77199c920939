"""A forecast's class, its rank, what is still to come, and its replay."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo.forecast.distribution import MEDIAN
from deshielo.forecast.seasonal.context import context_of
from deshielo.forecast.seasonal.readiness import latest_issue
from deshielo.forecast.seasonal.remaining import remaining_of
from deshielo.workspace.services.forecasts import ForecastRequest, resolve
from deshielo.workspace.store.folder import Store
from invented import monthly_rivers
from support import add, is_ordered, request

RIVERS = monthly_rivers(["alto", "bajo"])
DATES = RIVERS.index.get_level_values("date")


def alto(root, rivers, season, issued=None, replay=False):
    workspace = Store(root)
    if not root.exists():
        add(workspace, rivers.to_csv(), force=True)
    return resolve(workspace, ForecastRequest(["alto"], season, issued, replay=replay))[0]


@pytest.mark.parametrize(
    ("median", "kind", "rank"),
    [
        (5, "very dry", 1),
        (19, "very dry", 2),
        (21, "dry", 3),
        (67, "dry", 7),
        (69, "normal", 7),
        (133, "normal", 14),
        (135, "wet", 14),
        (179, "wet", 18),
        (181, "very wet", 19),
        (500, "very wet", 20),
    ],
)
def test_the_class_and_the_rank_follow_the_seasons_on_record(median, kind, rank):
    [forecast] = deshielo.forecast_basins("maipo", 2014)
    seasons = pd.Series(10.0 * np.arange(1, 20), range(1990, 2009))  # 10 is exceeded in 95 %, and 190 in 5 %
    forecast = replace(forecast, volume=np.full(99, float(median)), normal_seasons=seasons, other_seasons=seasons)
    assert (forecast.year_class, forecast.rank, forecast.seasons_ranked) == (kind, rank, 20)
    assert forecast.percent_of_median == pytest.approx(median)


def test_what_is_to_come_is_the_season_less_what_has_flowed(tmp_path):
    root = tmp_path / "all"
    september, december, later = (alto(root, RIVERS, 2010, day).forecast() for day in ("09-01", "12-01", "12-16"))
    assert np.array_equal(remaining_of(september).volume, september.volume)
    flowed = RIVERS.loc["alto", "flow_m3s"]["2010-09":"2010-11"] @ np.array([30, 31, 30]) * 0.0864
    rest = remaining_of(december)
    assert rest.volume == pytest.approx(december.volume - flowed)
    assert rest.mean_flow(121 * 0.0864) == pytest.approx(1)
    assert list(rest.by_exceedance()) == [5, 15, 50, 85, 95]
    assert rest.by_exceedance()[85] == rest.volume[14]
    half_of_december = later.monthly[3, MEDIAN] * 15 / 31
    assert remaining_of(later).volume[MEDIAN] == pytest.approx(later.median - flowed - half_of_december, rel=0.02)


def test_months_that_passed_unobserved_are_not_to_come(tmp_path):
    forecast = alto(tmp_path / "short", RIVERS[DATES < "2010-09-01"], 2010, "12-01").forecast()
    rest = remaining_of(forecast)
    assert is_ordered(rest.volume)
    assert rest.volume[MEDIAN] == pytest.approx(forecast.monthly[3:, MEDIAN].sum(), rel=0.03)


def test_a_replay_is_the_forecast_that_the_records_of_its_day_would_have_given(tmp_path):
    replayed = alto(tmp_path / "all", RIVERS, 2010, "12-01", replay=True)
    then = alto(tmp_path / "then", RIVERS[DATES < "2010-12-01"], 2010, "12-01")
    replay, original = replayed.forecast(), then.forecast()
    assert replay.volume == pytest.approx(original.volume)
    assert replay.normal_monthly == pytest.approx(original.normal_monthly)
    assert (replay.normal_period, replay.rank, replay.seasons_ranked) == ((1990, 2009), original.rank, 21)
    now, before = context_of(replay, replayed.fold()), context_of(original, then.fold())
    assert list(now.similar.index) == list(before.similar.index)
    assert now.shares == pytest.approx(before.shares)
    assert max(forecast.season for forecast in replayed.track_record()) == 2009


def test_similar_seasons_are_alike_in_what_moves_the_forecast(tmp_path):
    random = np.random.default_rng(1)
    table = pd.DataFrame({"basin": "alto", "season": range(1970, 2010), "precip_mm": random.uniform(200, 900, 40)})
    table["soi"] = random.normal(0, 1, 40)
    table["volume_hm3"] = 2 * table["precip_mm"]
    add(Store(tmp_path), table.round(2).to_csv(index=False), force=True)
    river = request(Store(tmp_path), "alto", 1990)
    rain = table.set_index("season")["precip_mm"]
    nearest = (np.sqrt(rain.drop(1990)) - np.sqrt(rain[1990])).abs().nsmallest(5)
    assert set(context_of(river.forecast(), river.fold()).similar.index) == set(nearest.index)


@pytest.mark.parametrize(
    ("end", "today", "latest"),
    [
        ("2010-09-01", "2020-01-01", None),
        ("2010-12-01", "2020-01-01", "2010-12-01"),
        ("2010-12-01", "2010-11-20", "2010-11-01"),
        ("2011-03-01", "2020-01-01", "2011-02-01"),
        ("2011-04-01", "2020-01-01", None),
    ],
)
def test_the_latest_issue_follows_the_records_of_a_season_under_way(tmp_path, end, today, latest):
    point = alto(tmp_path / "cut", RIVERS[end > DATES], 2010).gauge
    assert str(latest_issue([point], 2010, dt.date.fromisoformat(today))) == str(latest)
