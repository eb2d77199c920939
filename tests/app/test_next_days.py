"""What the page of the next days shows beside its forecast."""

import dataclasses

import holoviews as hv

import deshielo
from deshielo.workspace.services.short_range import ShortRangeForecaster
from deshielo.workspace.store.folder import Store
from deshielo_app.charts.short_range import fan
from deshielo_app.text.language import Language
from headless import Headless
from support import shortened


def test_the_page_says_that_a_downloaded_forecast_is_not_used(tmp_path, example):
    deshielo.write_basin(shortened(example, 5), tmp_path / "rio")
    file = ShortRangeForecaster(Store(tmp_path), "rio").files.weather
    file.parent.mkdir(exist_ok=True)
    file.write_text("date,precip_mm,temp_c\n1950-01-01,3,5\n", "utf-8")
    text = Headless("?basin=rio&tab=days", root=tmp_path).text
    assert "The downloaded weather forecast is not used." in text
    assert str(tmp_path) not in text


def test_with_no_past_days_the_threshold_spans_the_forecast(tmp_path, example):
    deshielo.write_basin(shortened(example, 5), tmp_path / "rio")
    cycle = ShortRangeForecaster(Store(tmp_path), "rio").prepare(deshielo.model())
    long_before = dataclasses.replace(cycle.basin, series=cycle.basin.series.iloc[:-60])
    chart = fan(cycle.outlook, long_before, 15, 12.5, Language("en"))
    [threshold] = [curve for curve in chart.traverse(specs=[hv.Curve]) if curve.label == "Threshold"]
    assert list(threshold.dimension_values(0)) == list(cycle.outlook.time.values[[0, 14]])
    assert list(threshold.dimension_values(1)) == [12.5, 12.5]
