"""One update brings this season from ERA5, and a forecast states its own record. All weather here is invented."""

import dataclasses
import datetime as dt
import hashlib

import numpy as np
import pandas as pd
import pytest

import deshielo
import services as loopback
from deshielo.forecast.distribution import P5, P95
from deshielo.workspace.downloads import allowance, monthly, open_meteo, transfer
from deshielo.workspace.store import open_data
from deshielo.workspace.store.folder import Store
from headless import Headless
from invented import monthly_rivers
from support import add

TODAY = dt.date(2019, 9, 3)
MAIPO = "5710001"
RIVER = monthly_rivers(["rio"]).loc["rio"]  # to March 2020
SOI = b"(STAND TAHITI - STAND DARWIN)\nSTANDARDIZED DATA\nYEAR JAN FEB\n2001 1.5 -0.9\n"
WETTER = 1.5  # ERA5 against CR2MET


def spread_over_days(months):
    days = pd.date_range(months.index[0], months.index[-1] + pd.offsets.MonthEnd())
    return (months / months.index.days_in_month).reindex(days, method="ffill").to_frame("precip_mm")


@pytest.fixture
def serve(monkeypatch):
    """Serve the Maipo's open tables up to a month, and ERA5 with an error of 10 % in each winter."""
    years = RIVER.index.year - 1990
    era5 = WETTER * RIVER["precip_mm"] * np.where(years % 2, 1.1, 0.9)
    with loopback.serving(loopback.Services({"soi": SOI})) as server:
        server.weather = spread_over_days(era5)
        server.calls = []
        monkeypatch.setenv("DESHIELO_MIRROR", server.url)
        monkeypatch.setattr(allowance, "spend", lambda calls, *_: server.calls.append(calls))
        monkeypatch.setattr(transfer, "PAUSES_SECONDS", (0,))

        def tables_to(last_month="2018-03", today=TODAY):
            sources = []
            for source, column in ((open_data.RUNOFF, "flow_m3s"), (open_data.PRECIPITATION, "precip_mm")):
                content = RIVER.loc[:last_month, column].rename(MAIPO).to_csv().encode()
                server.files[source.file_name] = content
                checksum = hashlib.sha256(content).hexdigest()
                sources.append(dataclasses.replace(source, sha256=checksum, address=f"{source.address}#{checksum}"))
            monkeypatch.setattr(monthly, "SOURCES", (*sources, open_data.SOI))
            for module in (open_meteo, loopback):
                monkeypatch.setattr(module, "today", lambda: today)
            return server

        yield tables_to


def update(*basins):
    return list(map(str, deshielo.Workspace().update(basins, weather=True, accept_terms=True).notes))


def forecast(basin="maipo", season=2019, **options):
    return deshielo.forecast_basins(basin, season, **options).forecasts[0]


def width(made):
    return (np.sqrt(made.volume[P95]) - np.sqrt(made.volume[P5])).item()


def test_era5_is_scaled_named_and_widens_the_bands_until_cr2met_replaces_it(serve):
    serve()
    assert "The last 3 days are a forecast model's, until the next update replaces them." in update("maipo")
    from_era5 = forecast(season=None)
    true_winter = RIVER.loc["2019-04":"2019-08", "precip_mm"].sum()
    assert (from_era5.season, str(from_era5.issued)) == (2019, "2019-09-01")
    assert from_era5.predictors["precip_mm"] == pytest.approx(1.1 * true_winter, rel=0.04)
    assert "ERA5 over the basin of Maipo en El Manzano, fitted to CR2MET" in str(from_era5.sources["precip_mm"])
    [fit] = [note.values for note in from_era5.notes if "standard error" in str(note)]
    assert (fit["count"], fit["percent"]) == (10, pytest.approx(10, abs=1.5))
    assert any("Open-Meteo" in str(credit) for credit in from_era5.credits)
    assert forecast(issued="06-01").predictors["precip_mm"] == pytest.approx(
        1.1 * RIVER.loc["2019-04":"2019-05", "precip_mm"].sum(), rel=0.04
    )

    months = spread_over_days(RIVER.loc["2019-04":"2019-08", "precip_mm"]).resample("MS").sum()
    typed = from_era5.predictors["precip_mm"] * months / months.sum()
    add(Store(), typed.assign(basin="maipo").to_csv(index_label="date"), force=True)
    assert width(from_era5) > 1.02 * width(forecast())
    deshielo.Workspace().undo()

    serve("2019-08")
    deshielo.Workspace().update("maipo")
    assert forecast().predictors["precip_mm"] == pytest.approx(true_winter)
    assert "ERA5" not in str(forecast().sources["precip_mm"])


