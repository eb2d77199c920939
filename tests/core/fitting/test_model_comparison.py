import json

import pandas as pd

import deshielo
from deshielo.models import registry
from support import shortened


def test_compare_fits_every_model_on_the_earlier_half(cli, example, tmp_path):
    basin = shortened(example, 4)
    deshielo.write_basin(basin, tmp_path / "short")
    status, output, _ = cli("compare", tmp_path / "short", "--evaluations", 64, "--json", "--out", tmp_path / "out.csv")
    results = json.loads(output)["results"]
    assert status == 0
    assert [result["model"] for result in results] == registry.CONCEPTUAL
    assert {result["period"] for result in results} == {"1995-04-01:1997-03-31"}
    assert pd.read_csv(tmp_path / "out.csv")["validation_kge_prime"].nunique() >= 4

    status, output, _ = cli("compare", tmp_path / "short", "--evaluations", 64, "--models", "sacsma")
    assert status == 0
    assert "sintética" in output
    assert "sacsma" in output
    assert "gr4j" not in output
    status, _, error = cli("compare", tmp_path / "short", "--period", str(basin.record))
    assert status == 2
    assert "no observed flow left" in error


def test_a_basin_named_in_two_ways_is_compared_once(answer, example, tmp_path):
    folder = tmp_path / "short"
    deshielo.write_basin(shortened(example, 4), folder)
    assert len(answer("compare", folder, f"{folder}/", "--evaluations", 64, "--models", "gr4j")["results"]) == 1
