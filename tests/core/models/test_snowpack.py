"""The layered pack: the worked checks of Maluk (2009), and what must hold in any weather."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import deshielo
from core.models.test_energy_physics import no_flux, weather
from deshielo import simulate
from deshielo.base import air, solar
from deshielo.models.energy import layered, turbulence
from deshielo.models.energy import layered_snow as snow
from deshielo.models.energy.layered_snow import DEPTH, ICE, LIQUID, ROWS, TEMP
from support import flat_basin, random_values, shortened

SECONDS = 4 * 3600.0


def snowpack(**values):
    return deshielo.model("snowpack", **values)


def parameters(**values):
    return SimpleNamespace(**snowpack(**values).values, dt=SECONDS)


def stack(*ice, density=0.4, temp=0.0, liquid=0.0):
    """From the ground up; the liquid is in the top layer."""
    layers = np.zeros(len(layered.SLOTS))
    for count, mass in enumerate(ice):
        snow.add_layer(layers, count, mass, density, 0.1, temp)
    layers[LIQUID + len(ice) - 1] = liquid
    return layers


def enthalpy(layers):
    ice, liquid, temp = (layers[offset : offset + ROWS] for offset in (ICE, LIQUID, TEMP))
    return air.HEAT_OF_ICE * ice @ temp + air.FUSION * liquid.sum()


def test_the_sun_in_midwinter():
    noon = [solar.incidence(172, 12, -33.067, *facing) for facing in ((0, 0), (30, 0), (30, 180))]
    assert noon == pytest.approx([0.5517, 0.895, 0.061], abs=1e-3)
    assert solar.beam(172) / 1367 == pytest.approx(0.9675, abs=3e-4)
    lit = solar.incidence(172, np.array([7.08, 7.11, 16.89, 16.92]), -33.067) > 0
    assert list(lit) == [False, True, True, False]


def test_snow_properties():
    assert [snow.fresh_density(*conditions) for conditions in ((-4, 0), (0, 5), (12, 0))] == pytest.approx(
        [0.05, 0.0885, 0.2]
    )
    assert [snow.albedo(0.1, 0.1, 0), snow.albedo(0.4, 0.1, 0)] == pytest.approx([0.814, 0.640], abs=5e-4)
    assert [snow.holding_capacity(density) for density in (0.2, 0.37999, 0.38)] == pytest.approx(
        [0.03, 0.0057, 0.0057], abs=5e-5
    )
    assert snow.conductivity(0.3) == pytest.approx(0.281, abs=5e-4)


def test_the_sky():
    vapour = 0.4 * air.saturation(2)
    assert vapour == pytest.approx(2.824, abs=1e-3)
    published = [layered.sky_emissivity(layered.IDSO, 2, vapour, cloud) for cloud in (0, 0.5)]
    assert published == pytest.approx([0.7392, 0.7671], abs=1e-4)
    assert layered.sky_emissivity(layered.BRUTSAERT, 2, vapour, 0) == pytest.approx(0.6446, abs=1e-4)
    assert snowpack().classic().sky_scheme == layered.IDSO


@pytest.mark.parametrize(("scheme", "sensible", "latent"), [(0, 18.4, -67.3), (1, 36.2, -128.0)])
def test_exchange_with_wet_snow(scheme, sensible, latent):
    over = weather(2, 2.824, 4, 722.3, shortwave=900.0)
    flux = no_flux()
    layered.step(parameters(roughness_scheme=scheme), over, stack(200, liquid=1), flux)
    assert over.density == pytest.approx(0.9147, abs=1e-4)
    assert [flux.sensible_wm2, flux.latent_wm2] == pytest.approx([sensible, latent], rel=0.005)
    assert flux.snow_evaporation == pytest.approx(0.388 * latent / -67.3, rel=0.005)
    assert flux.dry_sublimation == 0
    gained = flux.shortwave_wm2 + flux.longwave_wm2 + flux.sensible_wm2 + flux.latent_wm2
    assert flux.melt == pytest.approx(gained * SECONDS / air.FUSION)


@pytest.mark.parametrize(
    ("gained", "wet", "terms"),
    [
        (-0.4, True, (0.4, 0, 0, 0)),
        (-1.5, True, (0.5, 597 / 677, 0, 0)),
        (-3, False, (0, 3, 0, 0)),
        (-9, False, (0, 6, 0, 0)),
        (0.2, True, (0, 0, 0.2, 0)),
        (0.2, False, (0, 0, 0, 0.2)),
    ],
)
def test_the_four_exchanges_are_kept_apart(gained, wet, terms):
    layers = stack(4, 2, liquid=0.5 * wet)
    assert snow.exchange_vapour(layers, 2, gained, wet) == pytest.approx(terms, abs=1e-4)
    assert layers[:DEPTH].sum() == pytest.approx(6 + 0.5 * wet + np.dot(terms, [-1, -1, 1, 1]), abs=1e-4)


def test_rain_freezes_in_cold_snow_and_a_clear_night_cools_it():
    layers = stack(100, 100, temp=-10.0)
    flux = no_flux()
    before = enthalpy(layers)
    layered.step(parameters(), weather(0.9, 6, 1, precip=3.0, sunshine=0.0), layers, flux)
    gained = (flux.longwave_wm2 + flux.sensible_wm2 + flux.latent_wm2) * SECONDS + 3 * air.FUSION
    assert flux.water == 0 == layers[LIQUID + 1]
    assert enthalpy(layers) - before == pytest.approx(gained, rel=0.005)
    layers = stack(100, 1.5)
    layered.step(parameters(), weather(-8, 1, 1), layers, no_flux())
    sky = layered.sky_emissivity(layered.BRUTSAERT, -8, 1, 0) * air.black_body(-8)
    assert layers[TEMP + 1] < -8
    assert 0.98 * air.black_body(layers[TEMP + 1]) > sky  # radiation cools it no further


def test_conduction_keeps_heat_and_does_not_overshoot():
    layers = stack(2, 2, 2)
    layers[TEMP + 1] = -20
    before = enthalpy(layers)
    snow.conduct(layers, 3, SECONDS)
    snow.percolate(layers, 3, 0.0)
    assert enthalpy(layers) == pytest.approx(before)
    assert -20 < layers[TEMP + 1] < layers[TEMP] < 0


def test_each_storm_makes_a_layer_up_to_the_limit():
    layers = stack(5)
    p = parameters()
    counts = []
    for precip in [5.0, 5.0, 0.0] * 22:
        layered.step(p, weather(-12, air.saturation(-12), 0, precip=precip, sunshine=0.0), layers, no_flux())
        counts.append(snow.layer_count(layers))
    assert counts[:6] == [2, 2, 2, 3, 3, 3]
    assert counts[-1] == snow.MOST_LAYERS
    density = layers[ICE : ICE + 20] / layers[DEPTH : DEPTH + 20]
    assert density[0] > 2 * density[-1]
    assert layers[:DEPTH].sum() == pytest.approx(225, abs=1)


def test_the_surface_solver_converges_in_any_weather():
    random = np.random.default_rng(1)
    for _ in range(300):
        p = parameters(**random_values(snowpack(), random))
        temp = random.uniform(-35, 20)
        wind = random.choice([0, 10 ** random.uniform(-1.5, 1.4)])
        light = {"sunshine": random.random(), "shortwave": random.choice([0, random.uniform(0, 1100)])}
        over = weather(temp, random.random() * air.saturation(temp), wind, **light)
        layers = stack(10 ** random.uniform(-8, 3), density=random.uniform(0.05, 0.9), temp=random.uniform(-30, 0))
        given = p, over, layered.surface_of(p, over, layers, 0)
        found = layered.surface_temperature(given, temp - 6)
        colder, at, warmer = (layered.balance(found + step, given) for step in (-0.006, 0, 0.006))
        assert abs(at) < turbulence.BALANCE_TOLERANCE or (found == 0 and at > 0) or colder > 0 > warmer


@pytest.mark.parametrize("step", ["D", "h"])
def test_any_weather_conserves_water_and_restarts_exactly(step):
    random = np.random.default_rng(8)
    count = 900
    bands = pd.DataFrame(
        {"elevation_m": [900.0, 2500, 4200], "area_km2": [3.0, 1, 9], "slope_deg": 40.0, "aspect_deg": [0, 100, 190.0]}
    )
    for _ in range(15):
        series = {
            "temp_c": random.normal(random.uniform(-15, 10), 7, count),
            "humidity_pct": 100 * random.random(count),
            "radiation_wm2": 450 * random.random(count),
            "wind_ms": random.choice([0, 0.3, 4, 25], count),
            "precip_mm": random.choice([0, 0, 0, 1e-10, 1e-6, 0.02, 3, 90], count),
        }
        basin = dataclasses.replace(flat_basin(step, **series), bands=bands)
        model = snowpack(**random_values(snowpack(), random) | {"snow_limit": random.choice([0, 1, 200])})
        run = simulate(basin, model, warm_up=False)
        assert run.attrs["balance_error_mm"] < 1e-6
        assert np.isfinite(run["band_latent_wm2"]).all()
        ice, liquid, depth, temp = (run["state_pack"].values[:, at : at + ROWS] for at in (ICE, LIQUID, DEPTH, TEMP))
        assert min(ice.min(), liquid.min()) >= 0 >= temp.max()
        assert (ice <= 900.001 * depth).all()
        first = simulate(basin, model, "2001-04-01:2001-04-17", warm_up=False)
        assert np.array_equal(simulate(basin, model, after=first)["swe_mm"], run["swe_mm"][first.sizes["time"] :])


def test_sublimation_answers_to_each_choice_as_published(example):
    basin = shortened(example, 3)

    def lost(**values):
        model = snowpack(wind_factor=1.5).classic().with_values(values)
        return simulate(basin, model, warm_up=False)["band_sublimation_mm"].sum("time").values

    usual = lost()
    assert (np.diff(usual[2:]) > 0).all()
    for change in ({"stab": 1}, {"stab": 2}, {"z0": 0.5}, {"esat": 1}, {"fvi": 0.75}, {"tcalt": 0.4}):
        assert lost(**change)[-2] < 0.99 * usual[-2], change
    for change in ({"z0": 10}, {"fcomp": 0}, {"tcalt": 0.8}):
        assert lost(**change)[-2] > 1.005 * usual[-2], change
    assert lost(z0q=1)[-2] > 1.4 * usual[-2]
    assert lost(step=0)[-2] == pytest.approx(usual[-2], rel=0.08)


def test_glaciers_melt_only_where_bare():
    basin = flat_basin(precip_mm=[0, 300, 0], temp_c=[6, -9, 3])
    run = simulate(dataclasses.replace(basin, bands=basin.bands.assign(glacier_km2=40.0)), snowpack(), warm_up=False)
    assert run["ice_melt_mm"][0] > 1
    assert run["ice_melt_mm"][2] == 0
