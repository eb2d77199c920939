"""Tables of reservoirs are read in each layout that an office has, and nothing else is taken for one."""

import datetime as dt

import pytest

from deshielo.base.messages import InputError
from deshielo.io.notices import collect_notices
from deshielo.io.readers import ReadOptions, read_content
from deshielo.io.tables.split_decimals import rejoined

AUGUST = dt.date(2020, 8, 1)
SEPTEMBER = dt.date(2020, 9, 1)
LAYOUTS = {
    "rows": "Embalse;Fecha;Volumen (hm³);Capacidad (hm³)\nAlto;31/07/2020;12,5;40\n;31/08/2020;14;40\nTotal;;26,5;",
    "rows in m3": "embalse,año,mes,volumen_m3,capacidad_hm3\nAlto,2020,7,12500000,40\nAlto,,8,14000000,40",
    "units": "Embalse,Mes,Valor,Unidad,Capacidad (Mm3)\nAlto,jul-20,12500,miles de m3,40\nAlto,ago-20,14,hm3,40",
    "dates across": "Embalse;Cap. (Mm³);Promedio;Volumen al 31/07/2020;31/08/2020;% capacidad\nAlto;40;30;12,5;14;35",
    "months across": "Embalses 2020, en millones de m³\nNombre;Capacidad;Jul;Ago\nAlto;40;12,5;14\nFuente: DGA",
    "under years": ";;2019;2020;\nEmbalse;Capacidad (hm3);Dic;Jul;Ago\nAlto;40;;12,5;14",
    "water year": "Embalse;Capacidad (hm3);Año;Sep;Jul;Ago\nEmbalse Alto;40;2019-20;;12,5;14",
    "columns": "Volumen de embalses\nFecha;Alto;Bajo\n;hm³;hm³\nCapacidad;40;\n2020-07-31;12,5;\n2020-08-31;14;s/i",
    "one": "Embalse Alto\nFecha;Volumen almacenado (MMC);Capacidad\n2020-07-31;12,5;40\n2020-08-31;14;40",
    "daily": "Embalse,Fecha,Vol hm3,Capacidad\nAlto,2020-07-31,12.5,40\nAlto,2020-08-15,13,40\nAlto,2020-09-01,14,40",
}


def read(text, **options):
    with collect_notices():
        return read_content(text.encode(), "datos.csv", ReadOptions(**options))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_reservoir(layout):
    [found] = read(LAYOUTS[layout]).reservoirs
    assert (found.name, found.capacity_hm3, found.doubts) == ("Alto", 40, ())
    assert found.stored_hm3 == {AUGUST: 12.5, SEPTEMBER: 14}


@pytest.mark.parametrize(
    ("text", "option", "date", "is_doubted"),
    [
        ("Embalse,Fecha,Volumen (hm3)\nAlto,2020-08-01,9", None, AUGUST, True),
        ("Embalse,Fecha,Volumen (hm3)\nAlto,2020-08-01,9", "end", SEPTEMBER, False),
        ("Embalse,Fecha,Volumen a fin de mes (hm3)\nAlto,2020-08-01,9", None, SEPTEMBER, False),
        ("Embalse,ID_DGA,max_level_hm3,2020-08-01\nAlto,X,20,9", None, SEPTEMBER, True),
        ("Embalse,Mes,Volumen (hm3)\nAlto,2020-08,9", "start", AUGUST, False),
    ],
)
def test_the_first_of_a_month_is_doubted_unless_something_says_which_end_is_meant(text, option, date, is_doubted):
    [found] = read(text, volumes_at=option).reservoirs
    assert (found.stored_hm3, bool(found.doubts)) == ({date: 9}, is_doubted)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Embalse,Fecha,Volumen (hm3)\nAlto,2020-08-31,9\nAlto,2020-08-31,8", "line 3: Alto has two volumes"),
        ("Embalse,Fecha,Volumen (hm3)\nAlto,2020-08-31,-9", "line 2: Alto cannot hold a negative"),
        ("Embalse,Fecha,Volumen (acre-ft)\nAlto,2020-08-31,9", "'acre-ft' is no unit of volume"),
        ("Embalse,Fecha,Volumen (hm3)\nAlto,2020-08-31,9,5", "line 2: it has 4 values"),
        ("Embalse;Fecha;Volumen (hm3)\nAlto;2020-08-31;1.544", "may have decimals or thousands"),
        ("Embalse,Jul,Ago\nAlto,8,9", "its year is not clear"),
    ],
)
def test_what_cannot_be_told_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Estación: Embalse La Paloma\nFecha;Precipitación (mm)\n2020-07-30;3\n2020-07-31;0",
        "Fecha;Caudal (m3/s);Volumen embalse (hm3)\n2020-07-30;3;80\n2020-07-31;4;81",
        "Caudal afluente al embalse Puclaro\nFecha;Volumen (hm3)\n2020-07-01;3\n2020-08-01;4",
        "Cota de los embalses\nEmbalse;2020-07-31;2020-08-31\nAlto;510;512",
    ],
)
def test_rain_flows_and_levels_at_a_reservoir_are_no_volumes(text):
    try:
        reservoirs = read(text).reservoirs
    except InputError:
        reservoirs = ()
    assert reservoirs == ()


def test_split_decimals_are_rejoined_only_where_the_series_tells():
    assert rejoined(["95", "81", "58", "1", "58", "57", "4", "", ""], 5) == ["95", "81", "58.1", "58", "57.4"]
    assert rejoined(["3", "3", "3", "3"], 3) == [None, None, None]
    [found] = read("Embalse,Capacidad (hm3),2020-07-31,2020-08-31\nAlto,90,58,1,57,4").reservoirs
    assert found.stored_hm3 == {AUGUST: 58.1, SEPTEMBER: 57.4}
    assert "decimal commas" in str(found.doubts)
