"""Packs at a station, beside its pillow."""

import datetime as dt
import json
import warnings

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo import InputError
from deshielo.io.readers import read_content, read_path
from deshielo.snow.pillow import comparison
from deshielo.snow.pillow.comparison import compare, melt_out, simulated
from deshielo.snow.pillow.season import season_of


def station(step="D"):
    """Invented: 300 mm on 1 September, which go at 6 mm a day."""
    time = pd.date_range("2020-09-01", "2020-12-15", freq=step, name="date")
    days = (time - time[0]) / pd.Timedelta(days=1)
    cycle = np.sin(np.pi * (time.hour - 9) / 12) * (step != "D")
    columns = {"temp_c": days / 8 - 5 + 4 * cycle, "wind_ms": 3.0, "humidity_pct": 35.0}
    return pd.DataFrame({"swe_mm": np.maximum(300 - 6 * days, 0), **columns}, time).round(3)


def season(table, **options):
    return season_of(read_content(table.to_csv().encode(), "alto.csv"), 3200, -33, **options)


@pytest.mark.parametrize("model", ["snowpack", "stowhas"])
@pytest.mark.parametrize("step", ["D", "h"])
def test_the_pack_starts_from_the_pillow_and_is_scored_on_days_with_snow(model, step):
    found = compare(season(station(step)), deshielo.model(model))
    days = found.daily
    fit = found.untuned
    assert days["simulated_mm"].iloc[0] == pytest.approx(300, abs=3)
    assert days["simulated_mm"].iloc[-1] == 0
    assert found.melt_out == dt.date(2020, 10, 20 if step == "D" else 19)
    assert fit.days_late == (fit.melt_out - found.melt_out).days
    snowy = days[: str(max(fit.melt_out, found.melt_out))].iloc[:-1]
    assert fit.rmse_mm == pytest.approx(np.sqrt(((snowy["simulated_mm"] - snowy["observed_mm"]) ** 2).mean()))


def test_tuning_finds_a_darker_snow(monkeypatch):
    monkeypatch.setattr(comparison, "GENERATIONS", 2)
    table = station()
    table["swe_mm"] = simulated(season(table), deshielo.model("snowpack", albedo_factor=0.8))
    found = compare(season(table), deshielo.model("snowpack"), tune=True)
    assert found.tuned.rmse_mm < found.untuned.rmse_mm / 5
    assert found.moved == ("albedo_factor", "wind_factor")
    assert found.tuned.model.albedo_factor == pytest.approx(0.8, abs=0.05)


def test_gaps_keep_the_daily_cycle_and_are_reported():
    whole = station("h")
    table = whole.drop(whole["2020-09-10":"2020-09-12"].index)
    table.loc["2020-09-20 05:00", "humidity_pct"] = 900
    table.loc["2020-09-15":, "wind_ms"] = np.nan
    found = season(table)
    assert found.basin.series["temp_c"].to_numpy() == pytest.approx(whole["temp_c"], abs=0.01)
    said = " ".join(map(str, found.notes))
    for part in ("1 impossible", "temperature: 72 of", "Wind speed is estimated", "no record of precipitation"):
        assert part in said


def test_a_season_without_precipitation_starts_at_its_peak():
    table = station()
    table.iloc[:10, 0] = 0
    assert season(table).swe_mm.iloc[0] == 240
    snowing = season(table.assign(precip_mm=np.where(np.arange(len(table)) == 1, 200, 0)))
    assert simulated(snowing, deshielo.model("snowpack")).iloc[[0, 2]].to_list() == pytest.approx([0, 240], abs=30)


def test_seasons_are_taken_one_at_a_time():
    both = pd.concat([station().shift(-365, "D"), station()])
    assert [season(both).year, season(both, year=2019).basin.record.start.year] == [2020, 2019]
    with pytest.raises(InputError, match="2019, 2020"):
        season(both, year=2015)


def test_melt_out_is_not_guessed():
    swe = station()["swe_mm"]
    assert melt_out(swe[:30]) is None
    assert melt_out(swe.drop(swe.index[40:60])) is None


def test_the_command(cli, tmp_path):
    file = tmp_path / "alto.csv"
    site = ("--elevation", 3200, "--latitude", -33)
    station().to_csv(file)
    status, out, _ = cli("station", file, *site, "--json", "--out", tmp_path / "out.csv")
    assert status == 0
    assert json.loads(out)["observed_melt_out"] == "2020-10-20"
    assert list(pd.read_csv(tmp_path / "out.csv")) == ["date", "observed_mm", "simulated_mm"]
    assert "same days" in cli("station", file, *site, "--tune", "--model", "stowhas")[1]
    assert "stowhas, snowpack" in cli("station", file, *site, "--model", "hbv96")[2]
    assert cli("station", file, "--elevation", 3200, "--latitude", -133)[0] == 2
    for column, cause in (("swe_mm", "no snow water"), ("temp_c", "needs air temperature")):
        station().drop(columns=column).to_csv(file)
        status, _, error = cli("station", file, *site)
        assert status == 2
        assert cause in error


def test_quebrada_larga(real):
    with warnings.catch_warnings(action="ignore"):
        records = read_path(real / "files" / "snow" / "quebrada_larga_hourly.csv")
    found = compare(season_of(records, 3500, -30.7), deshielo.model("snowpack"))
    assert found.melt_out == dt.date(2022, 10, 26)
    assert abs(found.untuned.days_late) <= 7
