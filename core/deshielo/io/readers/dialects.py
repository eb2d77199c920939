"""List each data source's headings and conventions, where the common vocabulary is not enough. Add a source here."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from deshielo.io.files import slugify
from deshielo.io.readers.vocabulary import Meaning, parse_meaning, split_unit
from deshielo.io.tables.headings import role

# What a heading may be, besides "variable" and "variable:unit".
VALUE = ""  # values of the variable that the titles, the file's name or the user give
OTHER = "other"  # none of Deshielo's variables
RUNNING_TOTAL = "running total"


@dataclass(frozen=True)
class Dialect:
    """A dialect describes one source's files. Its patterns ignore case."""

    signatures: tuple[str, ...] = ()  # patterns that identify the source: each must fit the slug of a heading or title
    # Patterns of headings without their bracketed unit, best first. A space stands for any separator. A unit that the
    # file states overrules the one here. A group `station` names the column's station, and `flag` flags its values.
    headings: Mapping[str, str] = field(default_factory=dict)
    strict: bool = False  # any other heading is read only if it has no word that is not understood
    roles: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, str] = field(default_factory=dict)  # `date_order` and `decimal`, for ambiguous cells
    flow_unit: str | None = None
    facts: tuple[str, ...] = ()  # patterns of titles, with groups named `station` or after `STATION_COLUMNS`
    legend: str = ""  # the pattern of a title that gives a `heading` its `unit`
    missing: str = ""  # the pattern of a cell that marks a missing value
    good_flag: str = ""  # the flag that marks a value as good
    code_digits: int = 0  # the length of a station's code, to restore leading zeros that a spreadsheet drops
    end_of_day: str = ""  # the pattern of headings whose daily values are stamped at the midnight that ends their day
    opens_with_snapshot: bool = False  # a table of one row, before the others, is the weather at that moment

    def role(self, heading: str) -> str | None:
        return self.roles.get(slugify(heading)) or role(heading)

    def meaning(self, heading: str) -> Meaning:
        common = parse_meaning(heading)
        text = split_unit(heading)[0] if self.headings else heading
        for rank, (pattern, entry) in enumerate(self.headings.items()):
            if found := re.fullmatch(pattern.replace(" ", r"[\W_]+") + r"[\W_]*", text, re.I):
                return _meaning_of_entry(entry, found.groupdict(""), split_unit(heading)[1], rank)
        if self.strict and common.name and not common.unclear:
            return replace(common, variable=None, foreign=bool(common.variable) or common.foreign, unclear=True)
        return common


def _meaning_of_entry(entry: str, groups: dict[str, str], stated_unit: str | None, rank: int) -> Meaning:
    if entry == OTHER:
        return Meaning(foreign=True)
    variable, _, unit = ("precip_mm:mm" if entry == RUNNING_TOTAL else entry).partition(":")
    return Meaning(
        variable or None,
        stated_unit or unit or None,
        before=groups.get("station", ""),
        rank=rank,
        running_total=entry == RUNNING_TOTAL,
        flag=groups.get("flag", ""),
    )


_DAY_FIRST = {"date_order": "dmy"}
_NUMBER = r"-?\d+(?:[.,]\d+)?"
_VALOR = "( valor)?"
_MODEL = (
    r"( (?P<station>(best|era5|cerra|ecmwf|gfs|ncep|icon|dwd|gem|jma|meteofrance|arpege|ukmo|bom|cma|kma|metno|knmi"
    r"|dmi|cmcc|fgoals|hiram|mri|ec_earth|mpi|nicam)(?!\w*member)\w*))?"
)
_SITE = r"((?P<station>.+\(\w+\)) )?"
_WHEN = r"( (start|end) of (day|month) values)?"
_SERIES = r"([a-z\d]+ )?"  # USGS numbers each series; then come the codes of its parameter and its statistic
_SAMPLED = r"( (avg|smp|s wvt))?"

