"""A workspace of a released version gives the answers that it gave then, or better forecasts."""

import calendar
import json
import re
import shutil
from itertools import pairwise

import pytest

from support import ROOT

STORED = ROOT / "tests/stored"
ANSWERS = {
    (folder, command): answer
    for folder in ("format1_forecasts", "format1_office")
    for command, answer in json.loads((STORED / f"{folder}.json").read_text("utf-8")).items()
}
# A river now has one normal. 9164a6a set an observed season against the mean of all the others.
OF_THE_NORMAL = ("percent_of_normal", "exceedance", "year_type")
# What `combined` works out anew. Its inputs stay exact, and so does all that was issued.
RECOMPUTED = re.compile(
    r"/(volume_hm3|quantiles_hm3|monthly_flow_m3s|weights|percent_of_normal|exceedance"
    r"|crpss|fair_crpss|covered_5_95|covered_20_80|within_20_pct|kge_prime|r|beta|gamma)(/|$)"
)
HM3_PER_M3S_DAY = 0.0864

# How far `combined` may move from a release. In brackets is the most that it moved from 9164a6a to 9081d51.
FLOW_TOLERANCE = 0.2  # relative: the error beyond which `within_20_pct` counts a forecast as a miss (0.16)
WIDTH_FACTOR = 1.5  # a 5-95 % band this much narrower would hold in only 73 % of seasons (1.3)
EXCEEDANCE_TOLERANCE = 0.15  # under half the span of a type of year (0.10)
SCORE_TOLERANCE = 0.05  # about the sampling error of a score on 15 to 25 seasons (0.04)
SHARE_TOLERANCE = 0.15  # two seasons of the shortest record's fifteen, but not three (0.125)
MONTHLY_SUM_TOLERANCE = 0.02  # relative: the months' medians need not add up to the season's median exactly
IDEAL_SCORES = {"crpss": 1, "fair_crpss": 1, "kge_prime": 1, "r": 1, "beta": 1, "gamma": 1}
IDEAL_SHARES = {"covered_5_95": 0.9, "covered_20_80": 0.6, "within_20_pct": 1}


def leaves(value, path=""):
    """Return each number or text of nested JSON, by its path."""
    if not isinstance(value, dict | list):
        return {path: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {place: leaf for key, part in parts for place, leaf in leaves(part, f"{path}/{key}").items()}


def had_another_normal(released):
    return "normal_hm3" not in released and released["observed_hm3"] is not None


def days_in(month, forecast):
    first_month = forecast["months"][0]
    return calendar.monthrange(forecast["season"] + (month < first_month), month)[1]


def band_width(forecast):
    return forecast["quantiles_hm3"]["0.95"] - forecast["quantiles_hm3"]["0.05"]


def check_is_consistent(forecast):
    volume, quantiles, weights = (forecast[key] for key in ("volume_hm3", "quantiles_hm3", "weights"))
    rising = [0, quantiles["0.05"], quantiles["0.20"], volume, quantiles["0.80"], quantiles["0.95"]]
    assert all(lower < higher for lower, higher in pairwise(rising))
    assert min(weights.values()) >= 0
    assert sum(weights.values()) == pytest.approx(1)
    flow_days = sum(flow * days_in(int(month), forecast) for month, flow in forecast["monthly_flow_m3s"].items())
    assert flow_days * HM3_PER_M3S_DAY == pytest.approx(volume, rel=MONTHLY_SUM_TOLERANCE)
    assert forecast["percent_of_normal"] == pytest.approx(100 * volume / forecast["normal_hm3"])


def check_is_near(forecast, released):
    """The weights are free to move, as the methods that they blend give much the same volume."""
    assert released["quantiles_hm3"]["0.20"] < forecast["volume_hm3"] < released["quantiles_hm3"]["0.80"]
    assert forecast["quantiles_hm3"] == pytest.approx(released["quantiles_hm3"], rel=FLOW_TOLERANCE)
    assert 1 / WIDTH_FACTOR < band_width(forecast) / band_width(released) < WIDTH_FACTOR
    assert forecast["monthly_flow_m3s"] == pytest.approx(released["monthly_flow_m3s"], rel=FLOW_TOLERANCE)
    assert forecast["weights"].keys() >= released["weights"].keys()

    months = forecast["months"]
    issue_month = int(forecast["issued"][5:7])
    for observed in map(str, months[: months.index(issue_month)]):
        assert forecast["monthly_flow_m3s"][observed] == pytest.approx(released["monthly_flow_m3s"][observed])

    if not had_another_normal(released):
        assert forecast["normal_hm3"] == pytest.approx(100 * released["volume_hm3"] / released["percent_of_normal"])
        assert forecast["exceedance"] == pytest.approx(released["exceedance"], abs=EXCEEDANCE_TOLERANCE)


def check_is_no_worse(skill, released):
    """Each score may come closer to its ideal by any amount, but move away only within its tolerance."""
    for ideals, tolerance in ((IDEAL_SCORES, SCORE_TOLERANCE), (IDEAL_SHARES, SHARE_TOLERANCE)):
        for name, ideal in ideals.items():
            assert abs(skill[name] - ideal) <= abs(released[name] - ideal) + tolerance, name


def check_recomputed(answer, released):
    if "forecasts" in released:
        for forecast, earlier in zip(answer["forecasts"], released["forecasts"], strict=True):
            check_is_consistent(forecast)
            check_is_near(forecast, earlier)
    else:
        check_is_no_worse(answer["skill"], released["skill"])
        for basin, earlier in released["basins"].items():
            check_is_no_worse(answer["basins"][basin], earlier)


@pytest.mark.parametrize(("folder", "command"), ANSWERS)
def test_a_command_gives_its_released_answer(cli, tmp_path, folder, command):
    stored = shutil.copytree(STORED / folder, tmp_path / "stored", copy_function=shutil.copyfile)
    status, out, error = cli(*command.split(), "--workspace", stored, "--json")
    assert (status, error) == (0, "")
    answer = json.loads(out)
    released = ANSWERS[folder, command]
    if command == "verify":
        answer["issued"].sort(key=lambda issued: issued["file"])
    if "sets" in released:  # they are listed by their files' times, which git does not keep
        assert sorted(answer.pop("sets")) == sorted(released["sets"])
        released = released | {"sets": []}
    now = leaves(answer)
    exact = leaves(released)

    for number, forecast in enumerate(released.get("forecasts", ())):
        if had_another_normal(forecast):
            for key in OF_THE_NORMAL:
                del exact[f"/forecasts/{number}/{key}"]
    if released.get("method") == "combined":
        check_recomputed(answer, released)
        exact = {path: value for path, value in exact.items() if not RECOMPUTED.search(path)}
    for path, expected in exact.items():
        assert now[path] == (pytest.approx(expected, rel=1e-5) if isinstance(expected, float) else expected), path
