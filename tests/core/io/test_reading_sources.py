"""Other files of each source and each kind of fault, with invented values and no options."""

import json

import numpy as np
import pandas as pd
import pytest

from deshielo import InputError
from deshielo.io import geo
from deshielo.io.notices import collect_notices
from deshielo.io.readers import ReadOptions, read_content, read_path
from deshielo.io.readers.totals import is_running_total
from deshielo.prepare import assembly_notes
from deshielo.prepare.recipe import Recipe
from deshielo.prepare.stations.screening import screen
from deshielo.workspace.importing.merging import merge
from resaving import WAYS, as_workbook

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def read(content, name="a.csv", **options):
    return read_content(content.encode() if isinstance(content, str) else content, name, ReadOptions(**options))


def series(records):
    """The first time and all the values of each station's variables."""
    return {
        f"{station}: {variable}": (str(rows["time"].iloc[0]).removesuffix(" 00:00:00"), *rows["value"].round(3))
        for (station, variable), rows in records.values.groupby(["station", "variable"])
    }


INIA_TITLES = '"Red de prueba"\n"Datos inventados"\n"Generado: 01-07-2021"\n"{}"\n""\n'
POWER_TITLES = (
    "-BEGIN HEADER-\nNASA/POWER invented\nDates (month/day/year): 01/01/2021 through 12/31/2021\n"
    "Location: Latitude  -33.5   Longitude -70.25\nElevation from a model: Average for the region = 2100.5 meters\n"
    "Parameter(s):\n{}\n-END HEADER-\n"
)
USGS_BLOCK = (
    "#\n# Data for site {site}\nagency_cd\tsite_no\tdatetime\t{ts}_00060_00003\t{ts}_00060_00003_cd\t{ts}_00010_00003\n"
    "5s\t15s\t20d\t14n\t10s\t14n\nUSGS\t{site}\t2021-01-13\t100\tA\t4\nUSGS\t{site}\t2021-01-14\tIce\tP\t0\n"
)
SOURCES = {
    "DMC's minima": (
        "time,latitud,longitud,TnAM,CodigoNacional,nombreEstacion\n"
        '2021-06-13 12:00:00,-33.1,-70.5,1.5,339901.0,"Uno, Ad."\n'
        '2021-06-14 12:00:00,-33.1,-70.5,-2,339901.0,"Uno, Ad."\n',
        {"Uno, Ad.: tmin_c": ("2021-06-13", 1.5, -2)},
    ),
    "DMC's maxima, stamped at 00:00 UTC": (
        "CodigoNacional;momento;TxPM_Valor\n339901;13-06-2021 00:00:00;15.5\n339901;14-06-2021 00:00:00;12\n",
        {"339901: tmax_c": ("2021-06-12", 15.5, 12)},
    ),
    "DMC's hours": (
        "CodigoNacional;momento;Ts_Valor;Td_Valor;HR_Valor;RRR6_Valor;QFF_Valor\n"
        "339901;13-06-2021 00:00:00;5;1;70;0.1;1013\n339901;13-06-2021 06:00:00;4;1;75;0;1012\n",
        {
            "339901: temp_c": ("2021-06-13", 5, 4),
            "339901: humidity_pct": ("2021-06-13", 70, 75),
            "339901: precip_mm": ("2021-06-13", 0.1, 0),
        },
    ),
    "DMC's days": (
        "CodigoNacional;momento;MediaCli_Valor;NumDatos_Valor;Ts12_Valor;Maxima_Valor;Minima_Valor\n"
        "339901;13-06-2021 00:00:00;5.5;24;2;11;1\n",
        {
            "339901: temp_c": ("2021-06-13", 5.5),
            "339901: tmax_c": ("2021-06-13", 11),
            "339901: tmin_c": ("2021-06-13", 1),
        },
    ),
    "CEAZA's service": (
        "#Sensor: Temperatura del Aire (°C)\n#s_cod,ultima_lectura,min,prom,max,data_pc,\n"
        "XYTA,2021-06-13 00:00:00,1.5,6,12,100,\nXYTA,2021-06-14 00:00:00,nan,7,13,100,\n",
        {
            "XYTA: tmin_c": ("2021-06-13", 1.5),
            "XYTA: temp_c": ("2021-06-13", 6, 7),
            "XYTA: tmax_c": ("2021-06-13", 12, 13),
        },
    ),
    "CEAZA's two sensors at one station": (
        "Precipitación (mm)\ntime,latitud,longitud,min,prom,max,s_cod,nombre\n"
        "2021-06-13 00:00:00,-30.1,-70.5,0,1.5,2,71,Uno [Alto]\n"
        "2021-06-13 00:00:00,-30.1,-70.5,0,2.5,3,72,Uno [Alto]\n",
        {"Uno [Alto] (71): precip_mm": ("2021-06-13", 1.5), "Uno [Alto] (72): precip_mm": ("2021-06-13", 2.5)},
    ),
    "INIA's months": (
        INIA_TITLES.format("Uno, Comuna") + '"Tiempo UTC-4","Precipitación Acumulada mm","Temperatura del Aire ºC",'
        '"Temp. de Superficie ºC","Precipitación Acumulada % de datos "\n"05-2021","40.5","9","12","100"\n'
        '"06-2021","120","-","11","100"\n',
        {"Uno: precip_mm": ("2021-05-01", 40.5, 120), "Uno: temp_c": ("2021-05-01", 9)},
    ),
    "INIA's stations side by side": (
        INIA_TITLES.format("Temperatura del Aire ºC") + '"Tiempo UTC-4","Uno","La Otra","Uno % de datos",'
        '"La Otra % de datos"\n"13-02-2021 00:00","9.5","8","100","100"\n"13-02-2021 01:00","9","7","100","100"\n',
        {"Uno: temp_c": ("2021-02-13", 9.5, 9), "La Otra: temp_c": ("2021-02-13", 8, 7)},
    ),
    "INIA's radiation": (
        INIA_TITLES.format("Uno, Comuna")
        + '"Tiempo UTC-4","Radiación Solar Mj/m²"\n"13-02-2021","8.64"\n"14-02-2021","0"\n',
        {"Uno: radiation_wm2": ("2021-02-13", 100, 0)},
    ),
    "Open-Meteo's hours and days, in other units": (
        "latitude,longitude,elevation,utc_offset_seconds\n-33.3,-70.2,2750,0\n\n"
        "time,temperature_2m (°F)\n2021-06-13T12:15,99\n\n"
        "time,temperature_2m (°F),temperature_80m (°F),precipitation (inch),rain (inch),wind_speed_10m (mp/h)\n"
        "2021-06-13T00:00,32,20,0.1,0.1,10\n2021-06-13T01:00,50,20,0,0,0\n\n"
        "time,precipitation_sum (inch),precipitation_hours (h),sunrise (iso8601)\n"
        "2021-06-13,1,3,2021-06-13T07:40\n2021-06-14,0,0,2021-06-14T07:41\n",
        {
            "a: temp_c": ("2021-06-13", 0, 10),
            "a: precip_mm": ("2021-06-13", 2.54, 0),
            "a: wind_ms": ("2021-06-13", 4.47, 0),
            "a (daily): precip_mm": ("2021-06-13", 25.4, 0),
        },
    ),
    "Open-Meteo's points, models and members": (
        "location_id,latitude,longitude,elevation,utc_offset_seconds\n0,-33.3,-70.2,2750,0\n1,-34,-70,900,0\n\n"
        "location_id,time,temperature_2m_max_era5 (°C),temperature_2m_max_era5_land (°C),"
        "temperature_2m_max_member01_era5 (°C)\n0,2021-06-13,1.5,2,9\n1,2021-06-13,3,4,9\n",
        {
            "a 0 era5: tmax_c": ("2021-06-13", 1.5),
            "a 0 era5_land: tmax_c": ("2021-06-13", 2),
            "a 1 era5: tmax_c": ("2021-06-13", 3),
            "a 1 era5_land: tmax_c": ("2021-06-13", 4),
        },
    ),
    "POWER's hours": (
        POWER_TITLES.format("T2M  Temperature at 2 Meters (C)\nPRECTOTCORR  Precipitation Corrected (mm/hour)")
        + "YEAR,MO,DY,HR,T2M,T2MDEW,TS,PRECTOTCORR\n2021,6,13,0,1.5,-3,4,0.5\n2021,6,13,1,-999,-3,4,2\n",
        {"a: temp_c": ("2021-06-13", 1.5), "a: precip_mm": ("2021-06-13", 0.5, 2)},
    ),
    "POWER's months": (
        POWER_TITLES.format("T2M  Temperature (C)\nPRECTOTCORR  Precipitation Corrected (mm/day)")
        + "PARAMETER,YEAR,JAN,FEB,MAR,ANN\nT2M,2021,10.5,9,8,9\nT2MDEW,2021,1,1,1,1\nPRECTOTCORR,2021,1,2,-999,1\n"
        "PRECTOTCORR_SUM,2021,31,56,-999,87\n",
        {"a: temp_c": ("2021-01-01", 10.5, 9, 8), "a: precip_mm": ("2021-01-01", 31, 56)},
    ),
    "POWER's region": (
        POWER_TITLES.format("T2M  Temperature (C)")
        + "LAT,LON,YEAR,DOY,T2M\n-33.5,-70,2020,366,1.5\n-34,-70,2020,366,2\n",
        {"-33.5 -70: temp_c": ("2020-12-31", 1.5), "-34 -70: temp_c": ("2020-12-31", 2)},
    ),
    "SNOTEL's stations side by side": (
        "Date,Uno Peak (11) Snow Water Equivalent (in) Start of Day Values,"
        "Dos (22) Snow Water Equivalent (mm) Start of Day Values,"
        "Dos (22) Change In Snow Water Equivalent (mm),Dos (22) Median Snow Water Equivalent (1991-2020) (mm),"
        "Dos (22) Precipitation Accumulation (in) Start of Day Values,"
        "Dos (22) Air Temperature Observed (degF) Start of Day Values\n2021-06-13,1.5,30,2,50,20,41\n",
        {"Uno Peak (11): swe_mm": ("2021-06-13", 38.1), "Dos (22): swe_mm": ("2021-06-13", 30)},
    ),
    "USGS's two sites, with ice": (
        USGS_BLOCK.format(site="09000001", ts=5) + USGS_BLOCK.format(site="09000002", ts=77),
        {"09000001: flow_m3s": ("2021-01-13", 2.832), "09000002: flow_m3s": ("2021-01-13", 2.832)},
    ),
    "USGS's instants": (
        "agency_cd\tsite_no\tdatetime\ttz_cd\t7_00060\t7_00060_cd\t8_00065\t8_00065_cd\n5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s\n"
        "USGS\t09000001\t2021-01-13 00:15\tMST\t1000\tP\t2.5\tP\nUSGS\t09000001\t2021-01-13 00:30\tMST\t0\tP\t2.5\tP\n",
        {"09000001: flow_m3s": ("2021-01-13 00:15:00", 28.317, 0)},
    ),
    "Caravan's later columns": (
        "date,snow_depth_water_equivalent_max,surface_net_solar_radiation_mean,surface_pressure_mean,"
        "u_component_of_wind_10m_mean,volumetric_soil_water_layer_1_mean,total_precipitation_sum,"
        "potential_evaporation_sum_ERA5_LAND,potential_evaporation_sum_FAO_PENMAN_MONTEITH,streamflow\n"
        "2021-06-13,90,120,70.5,1,0.3,0.1,9,2,1.5\n",
        {
            "a: pressure_hpa": ("2021-06-13", 705),
            "a: precip_mm": ("2021-06-13", 0.1),
            "a: pet_mm": ("2021-06-13", 2),
            "a: runoff_mm": ("2021-06-13", 1.5),
        },
    ),
    "Campbell's days": (
        '"TOA5","CR1000","CR1000","1","Std","CPU:x.CR1","1","Daily"\n'
        '"TIMESTAMP","RECORD","AirTF_Max","AirTF_TMx","T107_C_Avg","Rain_in_Tot","WS_ms_S_WVT","Q","DBTCDT"\n'
        '"TS","RN","Deg F","Deg F","Deg C","inch","meters/second","","cm"\n'
        '"","","Max","TMx","Avg","Tot","WVc","Smp","Smp"\n'
        '"2021-06-14 00:00:00",0,50,"2021-06-13 15:00:00",3,0.5,2,180,40\n'
        '"2021-06-15 00:00:00",1,"NAN","2021-06-14 15:00:00",3,0,-7999,181,41\n',
        {
            "a: tmax_c": ("2021-06-13", 10),
            "a: precip_mm": ("2021-06-13", 12.7, 0),
            "a: wind_ms": ("2021-06-13", 2),
            "a: snow_depth_m": ("2021-06-13", 0.4, 0.41),
        },
    ),
    "a year, its day and the hour": (
        "Año,Día juliano,Hora,Temp (°C)\n2020,60,30,1.5\n2020,60,1200,2\n",
        {"a: temp_c": ("2020-02-29 00:30:00", 1.5, 2)},
    ),
    "a year and a plain day": ("Year,Day,pp (mm)\n2020,31,1.5\n2020,32,0\n", {"a: precip_mm": ("2020-01-31", 1.5, 0)}),
    "a year beside a whole date": ("Año,Día,pp (mm)\n2020,2020-02-13,1.5\n", {"a: precip_mm": ("2020-02-13", 1.5)}),
    "a note that opens with a number": (
        "Fecha,pp (mm)\n2020-02-13,1.5\nFecha,de descarga\n2009-2023 Red inventada,\n",
        {"a: precip_mm": ("2020-02-13", 1.5)},
    ),
    "a year and its day in one": ("fecha,pp (mm)\n2021156,1.5\n2021157,0\n", {"a: precip_mm": ("2021-06-05", 1.5, 0)}),
}


