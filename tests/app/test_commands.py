import json
import subprocess
import sys

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from deshielo import InputError
from deshielo_app.server.access import Access


def test_simulate_writes_its_json_and_csv(cli, tmp_path):
    status, out, _ = cli(
        "simulate", "ejemplo", "--period", "2001-04-01:2002-03-31", "--json", "--out", tmp_path / "a.csv"
    )
    result = json.loads(out)
    table = pd.read_csv(tmp_path / "a.csv")
    assert status == 0
    assert result["synthetic"]
    assert result["balance_error_mm"] < 1e-6
    assert {"kge", "kge_prime", "r", "alpha", "beta", "gamma", "nse", "n"} <= set(result["scores"])
    assert (table["date"].iloc[-1], len(table)) == ("2002-03-31", 365)
    assert {"flow_m3s", "swe_mm"} <= set(table)
    assert "sintética" in cli("simulate", "ejemplo")[1]


def test_a_period_with_no_observed_flow_still_simulates(cli, example):
    day = example.time[example.series["flow_m3s"].isna()][0].date()
    scores = json.loads(cli("simulate", "ejemplo", "--period", f"{day}:{day}", "--json")[1])["scores"]
    assert scores["n"] == 0
    assert scores["kge"] is None
    assert "unavailable" in cli("simulate", "ejemplo", "--period", f"{day}:{day}")[1]


def test_saved_parameters_give_the_calibrations_scores(cli, tmp_path):
    period = ("--period", "2001-04-01:2005-03-31")
    file = tmp_path / "fit.toml"
    fit = json.loads(
        cli(
            "calibrate",
            "ejemplo",
            "--model",
            "gr4j",
            *period,
            "--fix",
            "X2",
            "--evaluations",
            500,
            "--save",
            file,
            "--json",
        )[1]
    )
    again = json.loads(cli("simulate", "ejemplo", "--parameters", file, *period, "--json")[1])
    assert again["scores"] == pytest.approx(fit["calibration"])
    assert fit["validation"]["n"] > 5000
    assert fit["parameters"]["exchange_rate"] == 0
    marked = json.loads(cli("hindcast", "ejemplo", "--parameters", file, "--json")[1])
    assert marked["skill"] is None
    assert 2003 in marked["basins"]["ejemplo"]["calibration_seasons"]


def test_sweep_and_sensitivity_print_tables(cli):
    rows = json.loads(cli("sweep", "ejemplo", "--vary", "pcorr=1:2:3", "--json")[1])["rows"]
    assert [row["precip_factor"] for row in rows] == [1, 1.5, 2]
    assert rows[0]["beta"] < rows[2]["beta"]
    assert "Melt factor (cfmax)" in cli("sweep", "ejemplo", "--vary", "cfmax")[1]
    assert "Precipitation factor" in cli("sensitivity", "ejemplo", "--samples", 8)[1]


def test_forecast_and_hindcast_write_every_quantile(cli, tmp_path):
    assert cli("forecast", "--season", 2014, "--method", "dga2014", "--out", tmp_path / "a.csv", "--issue")[0] == 0
    table = pd.read_csv(tmp_path / "a.csv")
    assert list(table) == ["basin", "season", "period", "quantile", "volume_hm3"]
    assert len(table) == 16 * 8 * 99
    assert list(table["period"].unique()) == ["season", "9", "10", "11", "12", "1", "2", "3"]
    assert "not yet observed" in cli("verify")[1]
    assert "CRPSS" in cli("hindcast", "maipo", "--out", tmp_path / "b.csv")[1]
    assert len(pd.read_csv(tmp_path / "b.csv")) == 23 * 8 * 99


def test_the_bulletins_tables_open_in_excel(cli, tmp_path):
    assert cli("bulletin", "maipo", "teno", "--season", 2014, "--out", tmp_path / "b.xlsx")[0] == 0
    rows = CalamineWorkbook.from_path(tmp_path / "b.xlsx").get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows] == ["Cuenca", "Maipo en El Manzano", "Teno después de junta Claro"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("simulate nowhere", "neither a basin folder"),
        ("simulate ejemplo --period 1900-01-01:1901-01-01", "outside the record"),
        ("simulate ejemplo --period yesterday", "not a period"),
        ("simulate ejemplo --model x", "hbv96"),
        ("simulate ejemplo --parameters none.toml", "no such file"),
        ("simulate ejemplo --set fc=much", "NAME=VALUE"),
        ("simulate ejemplo --colour", "--colour"),
        ("calibrate ejemplo", "--period"),
        ("forecast --season 2050", "nothing is known"),
        ("bulletin --season 2014 --out a.docx", ".pdf"),
    ],
)
def test_a_mistake_gives_one_line_and_status_2(cli, command, cause):
    status, out, error = cli(*command.split())
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert cause in error


def test_the_status_reaches_the_shell():
    assert (
        subprocess.run([sys.executable, "-m", "deshielo_app", "simulate", "nowhere"], capture_output=True).returncode
        == 2
    )


@pytest.mark.parametrize("options", [{"address": "0.0.0.0"}, {"origins": ("deshielo.example.org",)}])
def test_serving_other_machines_needs_a_login_or_its_waiver(options):
    with pytest.raises(InputError, match="--users"):
        Access(**options)
    assert Access(**options, no_login=True).may_write(None)
    assert not Access(**options, no_login=True, read_only=True).may_write(None)
