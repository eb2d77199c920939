import io
import warnings
import zipfile
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from deshielo import InputError
from deshielo.basin.records import SEASON_LABELS
from deshielo.io import files
from deshielo.io.readers import Ambiguous, ReadOptions, preview, read_content, read_path
from deshielo.io.tables import cells as grid
from deshielo.io.tables import sheets
from deshielo.io.tables.sheets import archive_members

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MONTHS = ["ENE", "FEB", "MAR", "ABR", "MAY", "JUN", "JUL", "AGO", "SEP", "OCT", "NOV", "DIC"]
CLEAN = "date,precip_mm,flow_m3s\n2001-01-12,0,1234.5\n2001-01-13,2.5,\n2001-01-14,1,7\n"


def read(content, name="a.csv", **options):
    return read_content(content.encode() if isinstance(content, str) else content, name, ReadOptions(**options))


@contextmanager
def warning(text):
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    assert any(text in str(warning.message) for warning in caught)


def rows(records):
    table = records.values.assign(time=records.values["time"].astype(str))
    return [tuple(row) if row[-1] else tuple(row[:-1]) for row in table.to_numpy().tolist()]


def workbook(**pages):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, lines in pages.items():
            page = book.add_worksheet(name)
            for number, cells in enumerate(lines):
                page.write_row(number, 0, cells)
    return content.getvalue()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def dga_titles(subject, station):
    return [
        ["", subject],
        ["", "Estación:", "", station],
        ["", "Codigo BNA:", "", "01234567-8", "Altitud (msnm):", "", 1250],
        ["", "Cuenca:", "", "RIO LLUVIA", "Latitud S:", "", "33° 30' 36''"],
        ["", "SubCuenca:", "", "Alto", "Longitud W:", "", "70° 15' 00''", "Área de Drenaje (km2): ", 0],
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "saved",
    [
        "Informe, año 2001;;\r\n\r\nFECHA;Precipitación (mm);Caudal [m³/s]\r\n12/01/2001;0;1.234,5\r\n;;\r\n"
        "13/01/2001;2,5;-9999\r\n14/01/2001;1;7\r\nFuente: DGA;;\r\n",
        "Año\tMes\tDía\tLluvia\tQ\n\t\t\tmm\tl/s\n2001\tene\t12\t0\t1234500\n2001\tene\t13\t2.5\tNA\n2001\tene\t14\t1\t7000",
        'fecha,"pp\n(mm/día)",caudal m3/seg\n36903.375,0,"1,234.5"\n36904.375,2.5,s/d\n36905.375,1,7\n',
        "<table><tr><th>Fecha<th>Lluvia (mm)<th>Caudal<br>(m3/s)<tr><td>12 de enero de 2001<td>0<td>1234.5"
        "<tr><td>13 de enero de 2001<td>2.5<td>&nbsp;<tr><td>14 de enero de 2001<td>1<td>7</table>",
    ],
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(saved, encoding):
    assert rows(read(saved.encode(encoding))) == rows(read(CLEAN))
    assert rows(read(CLEAN))[3] == ("a", "flow_m3s", "2001-01-12", 1234.5)


def test_dga_daily_report():
    header = ["", "DIA", "ENE", "", "I", *(cell for month in MONTHS[1:] for cell in (month, "I"))]
    first = [["", "AÑO: 2003"], header, ["", 1, "", 1.234, "*", 5], ["", 31, 2, "", " "]]
    second = [["", "AÑO: 2004"], header, ["", 29, "", "", "", 7, "<"], ["", "INDICADORES:", "* : Extrapolado"]]
    titles = dga_titles("CAUDALES MEDIOS DIARIOS (m3/s)", "RIO UNO EN PUENTE")
    other = dga_titles("PRECIPITACION DIARIA (mm)", "DOS")
    records = read(workbook(uno=titles + first + second, dos=[*other, *first[:2], ["", 2, 0]]))
    assert rows(records) == [
        ("RIO UNO EN PUENTE", "flow_m3s", "2003-01-01", 1.234, "*"),
        ("RIO UNO EN PUENTE", "flow_m3s", "2003-02-01", 5),
        ("RIO UNO EN PUENTE", "flow_m3s", "2003-01-31", 2),
        ("RIO UNO EN PUENTE", "flow_m3s", "2004-02-29", 7, "<"),
        ("DOS", "precip_mm", "2003-01-02", 0),
    ]
    place = {"name": "DOS", "latitude": -33.51, "longitude": -70.25, "elevation_m": 1250}
    assert records.stations.loc["DOS"].dropna().to_dict() == place
    with pytest.raises(InputError, match="line 8: '2003-02-30' is not a date"):
        read(workbook(uno=[*titles, *first[:2], ["", 30, "", "", "", 4]]))


def test_a_month_may_be_parted_into_its_extremes():
    text = "TEMPERATURAS DIARIAS (°C)\nAÑO 2003\nDIA,ENE,,FEB,,MAR,\n,MIN,MAX,MIN,MAX,MIN,MAX\n1,2,20,,21,,\n"
    assert [row[1:] for row in rows(read(text))] == [
        ("tmin_c", "2003-01-01", 2),
        ("tmax_c", "2003-01-01", 20),
        ("tmax_c", "2003-02-01", 21),
    ]


def test_monthly_volumes_by_water_year():
    text = "Derrames (hm3)\nAño;Nov;Dic;Ene;Feb;Total\n2000/01;2,592;;26,784 *;0,0;29\nPromedio;1;1;1;1;4\n"
    found = [row[2:] for row in rows(read(text))]
    assert found == [("2000-11-01", 1), ("2001-01-01", 10, "*"), ("2001-02-01", 0)]


def test_argentine_export_keeps_its_conventions_and_drops_its_web_page():
    text = (
        "Estacion: PUENTE\nParametro: Caudal Medio Diario\n\nFecha y Hora\tValor\tCalificador\n"
        "01/07/1990 09:00:00 a.m.\t1,234\t\n02/07/1990 12:00:00 p.m.\t18\tE\n \n<!DOCTYPE html>\n<table>1</table>"
    )
    expected = [("PUENTE", "flow_m3s", "1990-07-01", 1.234), ("PUENTE", "flow_m3s", "1990-07-02", 18, "E")]
    assert rows(read(text, "export")) == expected


def test_dga_telemetry_page():
    heads = "".join(f"<th>Río Uno <br>Caudal\n(m3/seg){statistic}</th>" for statistic in ("Min", "Max", "Media"))
    page = f"<table><tr><th>Nro.<th>Fecha-Hora de Medicion{heads}<tr><td>1<td>02/08/2022<td>1.100<td>3.100<td>2.100"
    assert rows(read(page, "x.xls")) == [
        ("Río Uno", variable, "2022-08-02", value)
        for variable, value in (("flow_min_m3s", 1.1), ("flow_max_m3s", 3.1), ("flow_m3s", 2.1))
    ]


def test_cr2_files_take_their_variable_from_their_name_or_ask():
    text = "agno, mes, dia, valor\n1990,04,01,1.5\n1990,04,03,0\n"
    with warning("going by the file's name"):
        assert rows(read(text, "Tmax_Los_Andes.csv"))[1] == ("Los Andes", "tmax_c", "1990-04-03", 0)
    for name in ("EC_series.csv", "precip_y_caudal.csv"):
        with pytest.raises(Ambiguous, match="--variable"):
            read(text, name)
    bundle = "codigo_estacion,01,7002\nfuente,a,b\nnombre,Uno,Dos\naltura,10,2500\nlatitud,-30.5,-31\n"
    records = read(zipped({"b/cr2_qflxAmon.txt": bundle + "1990-01,-9999,4\n1990-02,3,-9999\n"}), "b.zip")
    assert rows(records) == [("01", "flow_m3s", "1990-02-01", 3), ("7002", "flow_m3s", "1990-01-01", 4)]
    assert records.stations.loc["7002"].dropna().tolist() == ["Dos", -31, 2500]


def test_camels_gives_a_station_per_product_and_the_site():
    def product(value):
        return f'"date","year","month","day","123"\n1990-01-01,1990,1,1,{value}\n1990-01-02,1990,1,2,NA\n'

    attributes = (
        "gauge_id,123,id\ngauge_name,Uno,x\ngauge_lat,-33.5,x\narea_km2,200,x\nlc_glacier,2.5,x\nmed_elev,900,x"
    )
    values = {"precip_chirps_day": 1, "precip_cr2met_day": 2, "precip_cr2met_mon": 60, "q_m3s_day": 3, "q_mm_day": 4}
    members = {f"c/{name}.csv": product(value) for name, value in values.items()}
    records = read(zipped(members | {"c/catchment_attributes.csv": attributes, "c/polygon/a.shp": "\0"}), "c.zip")
    assert [(row[0], row[3]) for row in rows(records)] == [("123", 3), ("123 cr2met", 2), ("123 chirps", 1)]
    assert list(records.stations.index) == ["123", "123 cr2met", "123 chirps"]
    site = {"name": "Uno", "code": "123", "latitude": -33.5, "area_km2": 200, "elevation_median_m": 900}
    assert records.site == site | {"glacier_km2": 5}


def test_a_folder_by_band(tmp_path):
    (tmp_path / "Hypso.csv").write_text(",min,max,mean,area\n0,900,1000,980,2e6\n1,1000,1250,1100,6e6\n")
    (tmp_path / "HypsoGlacier.csv").write_text("area\n0\n5e5\n")
    for year in (2001, 2002):
        (tmp_path / f"SnowCover{year}.csv").write_text(f",0,1\n{year}-01-01,0.25,\n{year}-01-02,,1\n")
    records = read_path(tmp_path)
    assert records.bands.to_numpy().tolist() == [[980, 2, 0], [1100, 6, 0.5]]
    assert records.wide("snow_cover_1")["bands"].tolist() == [0.25, 0.25]
    assert records.wide("snow_cover_2")["bands"].tolist() == [1, 1]


def test_wide_long_and_sheet_per_station_agree():
    expected = [("Canal C", "precip_mm", "2001-01-01", 1.5), ("El Yeso", "precip_mm", "2001-01-01", 20)]
    assert rows(read("Precipitación diaria (mm)\nFecha,Canal C,El Yeso\n2001-01-01,1.5,20\n")) == expected
    long = (
        "Cuenca,Estación,Fecha,Variable,Valor,Unidad\nA,Canal C,2001-01-01,lluvia,1.5,mm\nA,El Yeso,2001-01-01,pp,2,cm"
    )
    assert rows(read(long)) == expected
    pages = {row[0]: [["Fecha", "PP (mm)"], [pd.Timestamp(row[2]), row[3]]] for row in expected}
    assert rows(read(workbook(**pages))) == expected


@pytest.mark.parametrize(
    ("heading", "cell", "variable", "value"),
    [
        ("Temp (K)", 274.15, "temp_c", 1),
        ("Temperatura mínima", 263.15, "tmin_c", -10),
        ("Tmax °F", 50, "tmax_c", 10),
        ("Viento_kmh", 36, "wind_ms", 10),
        ("Q (mm/día)", 2, "runoff_mm", 56),
        ("Cobertura nival (%)", 40, "snow_cover", 0.4),
        ("Altura de nieve (cm)", 150, "snow_depth_m", 1.5),
        ("Precip 2500 m", 3, "precip_mm", 3),
        ("Precip (m)", 0.003, "precip_mm", 3),
        ("Temp banda 2 (°C)", 3, "temp_c_2", 3),
    ],
)
def test_headings_and_units(heading, cell, variable, value):
    (row,) = rows(read(f"mes,{heading}\n2001-02-15,{cell}\n2001-03-15,\n"))
    assert row[1:] == (variable, "2001-02-01", pytest.approx(value))


def test_hours_in_their_own_column():
    records = read("Fecha;Hora;SWE_mm\n30-09-2022;23:00;5\n30-09-2022;24:00;6\n")
    assert [row[2] for row in rows(records)] == ["2022-09-30 23:00:00", "2022-10-01 00:00:00"]


@pytest.mark.parametrize(
    ("text", "option", "answer", "last"),
    [
        ("date,precip_mm\n01/02/2020,1\n01/03/2020,2", "date_order", "mdy", ("precip_mm", "2020-01-03", 2)),
        ("date;precip_mm\n2020-01-01;1.234", "decimal", ",", ("precip_mm", "2020-01-01", 1234)),
        ("date,value\n2020-01-01,3", "variable", "swe_mm", ("swe_mm", "2020-01-01", 3)),
        ("date,caudal\n2020-01-01,30", "unit", "l/s", ("flow_m3s", "2020-01-01", 0.03)),
    ],
)
def test_what_is_ambiguous_is_asked(text, option, answer, last):
    with pytest.raises(Ambiguous, match="--") as caught:
        read(text)
    assert caught.value.option == option
    assert answer in caught.value.choices
    assert rows(read(text, **{option: answer}))[-1][1:] == last


def test_columns_left_out_are_named_and_can_be_mapped():
    text = "date,T_Suelo,X1,precip_mm\n2020-01-01,9,500,2\n"
    with warning("unknown: X1"):
        assert len(read(text).values) == 1
    mapped = read(text, columns={"x1": "flow_m3s:l/s", "precip_mm": "ignore"})
    assert [row[1:] for row in rows(mapped)] == [("flow_m3s", "2020-01-01", 0.5)]
    assert preview(text.encode(), "a.csv").loc[0].to_dict()["X1"] == "500"


def test_a_negative_amount_is_kept_and_reported():
    with warning("1 amounts are negative, the first on line 3"):
        assert read(CLEAN.replace("2.5", "-8888")).values["value"].min() == -8888


def test_a_table_of_seasons_may_carry_remarks():
    with warning("no numbers: nota"):
        table = read_content(b"temporada;volumen_hm3;nota\n2001;1.234,5;seco\n2002;900;\n", "a").seasons
    assert table.drop(columns=SEASON_LABELS).to_dict("list") == {"volume_hm3": [1234.5, 900]}


def test_a_running_total_is_not_taken_for_rain():
    table = pd.DataFrame({"pp acum (mm)": np.arange(60) // 5, "temp_c": 1}, pd.date_range("2020", periods=60))
    with warning("running total"):
        values = read(table.to_csv()).values
    assert values.loc[values["variable"] == "precip_mm", "value"].tolist() == ([0] * 4 + [1]) * 11 + [0] * 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("01-14", "01-13", "line 4: a has two different values of precip_mm for 2001-01-13"),
        ("2001-01-12", "#REF!", "line 2: '#REF!' is not a date"),
        ("2.5", "2,5,1", "line 3: it has 5 values"),
        ("2.5", "T", "line 3: 'T' in precip_mm is not a number"),
        ("flow_m3s", "precip_mm", "line 1: the column precip_mm appears twice"),
        (CLEAN, "Dear colleague, see 12/01/2001.", "no table of records"),
    ],
)
def test_a_fault_names_its_line_and_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("module", "limit", "content"),
    [
        (files, "LARGEST_FILE_MB", CLEAN),
        (grid, "MOST_ROWS", CLEAN),
        (grid, "MOST_COLUMNS", CLEAN),
        (sheets, "MOST_FILES", zipped({"a.csv": CLEAN})),
        (sheets, "LARGEST_UNZIPPED_MB", zipped({"a.csv": CLEAN})),
        (sheets, "MOST_SHEET_CELLS", workbook(a=[["date", "precip_mm"], ["2001-01-01", 1]])),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_limits(monkeypatch, module, limit, content):
    assert len(read(content).values)
    monkeypatch.setattr(module, limit, 0)
    with pytest.raises(InputError, match="limit of 0"):
        read(content)


@pytest.mark.parametrize("name", ["../a.csv", "/a.csv", "b\\..\\..\\a.csv", "C:/a.csv"])
def test_archive_paths_stay_inside(name):
    with pytest.raises(InputError, match="outside the archive"):
        archive_members(zipped({name: CLEAN}), "a.zip")


def test_the_command(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text("fecha;caudal\n01/02/2020;1500\n")
    status, _, error = cli("read", path)
    assert status == 2
    assert "--date-order" in error
    assert error.count("\n") == 1
    status, output, _ = cli("read", path, "--date-order", "dmy", "--column", "caudal=flow_m3s:l/s", "--station", "A, B")
    assert (status, output) == (0, 'station,variable,time,value,flag\n"A, B",flow_m3s,2020-02-01,1.5,\n')
    path.write_text(output)
    assert cli("read", path) == (0, output, "")
    assert cli("read", path, "--unit", "cups")[0] == 2


def test_damaged_files_give_a_message_and_never_a_traceback():
    random = np.random.default_rng(0)
    calendar = "Estación:,Uno\nCaudal (m3/s)\nAÑO 2001\nDIA,ENE,I,FEB,I,MAR,I\n1,1.5,*,2,,3,\n2,4,,5,,6,\n"
    long = "estacion,año,mes,dia,hora,variable,valor,flag\nA,2001,1,1,9,pp,2,x\nB,2001,1,2,10,tmax,3,\n"
    others = ["elevation_m,area\n900,2\n1200,3\n", "gauge_id,1\ngauge_lat,-33\n", "codigo,lat,altura\n1,-33,900\n"]
    samples = [text.encode() for text in (CLEAN, calendar, long, *others)]
    outcomes = set()
    for sample in [*samples, zipped({"a.csv": CLEAN}), workbook(a=[["date", "precip_mm"], ["2001-01-01", 1]])]:
        for _ in range(60):
            start = int(random.integers(len(sample)))
            inserted = bytes(random.choice(list(b',;\n"-:0 9.\xff#'), random.integers(3)).tolist())
            try:
                read(sample[:start] + inserted + sample[start + int(random.integers(9)) :])
                outcomes.add("read")
            except InputError:
                outcomes.add("refused")
    assert outcomes == {"read", "refused"}