@pytest.mark.parametrize("source", SOURCES)
def test_a_source_is_known_by_its_headings(source):
    text, expected = SOURCES[source]
    assert series(read(text)) == expected


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("source", SOURCES)
def test_a_source_saved_again_reads_the_same(source, way):
    text, expected = SOURCES[source]
    (content,) = WAYS[way](text.encode())
    assert series(read(content)) == expected


def test_the_titles_place_the_station():
    stations = read(SOURCES["POWER's hours"][0]).stations
    assert stations.loc["a"].dropna().tolist() == [-33.5, -70.25, 2100.5]


def test_an_incomplete_value_is_flagged():
    text = SOURCES["INIA's months"][0].replace('"11","100"', '"11","40"')
    values = read(text).values
    assert values.loc[values["flag"] != "", ["value", "flag"]].to_numpy().tolist() == [[120, "40 %"]]


def test_a_day_that_the_year_lacks_is_refused():
    with pytest.raises(InputError, match="line 3: '2021-366' is not a date"):
        read("year,doy,precip_mm\n2021,365,1\n2021,366,2\n")


@pytest.mark.parametrize(
    ("text", "seems"),
    [
        ("año,pp (mm)\n2018,410\n2019,220\n2020,365\n", "annual series are not read"),
        ("time,temperature_2m (°C)\n1600000000,1\n1600003600,2\n", "seconds since 1970"),
        ("<!DOCTYPE html><html><p>Sign in</p></html>", "a web page"),
        ("CodigoNacional;momento;Td_Valor\n339901;13-06-2021 00:00:00;3\n", "no such variable as Td_Valor"),
    ],
)
def test_a_refusal_says_what_the_file_seems_to_be(text, seems):
    with pytest.raises(InputError, match=seems) as caught:
        read(text)
    assert "--" not in str(caught.value)


