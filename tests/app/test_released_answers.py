"""A workspace of a released version gives the answers that it gave then, or better forecasts."""

import json
import re
import shutil

import pytest

from support import ROOT

STORED = ROOT / "tests/stored"
ANSWERS = json.loads((STORED / "format1_forecasts.json").read_text("utf-8"))
# A river now has one normal. Then, an observed season was set against the mean of all the others.
OF_THE_NORMAL = ("percent_of_normal", "exceedance", "year_type")
# What `combined` works out anew. Its inputs stay exact, and so does all that was issued.
RECOMPUTED = re.compile(
    r"/(volume_hm3|quantiles_hm3|monthly_flow_m3s|weights|percent_of_normal|exceedance"
    r"|crpss|fair_crpss|covered_5_95|covered_20_80|within_20_pct|kge_prime|r|beta|gamma)(/|$)"
)


def leaves(value, path=""):
    """Each number or text of nested JSON, by its path."""
    if not isinstance(value, dict | list):
        return {path: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {place: leaf for key, part in parts for place, leaf in leaves(part, f"{path}/{key}").items()}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED / "format1_forecasts", tmp_path / "stored", copy_function=shutil.copyfile)


@pytest.mark.parametrize("command", ANSWERS)
def test_a_command_gives_its_released_answer(cli, stored, command):
    status, out, error = cli(*command.split(), "--workspace", stored, "--json")
    assert (status, error) == (0, "")
    answer = json.loads(out)
    if command == "verify":
        answer["issued"].sort(key=lambda issued: issued["file"])
    now = leaves(answer)
    then = leaves(ANSWERS[command])
    is_combined = answer.get("method") == "combined"
    for path, expected in then.items():
        forecast, _, key = path.rpartition("/")
        if key in OF_THE_NORMAL and then[f"{forecast}/observed_hm3"] is not None and command != "verify":
            continue
        if is_combined and RECOMPUTED.search(path):
            assert isinstance(now[path], float), path
            if key == "volume_hm3":
                assert then[f"{forecast}/quantiles_hm3/0.20"] < now[path] < then[f"{forecast}/quantiles_hm3/0.80"]
            continue
        assert now[path] == (pytest.approx(expected, rel=1e-5) if isinstance(expected, float) else expected), path
