"""Typing errors that lie within a river's record are questioned, and true values are not."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from deshielo.base.messages import Question
from deshielo.forecast.seasonal import review
from deshielo.forecast.seasonal.gauge import DataSource, ForecastPoint, SourceRecord
from deshielo.forecast.short_range.doubts import doubts_about
from deshielo.workspace.services import editing
from deshielo.workspace.services.short_range import ShortRangeForecaster
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.records import ValueAddress
from headless import Headless
from support import add, flat_basin

MONTHS = pd.date_range("1990-01-01", "2019-12-01", freq="MS")
OCTOBER = pd.Timestamp("2019-10-01")


def river(seed=0):
    """Return a river whose wet years have twenty times the flow of its dry ones. The last year is dry."""
    wetness = np.repeat(np.tile([4, 1, 0.3, 2, 0.2], 6), 12)
    noise = np.random.default_rng(seed).lognormal(0, 0.1, (2, len(MONTHS)))
    return pd.DataFrame({"flow_m3s": 250 * wetness * noise[0], "precip_mm": 100 * wetness * noise[1]}, MONTHS)


def doubts(records, variable, value, neighbours=()):
    typed = SourceRecord(DataSource.SERIES, series=pd.DataFrame({variable: [value]}, [OCTOBER]))
    before, after = ForecastPoint("", "", records), ForecastPoint("", "", (typed, *records))
    return [str(finding.message) for finding in review.check_change(before, after, lambda: neighbours)]


def test_a_flow_that_only_a_wet_year_could_have_is_questioned_in_a_dry_one():
    records = (SourceRecord(DataSource.DOWNLOAD, series=river()[:"2019-09"]),)
    assert doubts(records, "flow_m3s", 57) == []
    assert "write 57" in doubts(records, "flow_m3s", 570)[0]
    assert doubts(records, "flow_m3s", 171)


@pytest.mark.parametrize("witness", ["ERA5", "neighbour"])
def test_precipitation_is_judged_by_era5_or_by_a_neighbour(witness):
    records = (SourceRecord(DataSource.DOWNLOAD, series=river()[:"2019-03"]),)
    other = river(seed=1)[["precip_mm"]]
    neighbours = []
    if witness == "ERA5":
        records += (SourceRecord(DataSource.JOINED, series=other, reanalysis=other["precip_mm"]),)
    else:
        neighbours = [ForecastPoint("", "", (SourceRecord(DataSource.DOWNLOAD, series=other),))]
    assert [bool(doubts(records, "precip_mm", value, neighbours)) for value in (20, 200, 2)] == [False, True, True]


def test_a_month_is_judged_by_the_published_volumes_before_any_update():
    add(Store(), "basin,season,source,precip_mm\nmaipo,2024,group,200\n")
    slip = "date,basin,flow_m3s\n2024-10-01,maipo,570\n"
    with pytest.raises(Question, match="write 57"):
        add(Store(), slip)
    assert not editing.edit(
        Store(), "maipo", [editing.Edit(ValueAddress("flow_m3s", pd.Timestamp("2024-10")), 57)]
    ).questions
    add(Store(), slip, force=True)


@pytest.mark.parametrize(("august", "is_asked"), [(57, False), (570, True), (5.7, True)])
def test_a_winter_month_is_judged_before_any_update_too(august, is_asked):
    flows = {"2024-07": 52, "2024-08": august}
    typed = [editing.Edit(ValueAddress("flow_m3s", pd.Timestamp(month)), flow) for month, flow in flows.items()]
    questions = editing.edit(Store(), "maipo", typed).questions
    assert ["August" in str(question) for question in questions] == [True] * is_asked


def test_a_rivers_own_readings_are_not_taken_for_a_wet_winter_of_its_group():
    readings = {"precip_mm": 900, "flow_m3s": 58}
    typed = [editing.Edit(ValueAddress(name, 2024, of_group=True), value) for name, value in readings.items()]
    assert "may be the river's own" in str(editing.edit(Store(), "maipo", typed).questions[0])
    with pytest.raises(Question, match="Whose flow is it"):
        add(Store(), "basin,season,precip_mm,flow_m3s\nmaipo,2024,900,58\n")
    add(Store(), "basin,season,source,precip_mm,flow_m3s\nmaipo,2024,group,900,58\n")


def test_a_month_that_has_not_ended_is_questioned_once():
    month = pd.Timestamp(dt.date.today()) + pd.offsets.MonthBegin()
    typed = editing.Edit(ValueAddress("flow_m3s", month), 90)
    assert "has not passed yet" in str(editing.edit(Store(), "maipo", [typed]).questions[0])
    table = f"date,basin,flow_m3s\n{month.date()},maipo,90\n"
    with pytest.raises(Question, match="has not passed yet"):
        add(Store(), table)
    add(Store(), table, force=True)
    add(Store(), "date,basin,flow_m3s\n2024-10-01,maipo,90\n")


def test_a_daily_flow_is_judged_by_the_last_one_and_its_date_by_today():
    basin = flat_basin(precip_mm=[0] * 400, temp_c=[5] * 400, flow_m3s=np.geomspace(200, 0.1, 400))
    day = basin.time[-1] + pd.Timedelta(days=1)

    def about(flow, today):
        index = pd.MultiIndex.from_tuples([(*basin.subbasins, day)], names=["subbasin", "date"])
        return " ".join(map(str, doubts_about(pd.DataFrame({"flow_m3s": [flow]}, index), basin, today.date())))

    assert about(0.095, day) == ""
    assert "95 m³/s" in about(95, day)
    assert "has not come yet" in about(0.095, basin.time[-1])


def test_the_page_asks_about_an_observation_and_keeps_it_while_a_cycle_only_warns(cli, tmp_path):
    record = ShortRangeForecaster(Store(), "ejemplo").record()
    day = (record.time[-1] + pd.Timedelta(days=1)).date()
    slip = round(record.observed()[-1] / 10, 3)
    visitor = Headless("?basin=ejemplo&tab=observations&lang=en")
    for variable, value in {"precip_mm": 0, "temp_c": 5, "flow_m3s": slip}.items():
        visitor.type(f"cell:ejemplo:subbasin::{variable}:{day}", value)
    visitor.press("Save and update the state").see("is far from the")
    visitor.press("I will correct it")
    assert f'value="{slip}"' in visitor.html
    assert ShortRangeForecaster(Store(), "ejemplo").record().time[-1] == record.time[-1]

    (tmp_path / "o.csv").write_text(f"date,precip_mm,temp_c,flow_m3s\n{day},0,5,{slip}\n")
    status, out, error = cli(
        "cycle", "ejemplo", "--observations", tmp_path / "o.csv", "--workspace", tmp_path / "other"
    )
    assert status == 0, error
    assert "is far from the" in out + error

    visitor.press("Save and update the state").press("It is right: save it")
    assert ShortRangeForecaster(Store(), "ejemplo").record().observed()[-1] == slip