def test_open_meteo_json():
    reply = {
        "latitude": -33.3,
        "longitude": -70.2,
        "elevation": 2750,
        "daily_units": {"time": "iso8601", "temperature_2m_min": "°F", "precipitation_sum": "mm"},
        "daily": {
            "time": ["2021-06-13", "2021-06-14"],
            "temperature_2m_min": [32, None],
            "precipitation_sum": [0, 0.1],
        },
    }
    records = read(json.dumps(reply), "a.json")
    assert series(records) == {"a: tmin_c": ("2021-06-13", 0), "a: precip_mm": ("2021-06-13", 0, 0.1)}
    assert records.stations.loc["a", "elevation_m"] == 2750
    assert list(read(json.dumps([reply, reply]), "a.json").stations.index) == ["a 0", "a 1"]
    with pytest.raises(InputError, match="not a whole reply"):
        read(json.dumps(reply)[:-9], "a.json")
    with pytest.raises(InputError, match=r"a service's error, not data \(Too many requests\)"):
        read('{"error": true, "reason": "Too many requests"}', "a.json")


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"20210613": 1.5, "20210614": -999, "20210615": 2}, ("2021-06-13", 1.5, 2)),
        ({"202101": 1, "202102": 2, "202113": 1.5}, ("2021-01-01", 31, 56)),
    ],
)
def test_power_json_is_weather_and_no_outline(values, expected, tmp_path):
    reply = {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [-70.2, -33.3, 2100]},
        "properties": {"parameter": {"PRECTOTCORR": values}},
        "parameters": {"PRECTOTCORR": {"units": "mm/day"}},
    }
    (tmp_path / "a.json").write_text(json.dumps(reply))
    (tmp_path / "other.json").write_text('{"title": "notes"}')
    records = read_path(tmp_path)
    assert series(records) == {"a: precip_mm": expected}
    assert records.stations.loc["a"].dropna().tolist() == [-33.3, -70.2, 2100]
    assert geo.kind_of(json.dumps(reply).encode(), "a.json") is None