def test_a_later_update_fetches_only_from_the_last_month_and_replaces_its_provisional_days(serve):
    server = serve()
    update("maipo")
    assert {query["start_date"] for _, query, _ in server.asked("archive")} == {"2008-04-01"}
    assert {query["daily"] for _, query, _ in server.asked("v1/")} == {"precipitation_sum"}
    before = forecast().predictors["precip_mm"]
    server.requests.clear()
    server.calls.clear()
    server.weather.loc["2019-08-31"] += 30
    serve(today=dt.date(2019, 10, 20))
    update("maipo")
    assert {query["start_date"] for _, query, _ in server.asked("v1/")} == {"2019-08-01"}
    assert server.calls == [1] * 4
    assert forecast().predictors["precip_mm"] == pytest.approx(before + 30 / WETTER, abs=1)


def test_a_failing_service_leaves_the_rest_of_the_update_and_the_next_goes_on(serve):
    server = serve()
    server.faults["archive"] = lambda _: loopback.Reply(status=500) if len(server.asked("archive")) > 2 else None
    assert any(note.startswith("ERA5's latest precipitation is missing for Maipo") for note in update("maipo"))
    assert forecast(season=None).season == 2017
    server.faults.clear()
    server.requests.clear()
    update("maipo")
    assert sorted(query["start_date"][:4] for _, query, _ in server.asked("archive")) == ["2008"] * 2 + ["2019"] * 2
    assert forecast(season=None).season == 2019


def test_a_poor_fit_is_not_used_and_the_forecast_says_so(serve):
    server = serve()
    server.weather = spread_over_days(monthly_rivers(["other"], seed=5).loc["other", "precip_mm"])
    update("maipo")
    made = forecast(season=None)
    assert made.season == 2017
    assert any("follow CR2MET's poorly" in str(note) for note in made.notes)
    with pytest.raises(deshielo.InputError, match=r"ERA5 fits this river poorly\. Type the flow"):
        forecast(season=2019)


def test_a_naturalised_river_learns_from_era5_itself(serve):
    server = serve()
    update("cachapoal")
    made = forecast("cachapoal", None)
    assert made.season == 2019
    assert made.predictors["precip_mm"] == pytest.approx(server.weather["2019-04":"2019-08"].sum().item(), rel=0.01)
    assert list(made.history.index) == list(range(1990, 2013))


def test_a_rain_gauge_typed_as_the_basins_mean_gets_a_warning(serve):
    serve()
    update("maipo")
    estimate = forecast().predictors["precip_mm"]
    for share, is_doubted in ((0.5, True), (0.9, False)):
        add(Store(), f"basin,season,precip_mm,source\nmaipo,2019,{share * estimate:.0f},river", force=True)
        assert any("which ERA5 puts at" in str(warning) for warning in forecast().warnings) == is_doubted


def test_the_button_asks_for_the_terms_and_updates_the_rest_if_they_are_declined(serve):
    server = serve()
    visitor = Headless("page=forecast&basin=maipo&tab=basin").press("Update the records")
    assert "non-commercial" in visitor.frame.dialog
    visitor.press("Update without it")
    assert "Without Open-Meteo, this season's precipitation is missing." in visitor.notice
    assert (server.asked("v1/"), visitor.changes()) == ([], ["update"])
    visitor.press("Update the records").press("Accept the terms and download").see("2019-20")
    visitor.see("This winter's precipitation is ERA5's.")
    assert visitor.press("Bring up to date").frame.dialog == ""


def test_the_record_is_that_of_the_readings_used_and_names_the_one_that_would_help(answer, tmp_path):
    random = np.random.default_rng(1)
    precip = random.gamma(6, 80, 30)
    table = pd.DataFrame({"precip_mm": precip, "flow_m3s": random.gamma(20, 1, 30) + precip / 200}, range(1990, 2020))
    table["volume_hm3"] = precip * random.lognormal(0, 0.05, 30)
    table.loc[2020] = [np.nan, 22, np.nan]
    table.loc[2021] = [500, 22, np.nan]
    add(Store(), table.assign(basin="rio").round(1).to_csv(index_label="season"), force=True)
    table.drop(columns="precip_mm").to_csv(tmp_path / "flow.csv", index_label="season", float_format="%.1f")

    flow_alone, both = (answer("forecast", "rio", "--season", season) for season in (2020, 2021))
    expected = deshielo.skill(deshielo.hindcast_basins(tmp_path / "flow.csv")[0])
    assert flow_alone["forecasts"][0]["record"] == pytest.approx(
        {name: expected[name] for name in ("seasons", "crpss", "within_20_pct", "covered_5_95")}, abs=0.05
    )
    assert flow_alone["forecasts"][0]["record"]["crpss"] < 0.3 < 0.7 < both["forecasts"][0]["record"]["crpss"]
    assert "Precipitation of April to August" in flow_alone["advice"]
    assert both["advice"] is None

    close = round(30 * flow_alone["forecasts"][0]["record"]["within_20_pct"])
    visitor = Headless("page=forecast&basin=rio&tab=basin&season=2020")
    visitor.see(f"within ±20 % in {close}.")
    visitor.see(flow_alone["advice"])
    bulletin = answer("bulletin", "rio", "--season", 2020, "--lang", "en", "--out", tmp_path / "b.html")["file"]
    assert f"within ±20 % in {close}." in (tmp_path / bulletin).read_text("utf-8")
