import pandas as pd
import pytest

from deshielo.io.readers import read_path

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("name", "variable", "count", "total"),
    [
        ("dga/Caudales 11.xls", "flow_m3s", 9110, 1101210.62),
        ("dga/Caudales 2.xls", "flow_m3s", 59, 4268.9),
        ("dga/Precipitaciones Diarias 12_09_2021 16_14.xls", "precip_mm", 9092, 28775.51),
        ("dga/Precipitaciones Diarias 13.xls", "precip_mm", 1249, 1065.9),
        ("cr2/Precip_Rio_Yeso_Embalse.csv", "precip_mm", 20508, 31278.0),
        ("argentina/Qmd_Mendoza_Guido", "flow_m3s", 22908, 1024528.32),
    ],
)
def test_counts_and_sums_of_an_independent_reading(real, name, variable, count, total):
    values = read_path(real / "files" / name).values
    assert set(values["variable"]) == {variable}
    assert len(values) == count
    assert values["value"].sum() == pytest.approx(total, abs=0.005)


@pytest.mark.parametrize(
    ("name", "variable", "column", "factor"),
    [
        ("cr2/Tmin_Yeso_Embalse.csv", "tmin_c", " valor", 1),
        ("argentina/snih_qd_guido.xlsx", "flow_m3s", "Valor [m3/seg]", 1),
        ("snow/dgi_toscas.xlsx", "swe_mm", "EAN (mm)", 1),
        ("snow/ianigla_cuevas.csv", "temp_c", "Temp_Aire", 1),
        ("snow/quebrada_larga_hourly.csv", "wind_ms", "Viento_kmh", 1 / 3.6),
        ("snow/quebrada_larga_cover.csv", "snow_cover", "SCA_Pix_Est", 1),
        ("mapocho_by_band/precipitacion_actual.csv", "precip_mm_19", "18", 1),
        ("terrain/TimeSeries_fsca_ECHAURREN_2022_12_01_1446.csv", "snow_cover", "value", 0.01),
    ],
)
def test_a_column_is_what_pandas_reads(real, name, variable, column, factor):
    path = real / "files" / name
    plain = pd.read_excel(path, engine="calamine") if path.suffix == ".xlsx" else pd.read_csv(path)
    assert read_path(path).wide(variable).iloc[:, 0].to_numpy() == pytest.approx(plain[column].dropna() * factor)


def test_tables_with_a_column_per_station(real):
    bundle = real / "files/cr2/cr2_prAmon_2019.zip"
    runoff = real / "files/monthly/q_mm_dga_mon_ts_1960_2025.csv"
    records = read_path(bundle)
    assert records.stations["latitude"].notna().all()
    assert len(records.values) == 290207  # cells other than -9999
    assert len(records.stations) > 800
    assert set(records.values["time"].dt.day) == {1}
    values = read_path(runoff).wide("runoff_mm")
    assert values.sum().sum() == pytest.approx(pd.read_csv(runoff, index_col=0).sum().sum())


def test_camels_agrees_with_the_basin_made_from_it(real):
    records = read_path(real / "files/camels_cl_5410002")
    basin = pd.read_csv(real / "basins/aconcagua/series.csv", index_col=0, parse_dates=True)
    precip = records.wide("precip_mm")["5410002 cr2met"][basin.index]
    assert precip.to_numpy() == pytest.approx(basin["precip_mm"], abs=0.01)
    assert records.site["area_km2"] == 2113.423


@pytest.mark.parametrize(
    ("name", "variable", "count"),
    [
        ("dga/TRqbLDRp.xls", "flow_m3s", 215),
        ("dga/Caudales Medios Mensuales 31_01_2020 14_10.xls", "flow_m3s", 12),
        ("monthly/soi.txt", "soi", 903),
    ],
)
def test_other_layouts(real, name, variable, count):
    assert len(read_path(real / "files" / name).wide(variable)) == count
