import json

import pandas as pd
import pytest

from deshielo.base.messages import InputError
from deshielo.snow.siting import field_tables, published
from deshielo.workspace.services import station_design

PITS = """calicata;latitud;longitud;espesor_cm;densidad_kg_m3
baja;-33,0;-70,0;60;300
baja;;;30;400
baja;;;10;hielo
alta;-33,1;-70,0;80;250
"""
PROBES = """site,latitude,longitude,depth_1_cm,depth_2_cm,depth_3_cm,station_swe_mm
A,-33.01,-70,90,100,110,
A,-33.02,-70,50,,70,420
B,-33.09,-70,200,200,200,
"""


def test_table_4_5_whose_bias_is_the_mean_absolute_error():
    scores = station_design.published_review().scores
    assert scores["r2"].round(2).tolist() == [0.78, 0.93, 0.63, 0.44, 0.61, 0.13, 0.85, 0.50]
    assert scores["mean_absolute_error_mm"].tolist() == pytest.approx([418, 80, 171, 304, 159, 241, 169, 213], abs=1)
    assert scores["standard_error_mm"].tolist() == pytest.approx([144, 94, 176, 262, 163, 259, 118, 240], abs=1)
    assert scores["bias_mm"]["Lo Aguirre"] == pytest.approx(-85, abs=1)


def test_table_5_1_of_stations_against_their_surroundings():
    percent = (100 * published.surroundings()[["error", "manual_error"]]).round()
    assert percent["error"].tolist() == [10, -3, -53, 65, 58, 40, -31, -29]
    assert percent["manual_error"].tolist() == [-5, 28, 7, -6, 8, 13, -20, -21]


def test_table_5_2_of_predictive_power():
    ranking = station_design.published_review().ranking
    printed = {"Portillo": 0.89, "Cerro Vega Negra": 0.88, "El Soldado": 0.65, "Laguna Negra": 0.62}
    printed |= {"Lo Aguirre": 0.40, "Termas del Flaco": 0.17}
    assert list(ranking["r2"].round(2).items()) == list(printed.items())
    assert ranking["class"].iloc[[0, 1, 3, 4, 5]].tolist() == [4, 4, 2, 1, 0]
    assert ranking["reconstructed_r2"].tolist() == pytest.approx([0.49, 0.84, 0.84, 0.61, 0.59, 0.70], abs=0.065)


def test_a_survey_worked_by_hand(cli, tmp_path):
    probes = tmp_path / "probes.csv"
    pits = tmp_path / "pits.csv"
    probes.write_text(PROBES), pits.write_text(PITS)
    result = json.loads(cli("survey", probes, pits, "--json", "--out", tmp_path / "points.csv")[1])
    assert [pit["density_kg_m3"] for pit in result["pits"]] == [350, 250]
    assert pd.read_csv(tmp_path / "points.csv")["swe_mm"].tolist() == [350, 210, 500]
    assert [(site["grid_mm"], site["error"]) for site in result["sites"]] == [(280, 0.5), (500, None)]
    assert json.loads(cli("survey", probes, pits, "--json", "--mean-density")[1])["sites"][0]["grid_mm"] == 240
    assert json.loads(cli("survey", probes, pits, "--basin", "ejemplo", "--json")[1])["maps"]["pixels"] == 3
    assert "table of probes, not of pits" in cli("survey", pits, probes)[2]
    probes.write_text("depth_cm\n100\n")
    assert "coordinates" in cli("survey", probes, pits)[2]
    assert "300" in cli("survey", probes, pits, "--mean-density")[1]


def test_own_pillows_are_ranked_on_the_basin_they_name(cli, tmp_path):
    table = published.pillows().query("station == 'Portillo'")
    file = tmp_path / "mine.csv"
    table.drop(columns="reconstructed_mm").assign(basin=["Aconcagua en Chacabuquito"] + [""] * 11).to_csv(
        file, index=False
    )
    result = json.loads(cli("pillows", file, "--json")[1])
    assert round(result["ranking"][0]["r2"], 2) == 0.89
    assert result["agreement"][0]["seasons"] == 0
    table.drop(columns="basin").to_csv(file, index=False)
    assert json.loads(cli("pillows", file, "--json")[1])["ranking"] == []
    assert "sintética" in cli("pillows", file, "--basin", "ejemplo")[1]
    table.assign(basin="Nilo").to_csv(file, index=False)
    assert "Nilo" in cli("pillows", file)[2]
    assert "Quebrada Larga" in cli("pillows", "--out", file)[1]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("pit,thickness_cm,density_kg_m3\na,10,0.35", "line 2: density_kg_m3 must be from 20"),
        ("pit,thickness_cm,density_kg_m3\na,10,300\na,10,", "line 3: density_kg_m3 has no value"),
        ("pit,thickness_cm,density_kg_m3,lat\na,10,300,-33\na,10,300,-34", "line 3: latitude differs"),
        ("site,depth_cm,latitude\na,10,6365355", "line 2: latitude must be"),
        ("site,depth_cm,depth_2_m\na,10,0.2", "line 1: name the column depth_2_m"),
        ("site,depth_cm,profundidad_cm\na,10,20", "appears twice"),
        ("station,season,observed_mm\na,2001,5\na,2001,6", "line 3: this station already"),
        ("station,season,observed_mm\na,2001,-5", "line 2: observed_mm must be"),
        ("station,season,observed_mm", "no rows"),
        ("station,season,observed\na,2001,5", "it needs season and observed_mm"),
    ],
)
def test_a_faulty_table_is_refused_by_line(text, complaint):
    with pytest.raises(InputError, match=f"mine.csv.*{complaint}"):
        field_tables.read(text.encode(), "mine.csv")
