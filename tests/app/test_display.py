import holoviews as hv
import numpy as np
import pandas as pd
import pytest

from deshielo_app.charts.theme import SCREEN_BUCKETS, chart, thinned
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.cells import Figure
from deshielo_app.widgets.plot import PlotSlot
from deshielo_app.widgets.slots import Wiring


def test_thinning_keeps_peaks_and_gaps_and_a_zoom_brings_back_every_day():
    time = pd.date_range("1980", periods=15_000)
    flow = np.random.default_rng(0).random(len(time))
    flow[[777, 14_999]] = (50, 60)
    flow[3000:3100] = np.nan
    days, kept = thinned(time, flow)
    assert len(kept) <= 2 * SCREEN_BUCKETS
    assert {50, 60} <= set(kept)
    assert np.isnan(kept).any()
    assert (np.diff(days) >= np.timedelta64(0)).all()
    window = tuple(moment.timestamp() * 1000 for moment in time[[5000, 5400]])
    days, kept = thinned(time, flow, window)
    assert set(time[5000:5400].values) <= set(days)
    assert {50, 60} <= set(kept)


def test_numbers_and_months_follow_the_language():
    es = Language("es")
    en = Language("en")
    assert (es.number(1.256), en.number(1.256), es.number(12345.6), en.number(-0.001, 1)) == (
        "1,26",
        "1.26",
        "12\u202f346",
        "0.0",
    )
    assert (es.month(12), en.month(12), es.chance(0)) == ("Dic", "Dec", "< 1\u00a0%")


@pytest.mark.parametrize(
    ("figures", "shown"),
    [
        ((3.33, 11.8, 32.9), ["3", "12", "33"]),
        ((1155, 1601, 2114), ["1200", "1600", "2100"]),
        ((1047.2, 1062.4, 1077.9), ["1050", "1060", "1080"]),
        ((0.34, 11.8, 92.9), ["0,3", "10", "90"]),
        ((0, 0.0421, 0.153), ["0", "0,04", "0,15"]),
        ((47.26, 47.26, 47.26), ["47,3"] * 3),
    ],
)
def test_a_forecast_has_the_digits_that_its_band_deserves(figures, shown):
    assert [Language("es").banded(figure, figures[-1] - figures[0]) for figure in figures] == shown


def test_users_text_stays_text_in_a_table():
    html = Sheet.of("t", {"<i>": ["<script>"]}, keys=['"><b>']).html(Language())
    assert not any(tag in html for tag in ("<i>", "<script>", "<b>"))


def test_a_drawing_that_outlives_its_page_raises_nothing():
    t = Language("en")
    figure = Figure(chart([hv.Curve(([0, 1], [2, 3]))], t, "Flow"), keep="maipo")
    slot = PlotSlot(Wiring(act=None, receive=None, download=None, section=""))
    slot.prepare(figure, t, "")()
    for model in slot.view.object.references():
        model.destroy()  # as Bokeh does when a page expires
    slot.prepare(figure, t, "")
