"""The files of tests/cases/reading against their expected.csv, as they are and as they would be saved again."""

import csv
import shlex

import pandas as pd
import pytest

from deshielo import InputError
from deshielo.io.notices import collect_notices
from deshielo.io.readers import ReadOptions, read_content
from deshielo.io.readers.options import NoRecords
from deshielo.io.readers.series import merge_records
from deshielo.workspace.importing.merging import merge
from deshielo.workspace.store.raw_folder import no_records
from resaving import WAYS
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FOLDER = ROOT / "tests/cases/reading"
with (FOLDER / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))
REFUSED = {"oni.txt": "only the SOI is read", "pmax_anual.csv": "annual maxima, which are not read"}
STATION_LIST = "estaciones_utm.csv"
MISLABELLED = "flow_in_litres.csv"
OF_VALUES = sorted({row["file"] for row in EXPECTED} - {*REFUSED, STATION_LIST})
SAVED = {"as it is": lambda content: [content]} | WAYS
every_way = pytest.mark.parametrize("way", SAVED)


def options_for(name):
    if name == MISLABELLED:
        return ReadOptions(columns={"flow_m3s": "flow_m3s:l/s"})
    words = shlex.split(next(row["options"] for row in EXPECTED if row["file"] == name))
    given = dict(zip(words[::2], words[1::2], strict=True))
    columns = dict([given["--column"].split("=")]) if "--column" in given else {}
    return ReadOptions(variable=given.get("--variable"), unit=given.get("--unit"), columns=columns)


def read(name, way="as it is", options=None):
    """A workbook's sheets, saved as text, are read one by one."""
    files = SAVED[way]((FOLDER / name).read_bytes())
    parts = []
    for content in files:
        try:
            parts.append(read_content(content, name, options or options_for(name)))
        except NoRecords:
            if len(files) == 1:
                raise
    return merge_records(parts, name)


@every_way
@pytest.mark.parametrize("name", OF_VALUES)
def test_counts_sums_and_dates(name, way):
    values = read(name, way).values
    expected = [row for row in EXPECTED if row["file"] == name]
    if name != MISLABELLED:
        assert set(values["variable"]) == {row["variable"] for row in expected if row["count"] != "0"}
    assert values["station"].nunique() == len({row["station"] for row in expected})
    names_station_by_sheet = name.startswith("snih") and way not in ("as it is", "Excel's workbook")
    for row in expected:
        rows = values[values["variable"] == row["variable"]]
        station = row["station"].partition(" (from")[0]
        if station != "(one station)" and not names_station_by_sheet:
            rows = rows[rows["station"] == station]
        assert len(rows) == int(row["count"])
        assert rows["value"].sum() == pytest.approx(float(row["sum"]), abs=0.001)
        if len(rows):
            assert rows["time"].min() == pd.Timestamp(row["first"])
            assert rows["time"].max() == pd.Timestamp(row["last"])


@pytest.mark.parametrize(
    "name",
    ["dmc_agua24.csv", "dmc_una_agua24.csv", "dmc_una_temperatura.csv", "caravan_xx_0001.csv", "mnemos_sheets.xlsx"],
)
def test_a_known_source_needs_no_options(name):
    pd.testing.assert_frame_equal(read(name, options=ReadOptions()).values, read(name).values)


@every_way
@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_says_what_the_file_is_and_advises_no_option(name, way):
    with pytest.raises(InputError, match=REFUSED[name]) as caught:
        read(name, way)
    assert "--" not in str(caught.value)


@every_way
def test_a_station_list_in_utm_gives_its_heights(way):
    stations = read(STATION_LIST, way).stations
    assert stations["elevation_m"].to_dict() == {"Loma Inventada": 3500, "Vega Falsa": 2900}
    assert stations["latitude"].isna().all()


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("mnemos_sheets.xlsx", "seems to hold 'Evaporación'"),
        ("open-meteo_probability.csv", "no such variable: precipitation_probability"),
        ("toa5_excel_damaged.dat", "decimal mark ('1.200.300'): T_Aspirado_Avg"),
        ("toa5_logger.dat", "PTemp_C_Avg"),
    ],
)
def test_what_is_left_out_is_named_without_advice_to_read_it(name, note):
    with collect_notices() as notes:
        read(name)
    (found,) = [str(message) for message in notes if note in str(message)]
    assert "--" not in found


def merged(*names):
    records = no_records()
    for name in names:
        records = merge(records, read(name)).records
    return records.values.groupby("station")["value"].sum().round(2).to_dict()


def test_two_files_with_a_generic_heading_are_two_stations():
    assert merged("dga_valle.csv", "dga_portezuelo.csv") == {"dga_valle": 204.1, "dga_portezuelo": 29.5}


def test_daily_means_survive_gaugings_in_either_order():
    assert merged("snih_diario.xlsx", "snih_aforos.xlsx") == {"9999": 994.21, "9999 (spot)": 97.22}
    assert merged("snih_aforos.xlsx", "snih_diario.xlsx") == {"9999": 97.22, "9999 (daily)": 994.21}


def test_flow_in_the_wrong_unit_is_blamed_on_the_flow(cli):
    site = ("--latitude", -33.3, "--area", 400, "--elevations", "1000,2700,5000")
    _, output, error = cli("import", FOLDER / MISLABELLED, "--name", "Inventado", *site)
    assert "l/s" in output + error
    assert "precipitation" not in (output + error).lower()
