"""The files of tests/cases/offices against their expected.csv, as they are and as they would be saved again."""

import csv

import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo.base.messages import InputError
from deshielo.io.notices import collect_notices
from deshielo.io.readers import Ambiguous, ReadOptions, read_content
from deshielo.io.readers.series import merge_records
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.raw_folder import read_flags
from resaving import WAYS
from support import ROOT

FOLDER = ROOT / "tests/cases/offices"
with (FOLDER / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))
RAIN = {"variable": "precip_mm"}
OPTIONS = {
    "hidrologico_meses_numerados.csv": RAIN,
    "hidrologico_acumulado.csv": RAIN,
    "invierno_acumulado.csv": RAIN | {"totals": "running"},
    "Pp_m_mensual.csv": {"unit": "m"},
    "afluentes_semanales.xlsx": {"variable": "flow_m3s", "unit": "m3/s"},
    "volumen_m3.csv": {"variable": "flow_m3s", "unit": "m3"},
    "gee_era5land_horario.csv": {"columns": {"total_precipitation": "precip_mm:m"}},
}
READ = sorted({row["file"] for row in EXPECTED} - {"SCA_Inventado.csv", "cambio_hora_septiembre.csv"})
SAVED = {"as it is": lambda content: [content]} | WAYS
every_way = pytest.mark.parametrize("way", SAVED)


def read(name, way="as it is", **options):
    with collect_notices():
        files = SAVED[way]((FOLDER / name).read_bytes())
        return merge_records([read_content(content, name, ReadOptions(**options)) for content in files], name).values


def values_of(text, **options):
    with collect_notices():
        return read_content(text.encode(), "a.csv", ReadOptions(**options)).values


def rain(values, start="2020-04-01", step="MS", heading="Precipitación (mm)", **options):
    table = pd.Series(values, pd.date_range(start, periods=len(values), freq=step, name="Fecha"), name=heading)
    return values_of(table.to_csv(), **options)["value"].tolist()


@every_way
@pytest.mark.parametrize("name", READ)
def test_counts_sums_and_dates(name, way):
    values = read(name, way, **OPTIONS.get(name, {}))
    for row in (row for row in EXPECTED if row["file"] == name):
        rows = values[values["variable"] == row["variable"]]
        if row["station"] != "(one station)":
            rows = rows[rows["station"] == row["station"]]
        assert len(rows) == int(row["count"])
        assert rows["value"].sum() == pytest.approx(float(row["sum"]), abs=0.001)
        if len(rows):
            assert (rows["time"].min(), rows["time"].max()) == (pd.Timestamp(row["first"]), pd.Timestamp(row["last"]))


@every_way
@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("invierno_acumulado.csv", RAIN, "may be a running total"),
        ("Pp_m_mensual.csv", {}, "unit of Precipitation is not known"),
        ("SCA_Inventado.csv", {}, "km2, cannot be converted"),
    ],
)
def test_what_could_be_misread_is_asked_about_or_refused(name, options, cause, way):
    with pytest.raises(InputError, match=cause):
        read(name, way, **options)


def test_a_line_break_in_a_cell_far_down_loses_no_row_and_stray_quotes_swallow_none():
    assert len(read("salto_fila150.csv")) == 300
    stray = 'fecha,precip_mm,nota\n2020-01-01,1,"ver\n2020-01-02,2,\n2020-01-03,3,6"\n'
    assert len(values_of(stray)) == 3


def test_a_day_of_23_hours_keeps_its_storm_and_is_flagged(answer):
    site = "--latitude", -33.3, "--area", 400, "--elevations", "1000,2700,5000"
    answer("import", FOLDER / "cambio_hora_septiembre.csv", "--name", "rio", *site, "--force")
    assert deshielo.Workspace().basin("rio").series["precip_mm"].sum() == pytest.approx(34.5)
    assert read_flags(Store().root / "rio").loc["2024-09-08", "precip_mm"] == "incomplete"


def test_the_answer_decides_what_rising_months_are():
    with pytest.raises(Ambiguous):
        rain([10, 30, 70, 150])
    assert rain([10, 30, 70, 150], totals="steps") == [10, 30, 70, 150]
    assert rain([10, 30, 70, 150], totals="running") == [10, 20, 40, 80]
    assert rain([10, 30, 70, 150, 60]) == [10, 30, 70, 150, 60]


def test_a_total_that_starts_within_its_year_or_skips_a_month_gives_no_amount_there():
    assert rain([300, 350, np.nan, 420, 430], "2020-07-01", totals="running") == [50, 10]


def test_a_new_year_starts_from_zero_even_above_the_last_years_total():
    years = np.array([[5] * 12, [1] * 12, [40] * 12, [9] * 12])
    assert rain(years.cumsum(axis=1).ravel()) == years.ravel().tolist()


def test_a_gauge_that_was_emptied_twice_at_one_hour_does_not_restart_every_day():
    level = np.arange(200) % 72 * 2.0 + 20
    assert rain(level, step="h") == [2] * 197


def test_one_station_that_rises_among_others_is_no_running_total():
    text = "Fecha,Pp Uno (mm),Pp Dos (mm)\n2020-04-01,1,9\n2020-05-01,5,4\n2020-06-01,9,30\n2020-07-01,20,8\n"
    assert values_of(text)["value"].sum() == 86


def test_the_real_gauges_of_chile_are_no_running_totals(real):
    with collect_notices() as notes:
        deshielo.read_records(real / "files/cr2/cr2_prAmon_2019.zip")
    assert [str(note) for note in notes if "running total" in str(note)] == []


def test_a_desert_gauge_in_mm_is_not_taken_for_metres():
    assert sum(rain([0, 0.5, 0, 0, 1.2, 0, 0, 0, 0, 0, 0, 0.3], heading="Precipitación")) == pytest.approx(2)


def test_numbered_columns_are_bands_beside_months_and_water_years_are_no_months():
    assert set(values_of("fecha,1,2,3\n2009-10,1,2,3\n2009-11,3,2,1\n", **RAIN)["variable"]) == {
        "precip_mm_1", "precip_mm_2", "precip_mm_3",
    }  # fmt: skip
    with pytest.raises(InputError, match="'2009-10' is a water year"):
        values_of("fecha,precip_mm\n2009-10,400\n2010-11,350\n2011-12,300\n")


def test_a_small_flow_headed_m3_is_asked_about():
    with pytest.raises(Ambiguous, match="unit"):
        values_of("Fecha,Caudal (m3)\n2020-01-01,12.5\n2020-01-02,13\n")


def test_two_snow_sensors_are_one_station():
    text = "Fecha,CERRO UNO Equiv. en agua S.Scale (mm),CERRO UNO Equiv. en agua Snow Pillow 1 (mm)\n2020-07-15,5,6\n"
    assert values_of(text)[["station", "value"]].to_numpy().tolist() == [["CERRO UNO", 5]]


def test_numbered_weeks_are_spread_over_their_month():
    headings = ",".join(f"{month} S{week}" for month in ("Abr", "May") for week in range(1, 5))
    values = values_of(f"Año,{headings}\n2019/20,1,2,3,4,5,6,7,8\n", variable="flow_m3s", unit="m3/s")
    assert values["time"].dt.day.tolist() == [1, 8, 16, 24] * 2