def beside_wind(heading, cell):
    return f"date,{heading},wind_ms\n2021-06-13,{cell},1\n2021-06-14,{cell},2\n"


@pytest.mark.parametrize(
    ("heading", "variable", "value"),
    [
        ("Precip (in) at gauge", "precip_mm", 254),
        ("precip_in", "precip_mm", 254),
        ("Precipitation in mm", "precip_mm", 10),
        ("Precipitación en 24 horas (mm)", "precip_mm", 10),
        ("Precip (kg/m²)", "precip_mm", 10),
        ("Precip (in/day)", "precip_mm", 254),
        ("Air Temp F", "temp_c", -12.222),
        ("Temp ºF Yeso", "temp_c", -12.222),
        ("Temp_F_Avg", "temp_c", -12.222),
        ("Temperatura del Aire [2m] (°C)", "temp_c", 10),
        ("Temp Quinta Normal (°C)", "temp_c", 10),
        ("Q (ft³/s)", "flow_m3s", 0.283),
        ("flow_cfs", "flow_m3s", 0.283),
        ("Discharge (cubic feet per second)", "flow_m3s", 0.283),
        ("Caudal (m³ s-1)", "flow_m3s", 10),
        ("SWE (m w.e.)", "swe_mm", 10000),
        ("Snow.Water.Equivalent..in..Start.of.Day.Values", "swe_mm", 254),
        ("Snow depth ft", "snow_depth_m", 3.048),
        ("Altura de nieve equivalente en agua (cm)", "swe_mm", 100),
        ("BP pressure (mmHg)", "pressure_hpa", 13.332),
    ],
)
def test_a_unit_in_a_heading_is_obeyed(heading, variable, value):
    values = read(beside_wind(heading, 10), unit="mm").values
    assert values.loc[values["variable"] == variable, "value"].round(3).tolist() == [value, value]


