"""The Aluminé network.

This synthetic network has eighteen subbasins. It runs `hbv96-full` for fifteen years of generated weather, at a step of
6 h. The time of one run includes its spin-up.

The calibration starts from the default parameters. Its "observed" flows are simulated from the published parameters,
with no noise. It fits 2000-2008 at each of the 16 gauges from the headwaters down, and is scored on 2008-2015. The NSE
shows that the calibration recovers those flows. It says nothing about skill on a real river.
"""

import time
from functools import partial

import deshielo
from benchmarks.tools import medians
from deshielo.base.periods import Period
from deshielo.evaluation.gauges import gauge_scores
from deshielo.examples.network import example_network, published_model
from deshielo.fitting.network import calibrate_network


def measure():
    yield ["what", "result"]
    basin = example_network(noise=0)
    later = Period.of("2008-04-01:2015-03-31")
    yield ["one run", f"{medians(partial(deshielo.simulate, basin, published_model()), rounds=5)[0]:.2f} s"]
    deshielo.sweep(basin.at("KILKA"), "hbv96-full", {"cfmax": [1, 2]})
    started = time.perf_counter()
    fit = calibrate_network(basin, deshielo.model("hbv96-full"), "2000-04-01:2008-03-31", later)
    yield ["calibrating every gauge", f"{time.perf_counter() - started:.0f} s"]
    scores = gauge_scores(basin, deshielo.simulate(basin, fit.model), later)
    yield ["lowest NSE at any gauge", f"{min(scored['nse'] for scored in scores.values()):.3f}"]
