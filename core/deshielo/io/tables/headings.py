"""Recognise column headings: the spellings of Deshielo's own names, and the columns that hold no values."""

import re
from functools import lru_cache

from deshielo.io.files import slugify

# Other spellings of column names, as `slugify` gives them. A spelling that leaves the unit open is not accepted.
_SPELLINGS = {
    "date": "fecha time datetime fecha_hora index",
    "season": "temporada",
    "basin": "cuenca",
    "subbasin": "subcuenca",
    "member": "miembro",
    "group": "grupo",
    "source": "fuente",
    "station": "estacion",
    "name": "nombre",
    "site": "sitio",
    "pit": "calicata",
    "latitude": "latitud lat",
    "longitude": "longitud lon",
    "elevation_m": "elevacion_m cota_m altitud_m",
    "glacier_km2": "glaciar_km2",
    "precip_mm": "precipitacion_mm precipitation_mm pp_mm",
    "temp_c": "temperatura_c temperature_c",
    "pet_mm": "etp_mm",
    "flow_m3s": "flow_m3_s caudal_m3s caudal_m3_s",
    "runoff_mm": "escorrentia_mm",
    "volume_hm3": "volumen_hm3",
    "snow_cover": "cobertura_nival",
    "lake_level_m": "nivel_lago_m nivel_del_lago_m",
    "swe_mm": "ean_mm",
    "station_swe_mm": "ean_estacion_mm",
    "observed_mm": "observado_mm",
    "reconstructed_mm": "reconstruido_mm",
    "thickness_cm": "espesor_cm",
    "density_kg_m3": "densidad_kg_m3",
}
_STANDARD_NAME = {other: name for name, others in _SPELLINGS.items() for other in others.split()}

_ZONE_OR_FORM = r"(utc|gmt|local|lst|clt|a{2,4}|y{2,4}|dd|hh|mm)\w*"
_DEGREES = r"(dd|deg|dec|grados)\w*"
# The roles of columns and labels that hold no values: patterns over `column_name`. The first that fits is taken.
_ROLES = {
    "date": r"date|timestamp|tiempo|fecha_y_hora|date_time|fecha(_hora)?(_de)?_medicion|momento|periodo|fecmed"
    rf"|instante|ultima_lectura|valid_time|measurement_dt|y{{2,4}}mm(dd)?"
    rf"|(fecha|date|time|tiempo)(?!\w*(max|min))\w*_{_ZONE_OR_FORM}",
    "year": r"year|ano|agno|anio|anno|yyyy|anos|season|ano_hidrologico",
    "month": r"month|mes|mo",
    "day": r"day|dia|dd|dy",
    "day_of_year": r"doy|y?j_?day|yday|yyyyddd|julian(_day)?|day_of_(the_)?year|dia_juliano|dia_del_ano",
    "hour": rf"(hour|hora)(_{_ZONE_OR_FORM})?|hh(_?mm(_?ss)?)?",
    "minute": r"minute|minuto",
    "station": r"station|est|station_id|id_estacion|codigo(_estacion|_bna|_dga)?|code|gauge_id|(sub)?basin|site_no"
    r"|monitoring_location_id",
    "name": r"name|nombre_?(de_)?estacion|(station|gauge|site)_name|e_nombre",
    "code": r"codigo_?nacional|idestacion|(numero|nro|n)_estacion|(\w+_)?[es]_cod",  # serves only if there is no name
    "point": r"location_id",  # a number within the file
    "latitude": rf"latitude|latitud_s|(gauge|e)_lat|lat(itude?)?_{_DEGREES}",
    "longitude": rf"longitude|long|longitud_w|(gauge|e)_lon|lon(g|gitude?)?_{_DEGREES}",
    "elevation_m": r"elevation(_m)?|elevacion|altura|(e_)?altitud|altitude(_m)?"
    r"|(altitud|altura)_m_?s_?n_?m|cota|z_m",
    "projected": r"(\w+_)?utm(_\w+)?|[xy]_m|(este|norte)_m|easting|northing",
    "area_km2": r"area_km2|area_de_drenaje_km2",
    "variable": r"variable|parametro|parameter(_code)?|statistic_id",
    "unit": r"units?|unidad(es)?|unit_of_measure",
    "band": r"band|banda|zona|zone",
    "completeness": r"(\w+_)?(de_datos|data_pc|completeness|completitud)|(pct|porcentaje)_datos",
    "aside": r"n|no|nro|num|numero|record|id|cod|id_\w+|\w+_id|(cod|codigo)_\w+|\w+_(cod|code)|(agency|tz)_cd|huso"
    r"|(n|num)_?datos(_valor)?|trazas?(_valor)?|trace|(elevation|altitude)_(ft|feet)",
    "flag": r"flags|calificador|qualifier|indicador|i|\w+_cd|(\w+_)?(flag|qc|quality|calidad|bandera)(_\w+)?",
}
_ROLE = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _ROLES.items()))
_LONGEST_ROLE = 120  # characters

# The label of a summary row.
SUMMARY = re.compile(r"(prom|med|mean|aver|total|sum|m[ai][xn]|desv|std|normal|indicador|anual)")


@lru_cache(maxsize=4096)
def column_name(cell: str) -> str:
    """Return Deshielo's name for a heading, or else the heading's slug."""
    return _STANDARD_NAME.get(slugify(cell), slugify(cell))


@lru_cache(maxsize=4096)
def role(heading: str) -> str | None:
    """Return what a column or label gives, such as "date" or "station". Return None for a column of values."""
    found = len(heading) <= _LONGEST_ROLE and _ROLE.fullmatch(column_name(heading))
    return found.lastgroup if found else None
