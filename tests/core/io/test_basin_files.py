import numpy as np
import pandas as pd
import pytest

import deshielo
from deshielo import InputError, read_basin
from deshielo.io.export import to_csv
from deshielo.io.parameter_file import ParameterSet
from deshielo.io.tables.dates import parse_dates
from deshielo.io.tables.numbers import parse_number
from deshielo.workspace.store.folder import Store
from support import save_set

SERIES = (
    "date,precip_mm,temp_c,flow_m3s\n2001-01-12,0,1.5,1234.5\n2001-01-13,2.5,-2,\n2001-01-14,0,3,7\n2001-01-15,0,3,7\n"
)


@pytest.fixture
def folder(tmp_path):
    def write(series=SERIES, encoding="utf-8", toml='format = 1\nname = "Río"\nlatitude = -33'):
        (tmp_path / "basin.toml").write_text(toml, "utf-8")
        (tmp_path / "bands.csv").write_text("elevation_m,area_km2\n1000,10\n2000,30\n")
        (tmp_path / "series.csv").write_bytes(series.encode(encoding))
        return tmp_path

    return write


def test_defaults(folder):
    basin = read_basin(folder())
    assert (basin.reference_elevation_m, basin.first_month, basin.area_km2) == (1750, 4, 40)
    assert read_basin(folder(toml='format = 1\nname = "N"\nlatitude = 45')).first_month == 10


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("precip_mm", "rain", "line 1: the column precip_mm is missing"),
        ("2.5,-2", ",-2", "line 3: precip_mm is missing"),
        ("2.5,-2", "-9999,-2", "line 3: precip_mm is missing"),
        ("2.5,-2", "-2.5,-2", r"line 3: precip_mm is negative \(-2.5\)"),
        ("2.5,-2", "2.5,271", "line 3: temp_c is 271, outside"),
        ("2.5,-2", "2.5,cold", "line 3: 'cold' in temp_c is not a number"),
        ("01-14", "01-13", "line 4: the date 2001-01-13 is repeated"),
        ("01-15", "01-17", "line 5: the dates jump from 2001-01-14 to 2001-01-17"),
        ("01-14", "02-30", "line 4: '2001-02-30' is not a date"),
    ],
)
def test_a_fault_names_file_line_and_cause(folder, old, new, message):
    with pytest.raises(InputError, match=rf"series\.csv, {message}"):
        read_basin(folder(SERIES.replace(old, new)))


def test_a_newer_format_is_refused_by_name(folder):
    with pytest.raises(InputError, match="format 2 comes from a newer"):
        read_basin(folder(toml='format = 2\nname = "N"\nlatitude = 45'))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_a_spanish_excel_reads_the_same(folder, encoding):
    clean = read_basin(folder()).series
    saved = (
        "Estación de prueba;;;\r\n\r\nFecha;Precipitación (mm);TEMP_C;Caudal (m³/s)\r\n12/01/2001;0;1,5;1.234,5\r\n"
        ";;;\r\n13/01/2001;2,5;-2;-9999\r\n14/01/2001;0;3;7\r\n15/01/2001;0;3;7\r\n"
    )
    pd.testing.assert_frame_equal(read_basin(folder(saved, encoding)).series, clean, check_index_type=False)


def test_any_spelling_of_dates_and_numbers_comes_back():
    random = np.random.default_rng(0)
    for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%d-%b-%Y", "%Y%m%d"):
        dates = pd.date_range(pd.Timestamp("1950") + pd.Timedelta(days=int(random.integers(25000))), periods=40)
        assert list(parse_dates(list(dates.strftime(form)))) == list(dates)
    for value in random.normal(0, 10.0 ** random.integers(0, 7, 200)).round(2):
        assert parse_number(f"{value:,.2f}", ".") == value
        assert parse_number(f"{value:,.2f}".translate({44: ".", 46: ","}), ",") == value


def test_dates_that_read_both_ways_are_refused():
    with pytest.raises(InputError, match="day/month or month/day"):
        parse_dates(["01/02/2020", "01/03/2020", "01/04/2020"])


def test_a_written_basin_reads_back_and_is_never_overwritten(example, tmp_path):
    deshielo.write_basin(example, tmp_path)
    again = read_basin(tmp_path)
    assert again.synthetic
    assert np.array_equal(again.series, example.series, equal_nan=True)
    with pytest.raises(InputError, match="already there"):
        deshielo.write_basin(example, tmp_path)


def test_saving_never_replaces_a_set_or_writes_in_a_borrowed_folder(folder, tmp_path_factory):
    workspace = Store(tmp_path_factory.mktemp("home"), [borrowed := folder()])
    key = borrowed.name
    names = [save_set(workspace, key, ParameterSet("gr4j", {"X1": value}, "../a")) for value in (100, 200)]
    assert names == ["../a", "../a (2)"]
    assert len(list(borrowed.iterdir())) == 3
    assert {name: saved.values["X1"] for name, saved in workspace.saved_sets(key).sets.items()} == {
        "../a": 100,
        "../a (2)": 200,
    }
    assert workspace.keys() == [key, "ejemplo", "alumine"]


def test_exported_text_is_never_a_formula():
    assert to_csv(pd.DataFrame({"a": ["=1+1"], "b": [-1.5]}), ",").decode("utf-8-sig").split() == ["a;b", "'=1+1;-1,5"]
