"""Commands start from the parameters that the dashboard shows, and name them."""

import pandas as pd
import pytest

import deshielo

PERIOD = "--period", "2010-04-01:2013-03-31"
COMMANDS = {
    "simulate": ("simulate", "choapa", *PERIOD),
    "sweep": ("sweep", "choapa", "--vary", "cfmax=2:4:2", *PERIOD),
    "sensitivity": ("sensitivity", "choapa", "--method", "tornado", *PERIOD),
}


@pytest.fixture(autouse=True)
def saved(own_workspace):
    deshielo.Workspace().save_model("choapa", deshielo.model(pcorr=2.5), "muy húmedo")


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_the_chosen_set_is_used_and_named_in_every_output(cli, answer, command, tmp_path):
    def figures(*options):
        data = answer(*command, *options)
        return data.get("rows") or data["scores"]["kge_prime"]

    assert figures() == figures("--parameters", "default", "--set", "pcorr=2.5") != figures("--parameters", "default")
    assert answer(*command)["parameters"] == "muy húmedo"
    assert "Parameters: “muy húmedo”. Changed: tcorr=1." in cli(*command, "--set", "tcorr=1")[1]
    assert "the model's defaults" in cli(*command, "--parameters", "default")[1]
    cli(*command, "--out", tmp_path / "a.csv")
    assert set(pd.read_csv(tmp_path / "a.csv")["parameters"]) == {"muy húmedo"}


def test_another_model_starts_from_its_own_chosen_set_or_its_defaults(answer):
    assert answer(*COMMANDS["simulate"], "--model", "gr4j")["parameters"] == "default"
    deshielo.Workspace().save_model("choapa", deshielo.model("gr4j"), "otro")
    assert answer(*COMMANDS["simulate"])["model"] == "gr4j"
    assert answer(*COMMANDS["simulate"], "--model", "hbv96")["parameters"] == "muy húmedo"


def test_the_example_runs_with_the_calibration_that_the_dashboard_opens_on(answer):
    assert answer("simulate", "ejemplo", *PERIOD)["parameters"] == "Calibración de ejemplo"


def test_a_calibration_starts_from_the_defaults_whatever_is_chosen(answer):
    fit = answer("calibrate", "choapa", *PERIOD, "--free", "cfmax", "--evaluations", 64)
    assert fit["parameters"]["precip_factor"] == deshielo.model().values["precip_factor"]


def test_the_forecasts_table_comes_last(cli):
    lines = cli("forecast", "--issue-date", "12-01")[1].strip().splitlines()
    assert "Ñuble" in lines[-1]
    assert next(row for row, line in enumerate(lines) if line.startswith("Snowmelt forecast")) <= 8


def test_many_notes_are_cut_to_a_few_lines_unless_all_are_asked_for(cli, real, monkeypatch):
    monkeypatch.setenv("DESHIELO_MIRROR", str(real / "files/monthly"))
    cli("update")
    brief, whole = (cli("forecast", "--method", "ridge", *more)[1] for more in ((), ("--notes",)))
    assert len(brief.splitlines()) <= 26
    assert "more notes: --notes prints them" in brief
    assert whole.count("It borrows from") == 14


def test_a_node_with_no_observed_flow_has_a_count_of_0_and_no_table_of_gauges(cli):
    printed = cli("simulate", "alumine", "--parameters", "Vallejos y Ulloa 2017", "--gauge", "KILKA")[1]
    assert "Steps with observed flow 0 0 Water balance" in " ".join(printed.split())
    assert "Scores by gauge" not in printed
    assert "Total flow at Kilka" in printed
