"""The worked checks of Vargas (2022) and Maluk (2009) on what the packs share, and on the two-layer pack."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest

from deshielo.base import air, solar
from deshielo.models.energy import hours, turbulence, two_layer
from deshielo.models.energy.pack import FLUXES
from deshielo.models.runoff import stowhas
from support import flat_basin

LANGLEY_PER_MINUTE = 697.8  # W/m²


def weather(temp, vapour, wind, pressure=672.33, **others):
    derived = {"specific_humidity": air.specific_humidity(vapour, pressure), "density": air.air_density(temp, pressure)}
    given = {"temp": temp, "vapour": vapour, "wind": wind, "pressure": pressure}
    return SimpleNamespace(**{"sunshine": 1.0, "shortwave": 0.0, "precip": 0.0, **given, **derived, **others})


def no_flux():
    return SimpleNamespace(**{field.name: 0.0 for field in FLUXES})


def test_pressure_and_saturation():
    assert air.standard_pressure(np.array([3327, 2765, 3600])) == pytest.approx([672.4, 722.3, 649.2], abs=0.15)
    assert [air.saturation(-10), air.saturation_over_ice(-10)] == pytest.approx([2.865, 2.599], abs=1e-3)


@pytest.mark.parametrize(
    ("day", "hour", "published"),
    [(173, 12, [1.1384, 0.6506, 0.1629, 0.6506]), (355, 15, [1.0422, 1.4513, 1.0077, 0.5986])],
)
def test_sun_on_north_west_south_and_east_slopes(day, hour, published):
    passing = 0.798 * np.exp(-0.0173 * 4 / solar.incidence(day, 12, -33.5))
    cosines = np.array([solar.incidence(day, hour, -33.5, 26, aspect) for aspect in (0, 270, 180, 90)])
    assert solar.beam(day) * passing * cosines / LANGLEY_PER_MINUTE == pytest.approx(published, rel=0.008)


def test_the_daily_cycle_and_the_storm():
    assert hours.temp_share(np.array([0, 5, 14])) == pytest.approx([0.1658, 0.0301, 0.9973], abs=1e-4)
    assert hours.grunsky_storm(6) == pytest.approx([0.0964, 0.1298, 0.4082, 0.1691, 0.1094, 0.0871], abs=1e-4)


def split(basin, dew_depression=5):
    return hours.disaggregate(basin, slice(0, len(basin.time)), hours.even_storm(24), dew_depression)


def test_a_mean_temperature_alone_is_enough():
    basin = flat_basin(precip_mm=[0, 0, 0, 12, 12, 12], temp_c=[4] * 6)
    made = {name: np.broadcast_to(values, (6, 24, 1))[[1, 4], :, 0] for name, values in split(basin).items()}
    assert made["temp"].mean(axis=1) == pytest.approx([4, 4])
    assert made["precip"].sum(axis=1) == pytest.approx([0, 12])
    assert made["humidity"].max(axis=1) == pytest.approx([68, 99], abs=1.5)
    assert made["sunshine"][:, 0] == pytest.approx([1, 0.3])
    assert made["shortwave"][0].mean() == pytest.approx(0.77 * 29.1e6 / 86400, rel=0.01)  # 29.1 MJ/m² on 2 April
    assert hours.daily_weather(basin).estimated == ("wind_ms", "humidity_pct", "radiation_wm2", "temp_range_c")


def test_measured_daily_weather_keeps_its_means():
    measured = {"wind_ms": [5, 1], "humidity_pct": [30, 50], "radiation_wm2": [250, 80]}
    basin = flat_basin(precip_mm=[0, 0], tmin_c=[-2, -2], tmax_c=[9, 9], **measured)
    made = split(basin)
    for name, column in (("wind", "wind_ms"), ("humidity", "humidity_pct"), ("shortwave", "radiation_wm2")):
        assert made[name].mean(axis=1).ravel() == pytest.approx(measured[column])
    assert [made["temp"].min(), made["temp"].max()] == pytest.approx([-2, 9], abs=0.3)
    assert made["shortwave"][:, :5].max() == 0
    assert hours.daily_weather(basin).estimated == ()


def test_hourly_weather_is_used_as_it_is():
    basin = flat_basin("h", precip_mm=np.zeros(48), temp_c=np.arange(48) % 24, radiation_wm2=np.arange(48))
    made = hours.disaggregate(basin, slice(5, 30), np.ones(1), 0)
    assert made["shortwave"].ravel() == pytest.approx(np.arange(5, 30))
    assert made["humidity"].ravel()[19] == pytest.approx(100)  # the coldest hour, with no dew-point depression
    late = dataclasses.replace(basin, series=basin.series.drop(columns="radiation_wm2").iloc[7:])
    assert hours.disaggregate(late, slice(0, 17), np.ones(1), 0)["shortwave"].argmax() + 7 in (11, 12)


@pytest.mark.parametrize(
    ("scheme", "published"),
    [(0, [3.556, 1.13, 0.461, 0.199]), (1, [2.934, 1, 0.5, 0.2]), (2, [1.778, 1, 0.352, 0.088])],
)
def test_stability(scheme, published):
    assert [turbulence.stability(scheme, ri, 300) for ri in (-0.2, 0, 0.1, 0.4)] == pytest.approx(published, abs=1e-3)


def test_surface_fluxes_of_the_two_layer_pack():
    longwave, sensible, vapour = two_layer.exchange(weather(5, 4, 2), 0.0)
    found = np.array([longwave, sensible, vapour * air.VAPORISATION]) / LANGLEY_PER_MINUTE
    assert found == pytest.approx([-0.08877, 0.03355, -0.03277], rel=0.003)
    assert two_layer.exchange(weather(5, 4, 0.45), 0.0)[1] / LANGLEY_PER_MINUTE == pytest.approx(8.52e-5, rel=0.003)


def test_snow_properties():
    albedos = [two_layer.albedo(density, 0.1, wet) for density, wet in ((0.1, 0), (0.4, 0), (0.4, 0.05))]
    assert albedos == pytest.approx([0.81425, 0.64025, 0.60353], abs=1e-3)
    assert two_layer.fresh_density(-4, 1) == pytest.approx(0.0975)
    assert two_layer.compacted(0.1, 10, 1) - 0.1 == pytest.approx(0.000464, abs=1e-6)


def test_a_ripe_pack_melts_by_its_energy_and_from_below():
    p = SimpleNamespace(**two_layer.TwoLayerParameters().param.values(), dt=3600.0)
    state = np.array([40, 0.5, 100, 200, 1, 500, 0, 0, 0.1])
    flux = no_flux()
    two_layer.TWO_LAYER.pack.step(p, weather(5, 4, 2, shortwave=800.0), state, flux)
    assert flux.ground_wm2 * 86400 / air.FUSION == pytest.approx(1.44)
    energy = flux.shortwave_wm2 + flux.longwave_wm2 + flux.sensible_wm2 + flux.latent_wm2 + flux.ground_wm2
    assert flux.melt == pytest.approx(energy * 3600 / air.FUSION)
    assert flux.melt > 2
    assert flux.snow_evaporation == pytest.approx(0.03277 * 60 / 597 * 10, rel=0.003)
    assert state[two_layer.DEPTH] == pytest.approx(100)


def test_the_surface_solver_converges_in_any_weather():
    random = np.random.default_rng(0)
    jumps = 0
    for _ in range(600):
        temp = random.uniform(-35, 20)
        wind = random.choice([0, 10 ** random.uniform(-1.5, 1.4)])
        over = weather(temp, random.random() * air.saturation(temp), wind, sunshine=random.random())
        sunlight = random.choice([0, random.uniform(0, 300)])
        conductance = random.choice([0, random.uniform(0, 10)])
        given = over, no_flux(), sunlight, air.SUBLIMATION, conductance, random.uniform(-30, 0)
        found = two_layer.surface_temp(given, random.uniform(-60, 10))
        colder, at, warmer = (two_layer.surface_balance(found + step, given) for step in (-0.006, 0, 0.006))
        is_root = abs(at) < turbulence.BALANCE_TOLERANCE or (found == 0 and at > 0)
        assert -80 < found <= 0
        assert is_root or colder > 0 > warmer
        jumps += not is_root
    assert jumps < 60


def test_routing_coefficients():
    drain, bypass = stowhas.muskingum(72, 0.11, 24)
    assert [1 - drain, drain - bypass, bypass] == pytest.approx([0.68454, 0.26183, 0.05363], abs=1e-5)
    assert stowhas.muskingum(71.3, 0.26, 24)[1] == 0  # as published it is -0.1, and flow can be negative
    assert 1 - stowhas.linear_reservoir(0.001)[1] == pytest.approx(0.9995002, abs=1e-7)