DIALECTS = {
    "DGA's telemetry": Dialect(("fecha_hora_de_medicion",), defaults=_DAY_FIRST | {"decimal": "."}, flow_unit="m3/s"),
    "DGA's database": Dialect(("fecmed",), defaults=_DAY_FIRST),
    "SNIH and DGI": Dialect(
        ("fecha_y_hora", "valor|medicion", "calificador"), defaults=_DAY_FIRST | {"decimal": ","}, flow_unit="m3/s"
    ),
    "SNIH's workbooks": Dialect(("fecha_y_hora", r"historicos_estacion\w*"), defaults=_DAY_FIRST),
    "CR2's Explorador Climático": Dialect(("agno", "mes", "valor"), flow_unit="m3/s"),
    "CR2's bundles": Dialect(("codigo_estacion",), flow_unit="m3/s"),
    "DMC's daily temperatures": Dialect(
        signatures=("mediacli_valor", r"ts\d\d_valor"),
        headings={
            "mediacli valor": "temp_c:°C",
            "mediaari valor": "temp_c:°C",
            "minima valor": "tmin_c:°C",
            "maxima valor": "tmax_c:°C",
            r"(ts\d\d|fecha\w+) valor": OTHER,
        },
        strict=True,
        defaults=_DAY_FIRST,
    ),
    "DMC": Dialect(
        signatures=(r"codigo_?nacional|(rrr\d+|ts|t[nx]([ap]m)?)_valor|t[nx][ap]m",),
        headings={
            rf"rrr(24|12|6|3|1)?{_VALOR}": "precip_mm:mm",
            rf"ts{_VALOR}": "temp_c:°C",
            rf"tn{_VALOR}": "tmin_c:°C",
            rf"tx{_VALOR}": "tmax_c:°C",
            rf"tn\W?_?am{_VALOR}": "tmin_c:°C",
            rf"tx\W?_?pm{_VALOR}": "tmax_c:°C",
            rf"t[nx]\W?_?[ap]m{_VALOR}": OTHER,  # the afternoon's minimum and the morning's maximum
            rf"tn\d+{_VALOR}": "tmin_c:°C",
            rf"tx\d+{_VALOR}": "tmax_c:°C",
            rf"hr{_VALOR}": "humidity_pct:%",
            rf"qfe{_VALOR}": "pressure_hpa:hPa",
            rf"ff{_VALOR}": "wind_ms",
            rf"(td|dd|vrb|qff|qnh){_VALOR}": OTHER,
        },
        strict=True,
        roles={"dd": "aside"},
        defaults=_DAY_FIRST,
        end_of_day=r"tx\W?_?pm.*",  # 00:00 UTC is the evening before in Chile
    ),
    "CEAZA": Dialect((r"(\w+_)?s_cod", "prom"), strict=True),
    "INIA": Dialect((r"tiempo_utc\w*",), defaults=_DAY_FIRST, facts=(r"^(?P<name>[^,:\n]+), [^:\n]+\Z",)),
    "SINCA": Dialect(
        signatures=("fecha_yymmdd",),
        headings={"registros validados": VALUE, "registros (?P<flag>preliminares|no validados)": VALUE},
    ),
    "Caravan": Dialect(
        signatures=("total_precipitation_sum", "temperature_2m_mean|streamflow"),
        headings={
            "total precipitation sum": "precip_mm:mm",
            "temperature 2m mean": "temp_c:°C",
            "temperature 2m min": "tmin_c:°C",
            "temperature 2m max": "tmax_c:°C",
            "potential evaporation sum fao penman monteith": "pet_mm:mm",
            "potential evaporation sum( era5 land)?": "pet_mm:mm",
            "snow depth water equivalent mean": "swe_mm:mm",
            "surface pressure mean": "pressure_hpa:kPa",
            "streamflow": "runoff_mm:mm",
        },
        strict=True,
    ),
    "Open-Meteo": Dialect(
        signatures=(r"utc_offset_seconds|(temperature_2m(_m(in|ax|ean))?|precipitation_sum)(_(c|f|mm|inch))?",),
        headings={
            rf"precipitation( sum)?{_MODEL}": "precip_mm",
            rf"temperature 2m( mean)?{_MODEL}": "temp_c",
            rf"temperature 2m min{_MODEL}": "tmin_c",
            rf"temperature 2m max{_MODEL}": "tmax_c",
            rf"et0 fao evapotranspiration( sum)?{_MODEL}": "pet_mm",
            rf"snow depth water equivalent( mean)?{_MODEL}": "swe_mm",
            rf"snow depth( mean)?{_MODEL}": "snow_depth_m",
            rf"relative_?humidity 2m( mean)?{_MODEL}": "humidity_pct",
            rf"wind_?speed 10m( mean)?{_MODEL}": "wind_ms",
            rf"shortwave radiation( sum)?{_MODEL}": "radiation_wm2",
            rf"surface pressure( mean)?{_MODEL}": "pressure_hpa",
            "river discharge": "flow_m3s",
            r"(rain|showers|snowfall|runoff|evapotranspiration)(_\w+)?": OTHER,
        },
        strict=True,
        opens_with_snapshot=True,
    ),
    "NASA POWER": Dialect(
        signatures=(r"begin_header|nasa_power\w*|prectot(corr)?|t2m_(min|max)",),
        headings={
            "prectot(corr)?": "precip_mm:mm/day",
            "prectot(corr)? sum": "precip_mm:mm",
            "t2m": "temp_c",
            "t2m min": "tmin_c",
            "t2m max": "tmax_c",
            "rh2m": "humidity_pct:%",
            "ws2m": "wind_ms:m/s",
            "ws10m": "wind_ms:m/s",
            "ps": "pressure_hpa:kPa",
            "allsky sfc sw dwn": "radiation_wm2",
            "snodp": "snow_depth_m",
            r"ts|t2m_?(dew|wet)|t10m\w*|qv\d+m|wd\d+m|ws50m|gwet\w+|precsno\w*|evptrns|(all|clr)sky\w+": OTHER,
        },
        strict=True,
        roles={"hr": "hour"},
        facts=(
            rf"latitude\W+?(?P<latitude>{_NUMBER})\W+longitude\W+?(?P<longitude>{_NUMBER})",
            rf"^elevation.*= *(?P<elevation_m>{_NUMBER})",
        ),
        legend=r"^(?P<heading>\w+)(?<!_SUM)\b.*\((?P<unit>[^()]+)\)\W*$",
    ),
    "SNOTEL": Dialect(
        signatures=(r"\w+_of_(day|month)_values|\w*precipitation_increment\w*|\w*snotel\w*",),
        headings={
            rf"{_SITE}snow water equivalent{_WHEN}": "swe_mm",
            rf"{_SITE}snow depth{_WHEN}": "snow_depth_m",
            rf"{_SITE}precipitation increment": "precip_mm",
            rf"{_SITE}precipitation increment snow adj": "precip_mm",
            rf"{_SITE}precipitation (accumulation|month to date)( snow adj)?{_WHEN}": RUNNING_TOTAL,
            rf"{_SITE}air temperature average": "temp_c",
            rf"{_SITE}air temperature observed": "temp_c",
            rf"{_SITE}air temperature observed{_WHEN}": OTHER,  # the reading at midnight is no day's mean
            rf"{_SITE}air temperature minimum": "tmin_c",
            rf"{_SITE}air temperature maximum": "tmax_c",
        },
        facts=(r"^#\W*(?P<name>\w[^#:,()\n]* \(\d+\))\W*$",),
    ),
    "USGS": Dialect(
        signatures=(r"agency_cd|monitoring_location_id|(\w+_)?00060(_\w+)?",),
        headings={
            rf"{_SERIES}0*60( (0*3|0*11|mean))?|discharge va": "flow_m3s:ft3/s",
            rf"{_SERIES}0*60 (0*1|maximum)": "flow_max_m3s:ft3/s",
            rf"{_SERIES}0*60 (0*2|minimum)": "flow_min_m3s:ft3/s",
            rf"{_SERIES}0*45( (0*6|sum))?": "precip_mm:in",
            rf"{_SERIES}0*20( (0*3|mean))?": "temp_c:°C",
            rf"{_SERIES}0*21( (0*3|mean))?": "temp_c:°F",
            rf"{_SERIES}\d{{5}}( \w+)?": OTHER,
        },
        strict=True,
        flow_unit="ft3/s",
        facts=(r"USGS (?P<station>\d{8,15}) (?P<name>.+)",),
        missing=r"ice|eqp|ssn|bkw|dis|rat|mnt|fld|pr|dry|zfl|tst|\*+",
        good_flag="A",
        code_digits=8,
    ),
    "Campbell Scientific": Dialect(
        signatures=("toa5|record", "timestamp"),
        headings={
            rf"air_?tc{_SAMPLED}": "temp_c:°C",
            r"air_?tc min": "tmin_c:°C",
            r"air_?tc max": "tmax_c:°C",
            rf"air_?tf{_SAMPLED}": "temp_c:°F",
            r"air_?tf min": "tmin_c:°F",
            r"air_?tf max": "tmax_c:°F",
            rf"ws ms{_SAMPLED}": "wind_ms:m/s",
            rf"ws( (mph|kph))?{_SAMPLED}": "wind_ms",
            rf"slrw{_SAMPLED}": "radiation_wm2:W/m2",
            rf"slrkw{_SAMPLED}": "radiation_wm2:kW/m2",
            r"slrmj tot": "radiation_wm2:MJ/m2",
            rf"bp( (mbar|hpa|kpa|mmhg|inhg))?{_SAMPLED}": "pressure_hpa",
            rf"dbtcdt{_SAMPLED}": "snow_depth_m",
            r"(p_?temp|ref_?temp|t10\d|tcdt|dt)(_\w+)?|q( avg)?|\w+ t(mx|mn)": OTHER,  # Q is a sonic ranger's quality
        },
        facts=(r"^TOA5, (?!CR\d+\w*,)(?P<name>[^,]+)",),  # a logger is named for its model until it is given a name
        missing=r"-?inf|-?[67]999([.,]0*)?",
        end_of_day=".*",
    ),
}
COMMON = Dialect()


def dialect_of(texts: Iterable[str]) -> Dialect:
    """Return the first dialect that a table's headings and titles match, or else `COMMON`."""
    keys = {slugify(text) for text in texts}
    for dialect in DIALECTS.values():
        if all(any(re.fullmatch(mark, key) for key in keys) for mark in dialect.signatures):
            return dialect
    return COMMON
