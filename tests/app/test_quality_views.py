"""Checking and mending an invented network from the Datos page."""

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo.basin.records import OWN_STATION
from deshielo.workspace.importing import planning
from deshielo.workspace.importing.inputs import InputFile, ParsedFile, ParsedInputs
from deshielo.workspace.store.folder import Store
from headless import Headless
from invented import BANDS, STATIONS, records_of, weather
from support import store


def store_records(records):
    """Import the records into the basin `red`, and return its folder."""
    workspace = Store()
    inputs = ParsedInputs(files=[ParsedFile(InputFile("red", b""), records)], bands=BANDS)
    return store(workspace, planning.plan(workspace, "red", inputs, site={"latitude": -33.0}))


def store_network():
    """Ladera under-reads before June 2005 and has a gap in 2008."""
    tables = weather()
    tables["precip_mm"].loc[:"2005-05-31", "b"] *= 0.7
    tables["precip_mm"].loc["2008-06-01":"2008-08-31", "b"] = np.nan
    flow = tables["precip_mm"]["c"].ewm(span=40).mean() + 0.5
    return store_records(records_of(**tables, flow_m3s=flow))


@pytest.fixture
def stored_series():
    folder = store_network()
    return lambda: deshielo.read_basin(folder).series


def apply(visitor, button):
    visitor.press(button).see("Saved.")


def test_a_gap_is_shown_and_a_break_is_corrected(stored_series):
    visitor = Headless("?page=data&basin=red&tab=availability")
    visitor.see("Precipitation at Ladera: 92 values are missing")
    visitor.press("Gaps, months and likeness")
    visitor.see("Gaps at Ladera: 1")
    visitor.press("Gap filling")
    visitor.see("Values filled: 92. Still missing: 0.")
    assert visitor.download("Download with flags").count(b"filled by regression") == 92
    visitor.press("Double mass")
    visitor.see("The station changes against its reference")
    before = stored_series()["precip_mm"]
    apply(visitor, "Apply the correction")
    assert stored_series()["precip_mm"][:"2004"].sum() / before[:"2004"].sum() == pytest.approx(1 / 0.7, rel=0.03)
    visitor.press("Undo")
    pd.testing.assert_series_equal(stored_series()["precip_mm"], before)


def test_excluded_flow_leaves_the_basin(stored_series):
    visitor = Headless("?page=data&basin=red&tab=limits")
    visitor.choose("Variable", "flow_m3s")
    visitor.type("first", "2003-01-01")
    visitor.type("last", "2003-01-10")
    visitor.press("Exclude these dates")
    visitor.see("Say why these dates are excluded")
    visitor.type("reason", "Works in the channel")
    apply(visitor, "Exclude these dates")
    assert stored_series()["flow_m3s"].isna().sum() == 10


def test_weights_storms_and_evapotranspiration_reach_the_basin(stored_series):
    visitor = Headless("?page=data&basin=red&tab=weights")
    visitor.type("c:weight", "3")
    apply(visitor, "Apply to the basin")
    visitor.see("The basin's weather stands for 2400 m.")
    visitor.press("Gradients")
    visitor.see("Use it in each band")
    visitor.press("Weights from storms")
    visitor.press("Find the weights")
    apply(visitor, "Use these weights and gradient")
    assert stored_series()["precip_mm_4"].sum() > stored_series()["precip_mm_1"].sum()
    visitor.press("Potential evapotranspiration")
    visitor.see("Mean yearly total (mm)")
    visitor.type(":method", "thornthwaite")
    apply(visitor, "Apply to the basin")
    assert 1 < stored_series()["pet_mm"].mean() < 2


def test_stations_that_share_a_name_are_told_apart():
    """The basin's own series takes the basin's name, which a station may have too."""
    tables = {variable: table.rename(columns={"a": OWN_STATION}) for variable, table in weather().items()}
    stations = STATIONS.drop("a").assign(name=["red", "Portillo", "Portillo", "Llano"])
    store_records(records_of(stations, **tables))
    visitor = Headless("?page=data&basin=red&tab=gaps")
    labels = {element.label for chart in visitor.charts for element in chart}
    assert {f"red [{OWN_STATION}]", "red [b]", "Portillo [c]", "Portillo [d]", "Llano"} <= labels
    for tab in ("availability", "limits", "double_mass", "filling", "weights", "gradients", "stations", "record"):
        visitor.go("data", tab)  # which asserts that nothing failed
    visitor.go("data", "storms").press("Find the weights").see("Use these weights and gradient")


def test_weights_from_storms_are_dropped_when_records_are_imported(stored_series):
    visitor = Headless("?page=data&basin=red&tab=storms")
    visitor.press("Find the weights")
    visitor.go("data", "gaps").go("data", "storms").see("Use these weights and gradient")
    store_records(records_of(precip_mm=weather()["precip_mm"].loc["2008-06-01":"2008-08-31", ["b"]]))
    visitor.go("data", "storms").see("Find the weights")
    assert "Use these weights and gradient" not in visitor.text
