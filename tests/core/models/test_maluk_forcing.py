"""The forcing of Maluk (2009), against values worked out by hand from its equations."""

import numpy as np
import pytest

import deshielo
from deshielo.base import air
from deshielo.models import forcing
from deshielo.models.energy import maluk
from support import shortened

MIDWINTER = np.array(172)
LATITUDE = -33.067


def test_precipitation_with_height():
    sewell = forcing.sewell_precipitation(np.array([2155, 3525, 2350, 2350.001]))
    assert sewell == pytest.approx([1.001, 1.794, 1.308, 1.310], abs=6e-4)
    bands = np.array([2765, *range(2400, 4801, 400)])
    at_lagunitas = forcing.sewell_precipitation(bands) / forcing.sewell_precipitation(np.array(2765))
    printed = [0.9997, 0.8414, 1.0075, 1.0653, 1.0947, 1.1125, 1.1245, 1.1330]
    assert at_lagunitas == pytest.approx(printed, abs=5e-4)


def test_the_air():
    assert air.standard_pressure(np.array([2765, 3600])) == pytest.approx([722.3, 649.2], abs=0.06)
    assert air.saturation(-10.0) == pytest.approx(2.865, abs=1e-3)
    assert air.saturation_over_ice(-10.0) == pytest.approx(2.599, abs=1e-3)
    assert maluk.saturated_lapse_rate(np.array(0.0), 722.3) == pytest.approx(0.582, abs=1e-3)


def test_the_sun():
    cosine = maluk.noon_cosine(MIDWINTER, LATITUDE)
    assert np.degrees(maluk.declination(MIDWINTER)) == pytest.approx(23.45, abs=5e-3)
    assert maluk.sunrise_and_sunset(MIDWINTER, LATITUDE) == pytest.approx([7.094, 16.906], abs=1e-3)
    assert cosine == pytest.approx(0.5517, abs=1e-4)
    assert maluk.eccentricity_factor(MIDWINTER) == pytest.approx(0.9675, abs=1e-4)
    assert maluk.transmissivity(3, 1, cosine) == pytest.approx(0.7264, abs=1e-4)


def test_the_day_has_five_spans():
    by_hour = maluk.daily_cycle(maluk.TEMPERATURE_SHARES, np.array([172]), LATITUDE, 24).ravel()
    assert by_hour[[3, 9, 13, 16, 22]] == pytest.approx(maluk.TEMPERATURE_SHARES)


def test_a_run_with_it_follows_its_curve_and_conserves_water(example):
    basin = shortened(example, 2)
    usual, own = (
        deshielo.simulate(basin, deshielo.model("snowpack", forcing_scheme=scheme), warm_up=False) for scheme in (0, 1)
    )
    precip = own["band_precip_mm"].sum("time").values
    curve = forcing.sewell_precipitation(basin.elevation_m)
    assert precip / precip[-1] == pytest.approx(curve / curve[-1], rel=1e-4)
    assert abs(own.attrs["balance_error_mm"]) < 1e-6
    assert own["swe_mm"].values.max() != pytest.approx(usual["swe_mm"].values.max(), rel=0.01)
