import math

import hydroeval
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import deshielo
from deshielo.evaluation import signatures
from deshielo.evaluation.origin import snowfall_share
from deshielo.evaluation.ratings import diagnosis, ratings, verdict
from deshielo.evaluation.scores import score_series


@pytest.fixture(scope="module")
def run(example):
    return deshielo.simulate(example)


def test_scores_match_hydroeval_and_ignore_gaps(run):
    observed, simulated = run["observed_m3s"].values, run["flow_m3s"].values
    scores = deshielo.score(run)
    seen = ~np.isnan(observed)
    assert scores["n"] == seen.sum() < len(seen)
    for function, names in [
        (hydroeval.kge, ["kge", "r", "alpha", "beta"]),
        (hydroeval.kgeprime, ["kge_prime", "r", "gamma", "beta"]),
        (hydroeval.nse, ["nse"]),
        (hydroeval.pbias, ["pbias"]),
    ]:
        assert [scores[name] for name in names] == pytest.approx(
            hydroeval.evaluator(function, simulated, observed).ravel(), abs=1e-9
        )


def test_a_flow_ten_per_cent_too_high():
    observed = np.arange(1.0, 101)
    scores = score_series(observed, 1.1 * observed)
    expected = {"r": 1, "alpha": 1.1, "beta": 1.1, "gamma": 1, "kge_prime": 0.9, "pbias": -10, "fhv": 10}
    expected |= {"peak_error": 10, "bias_score": 0.99, "rrmse": 0.1 * math.sqrt(3383.5) / 50.5}
    assert {name: scores[name] for name in expected} == pytest.approx(expected)
    assert "10 % too much water" in str(diagnosis(scores))


def test_low_flow_scores():
    observed = np.arange(1.0, 11)
    simulated = np.r_[2, 2, 2, observed[3:]]  # the lowest 30 % has no slope at all
    scores = score_series(observed, simulated)
    inverse = hydroeval.evaluator(hydroeval.kgeprime, simulated, observed, transform="inv")[0, 0]
    assert scores["flv"] == pytest.approx(100)
    assert scores["kge_low"] == pytest.approx((scores["kge_prime"] + inverse) / 2)
    assert scores["log_nse"] == pytest.approx(
        hydroeval.evaluator(hydroeval.nse, simulated, observed, transform="log")[0]
    )


def test_years_months_and_the_melt_season(run):
    years = deshielo.scores_by_year(run)
    assert years.loc[2000].to_dict() == pytest.approx(
        {
            name: value
            for name, value in deshielo.score(run.sel(time=slice("2000-04", "2001-03"))).items()
            if name in years
        }
    )
    assert deshielo.score(run)["kge_yearly"] == pytest.approx(years["kge_prime"].mean())
    assert 330 < deshielo.score(run, "monthly")["n"] < 360
    summer = run["time"].dt.month.isin([9, 10, 11, 12, 1, 2, 3])
    changed = run.assign(flow_m3s=run["observed_m3s"].fillna(0) * (1 + 0.2 * summer))
    assert deshielo.score(changed)["melt_volume_error"] == pytest.approx(20)


@pytest.mark.parametrize(
    ("observed", "simulated"), [([np.nan] * 4, [1, 2, 3, 4]), ([2] * 4, [1, 2, 3, 4]), ([1, 2, 3, 4], [0.1] * 4)]
)
def test_undefined_scores_are_unavailable(observed, simulated):
    scores = score_series(np.array(observed, float), np.array(simulated, float))
    assert math.isnan(scores["kge"])
    assert ratings(scores) == {}
    assert "unavailable" in str(diagnosis(scores))


def test_rating_classes():
    rated = ratings({"kge_prime": 0.6, "pbias": -2.03, "nse": 0.671, "rsr": 0.57})
    assert [str(rated[name]) for name in ("kge_prime", "pbias", "nse", "rsr")] == [
        "intermediate",
        "very good",
        "good",
        "good",
    ]


def test_the_balance_table_adds_up(run):
    totals = signatures.water_balance(run).groupby("role")["mm_per_year"].sum()
    assert totals["gain"] > 300
    assert totals["gain"] == pytest.approx(totals["loss"] + totals["store"])


@pytest.mark.parametrize(
    ("kge", "judged", "opening"),
    [
        (0.896, "very well", "What difference remains"),
        (0.746, "river well", "What difference remains"),
        (0.6, "only roughly", "The weakest point"),
        (0.3, "poorly", "The main fault"),
        (-0.2, "does not follow", "The main fault"),
    ],
)
def test_the_words_are_as_strong_as_the_score_that_is_shown(kge, judged, opening):
    scores = {"kge_prime": kge, "r": 1.0, "beta": kge, "gamma": 1.0, "n": 100}
    assert judged in str(verdict(kge))
    assert str(diagnosis(scores)).startswith(opening)
    assert f"{100 * (1 - kge):.0f} % too little water" in str(diagnosis(scores))


def test_the_month_that_misses_most_water_comes_first():
    regime = pd.DataFrame({"observed": [1.0, 100.0, 0.0], "simulated": [2.0, 80.0, 5.0]}, index=[6, 12, 3])
    errors = signatures.monthly_errors(regime)
    assert errors.index.tolist() == [12, 6]
    assert errors.tolist() == pytest.approx([-0.2, 1.0])


def test_the_share_of_snow_is_undefined_without_precipitation():
    run = xr.Dataset({"snowfall_mm": ("time", [3.0, 0.0]), "precip_mm": ("time", [4.0, 8.0])})
    assert snowfall_share(run) == 0.25
    assert math.isnan(snowfall_share(0 * run))