@pytest.mark.parametrize(
    "heading",
    [
        "Flow (acre-ft)",
        "Caudal (m3/día)",
        "Caudal (l/s/km2)",
        "flow_kcfs",
        "Caudal (Mm3)",
        "Precip (0.1 mm)",
        "Precip (décimas de mm)",
        "Precip (mm/s)",
        "pr (kg m-2 s-1)",
        "Temp (°C*10)",
        "Temp (°R)",
        "Precip (%)",
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused_whatever_the_option(heading):
    assert set(read(beside_wind(heading, 10), unit="m3/s").values["variable"]) == {"wind_ms"}
    with pytest.raises(InputError, match="cannot be converted") as caught:
        read(f"date,{heading}\n2021-06-13,10\n", unit="mm")
    assert "--" not in str(caught.value)


@pytest.mark.parametrize(
    "text", ["date,Caudal\n,acre-ft\n2021-06-13,10\n", "Caudal (acre-ft)\ndate,valor\n2021-06-13,10\n"]
)
def test_a_unit_under_or_over_the_heading_binds_too(text):
    with pytest.raises(InputError, match="acre-ft, cannot be converted"):
        read(text, unit="m3/s")


@pytest.mark.parametrize(
    "heading",
    [
        "Temperatura punto de rocío (°C)",
        "Soil temperature (°C)",
        "Apparent temperature (°C)",
        "Temp. de Superficie ºC",
        "T agua (°C)",
        "Panel_Temp_C",
        "Probabilidad de precipitación",
        "Precipitación % de datos",
        "Días de lluvia",
        "Snowfall (cm)",
        "Traza",
        "Código comuna",
        "sensor_id",
        "UTM Norte",
        "Latitud",
    ],
)
def test_these_are_never_a_variable_or_a_station(heading):
    text = f"date,valor,{heading}\n2021-06-13,1.5,10\n2021-06-14,2,11\n"
    assert series(read(text, variable="temp_c")) == {"a: temp_c": ("2021-06-13", 1.5, 2)}
    assert set(read(beside_wind(heading, 10)).values["variable"]) == {"wind_ms"}


def test_a_word_that_may_be_a_unit_is_asked_about():
    with pytest.raises(InputError, match="the unit of SWE_in_Yeso is not known"):
        read(beside_wind("SWE_in_Yeso", 10))


def test_a_constant_code_under_any_heading_is_no_station():
    text = "date,Yeso,BNA\n2021-06-13,1.5,5703002\n2021-06-14,2,5703002\n2021-06-15,0,5703002\n"
    assert list(series(read(text, variable="precip_mm"))) == ["Yeso: precip_mm"]


def test_rain_gives_way_to_precipitation_and_stands_in_for_it():
    text = "date,Lluvia (mm),Precipitación total (mm)\n2021-06-13,1,5\n"
    assert series(read(text)) == {"a: precip_mm": ("2021-06-13", 5)}
    assert series(read(text, columns={"Precipitación total": "ignore"})) == {"a: precip_mm": ("2021-06-13", 1)}


def test_a_file_named_for_another_thing_is_not_offered_a_variable():
    with pytest.raises(InputError, match="seems to hold '2021_temperatura_suelo'") as caught:
        read("time,min,prom,max,s_cod\n2021-06-13,1,2,3,71\n", "2021_temperatura_suelo.csv")
    assert "--" not in str(caught.value)


def test_a_sheet_that_is_not_understood_does_not_stop_the_others():
    pages = {"a": [["fecha", "pp (mm)"], ["2021-06-13", 2]], "b": [["fecha", "valor"], ["2021-06-13", 7]]}
    with collect_notices() as notes:
        assert read(as_workbook(pages)).values["value"].tolist() == [2]
    assert "names their variable: b" in str(notes[0])


def showers(random, steps):
    """Wet spells of a few steps, in tips of 0.2 mm."""
    is_wet = np.repeat(random.random(steps // 6) < 0.3, 6)
    return (is_wet * random.gamma(0.9, 3, steps) / 0.2).round() * 0.2


@pytest.mark.parametrize("seed", range(20))
def test_a_counter_is_told_from_rain(seed):
    random = np.random.default_rng(seed)
    rain = showers(random, 480)
    total = rain.cumsum()
    jitter = random.uniform(-0.2, 0.2, 480)
    emptied = np.where(np.arange(480) < 300, total, total - total[300])
    each_day = rain.reshape(-1, 24).cumsum(axis=1).ravel()
    for counter in (total, total + jitter, emptied + jitter, each_day, 400 + jitter):
        assert is_running_total(counter, 1 / 24)
    smooth = np.convolve(rain, np.hanning(12) / 2, "same")
    spread_over_months = np.repeat(random.gamma(3, 2, 120), 30)
    for amounts in (rain, rain[:30], smooth, spread_over_months, np.full(480, 5.0)):
        assert not is_running_total(amounts, 1 / 24)
    wet_months = 200 + 150 * np.sin(np.arange(48) * np.pi / 6)
    assert not is_running_total(wet_months, np.full(48, 30.0))


DAILY_FLOW = "fecha,caudal (m3/s)\n" + "".join(f"2021-06-{day},10\n" for day in range(10, 30))


@pytest.mark.parametrize(
    "gaugings",
    [
        "fecha,caudal (m3/s)\n2021-06-13 10:20,99\n2021-06-20 15:00,98\n",
        "fecha,caudal (m3/s)\n2021-06-13 10:20,99\n",
        "fecha,caudal aforado (m3/s)\n2021-06-13,99\n2021-06-20,98\n",
    ],
)
def test_gaugings_are_kept_apart_and_out_of_the_daily_flow(gaugings):
    records = merge(read(DAILY_FLOW), read(gaugings)).records
    assert list(records.stations.index) == ["a", "a (spot)"]
    flow = screen(records, Recipe()).readings["flow_m3s"].values
    assert flow.to_numpy().ravel().tolist() == [10] * 20


@pytest.mark.parametrize(
    ("runoff_mm", "days", "words"),
    [
        (1500, 730, "probably l/s"),
        (1500, 60, "probably l/s"),
        (53, 730, "probably ft3/s"),
        (15, 730, "flow's unit first"),
    ],
)
def test_an_impossible_runoff_names_the_flow(runoff_mm, days, words):
    table = pd.DataFrame({"precip_mm": 2.0, "flow_m3s": runoff_mm * 4.0}, pd.date_range("2019", periods=days))
    (note,) = assembly_notes.water_balance_notes(table, np.ones(1), 4.0)
    assert words in str(note)
