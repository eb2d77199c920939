"""Absurd sizes are refused at once, and users' text stays text."""

import csv
import dataclasses
import io
from pathlib import Path

import pytest

import deshielo
from deshielo.workspace.store.folder import Store
from support import shortened

FIT = "ejemplo --period 2000-04-01:2005-03-31"
HUGE = 10**30


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("command", "limit"),
    [
        (f"calibrate {FIT} --evaluations", "1 to 1000000"),
        (f"calibrate {FIT} --seed", "between 0 and"),
        ("calibrate alumine --period 2000-04-01:2008-03-31 --evaluations", "1 to 1000000"),
        ("compare ejemplo --evaluations", "1 to 1000000"),
        ("batch ejemplo --out results --evaluations", "1 to 1000000"),
        ("batch ejemplo --out results --season", "cannot be"),
        ("sweep ejemplo --vary cfmax --count", "2 to 250000"),
        ("sensitivity ejemplo --samples", "from 4 to"),
        ("sensitivity ejemplo --seed", "between 0 and"),
        ("leads ejemplo --replay --every", "36500"),
        ("forecast maipo --season", "cannot be"),
        ("serve --port", "65535"),
    ],
)
def test_a_size_has_a_limit_that_its_refusal_states(cli, command, limit):
    assert cli(*command.split(), -1)[0] == 2
    status, _, error = cli(*command.split(), HUGE)
    assert status == 2
    assert error.count("\n") == 1
    assert limit in error


def formulas_in(text):
    return [cell for row in csv.reader(io.StringIO(text)) for cell in row if cell.startswith(("=", "@"))]


@pytest.mark.parametrize(
    "command",
    [
        "compare =1+1 --models hbv96 --evaluations 64 --out out/a.csv",
        "forecast =1+1 --season 2008 --method ridge --out out/a.csv",
        "hindcast =1+1 --method ridge --out out/a.csv",
        "batch =1+1 --season 2008 --method ridge --evaluations 64 --out out",
        "read stations.csv --out out/a.csv",
        "read stations.csv",
    ],
)
def test_no_table_holds_a_formula(cli, example, command):
    named = dataclasses.replace(shortened(example, 16), name="=1+1", synthetic=False)
    deshielo.write_basin(named, Store().root / "=1+1")
    Path("stations.csv").write_text('date,station,flow_m3s\n2020-01-30,=1+1,3\n2020-01-30,"a\n=2",4', "utf-8")
    status, printed, error = cli(*command.split())
    assert status == 0, error
    tables = [path.read_text("utf-8") for path in Path("out").glob("*.csv")] or [printed]
    for table in tables:
        assert "'=1+1" in table
        assert formulas_in(table) == []
