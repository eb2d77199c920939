"""Checking and mending an invented network from the Datos page."""

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo.workspace.importing import planning, storing
from deshielo.workspace.importing.gathering import Batch, Given, Part
from deshielo.workspace.workspace import Workspace
from invented import BANDS, records_of, weather


def store_network(root):
    """Ladera under-reads before June 2005 and has a gap in 2008."""
    tables = weather()
    tables["precip_mm"].loc[:"2005-05-31", "b"] *= 0.7
    tables["precip_mm"].loc["2008-06-01":"2008-08-31", "b"] = np.nan
    flow = tables["precip_mm"]["c"].ewm(span=40).mean() + 0.5
    workspace = Workspace(root)
    batch = Batch(parts=[Part(Given("red", b""), records_of(**tables, flow_m3s=flow))], bands=BANDS)
    return storing.store(workspace, planning.plan(workspace, "red", batch, site={"latitude": -33.0}))


@pytest.fixture
def server(fresh_server):
    folder = store_network(fresh_server.workspace)
    fresh_server.series = lambda: deshielo.read_basin(folder).series
    return fresh_server


def field(visitor, name):
    return visitor.page.locator(f'[name$=":{name}"]')


def fill(visitor, name, text):
    visitor.type(field(visitor, name).get_attribute("name"), text)


def apply(visitor, button):
    visitor.press(button)
    visitor.see("Saved.")
    visitor.press("Close")
    visitor.page.get_by_role("alert").wait_for(state="detached")


def test_a_gap_is_shown_and_a_break_is_corrected(visit, server):
    visitor = visit(server, "?page=data&lang=en&basin=red&tab=availability")
    visitor.see("Precipitation at Ladera: 92 values are missing")
    visitor.unfold("Gaps, months and likeness")
    visitor.see("Gaps at Ladera: 1")
    visitor.unfold("Gap filling")
    visitor.see("Values filled: 92. Still missing: 0.")
    assert visitor.download(lambda: visitor.press("Download with flags")).count(b"filled by regression") == 92
    visitor.unfold("Double mass")
    visitor.see("The station changes against its reference")
    before = server.series()["precip_mm"]
    apply(visitor, "Apply the correction")
    assert server.series()["precip_mm"][:"2004"].sum() / before[:"2004"].sum() == pytest.approx(1 / 0.7, rel=0.03)
    apply(visitor, "Undo")
    pd.testing.assert_series_equal(server.series()["precip_mm"], before)


def test_excluded_flow_leaves_the_basin(visit, server):
    visitor = visit(server, "?page=data&lang=en&basin=red&tab=limits")
    visitor.choose("Variable", "Flow")
    visitor.page.locator('[name*="flow_m3s"]').first.wait_for()
    fill(visitor, "first", "2003-01-01")
    fill(visitor, "last", "2003-01-10")
    visitor.press("Exclude these dates")
    visitor.see("Say why these dates are excluded")
    fill(visitor, "reason", "Works in the channel")
    apply(visitor, "Exclude these dates")
    assert server.series()["flow_m3s"].isna().sum() == 10


def test_weights_storms_and_evapotranspiration_reach_the_basin(visit, server):
    visitor = visit(server, "?page=data&lang=en&basin=red&tab=weights")
    fill(visitor, "c:weight", "3")
    apply(visitor, "Apply to the basin")
    visitor.see("The basin's weather stands for 2400 m.")
    visitor.unfold("Gradients")
    visitor.see("Use it in each band")
    visitor.unfold("Weights from storms")
    visitor.press("Find the weights")
    apply(visitor, "Use these weights and gradient")
    assert server.series()["precip_mm_4"].sum() > server.series()["precip_mm_1"].sum()
    visitor.unfold("Potential evapotranspiration")
    visitor.see("Mean yearly total (mm)")
    field(visitor, "method").select_option("thornthwaite")
    apply(visitor, "Apply to the basin")
    assert 1 < server.series()["pet_mm"].mean() < 2
