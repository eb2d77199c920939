"""List the open data that `deshielo update` fetches, with each file's address, licence and credit."""

from dataclasses import dataclass
from enum import Enum, auto

import pandas as pd

from deshielo.base.messages import Message

# The download log stores these keys, so they must not change.
CREDITS = {
    "monthly": Message(
        "Monthly records: DGA (flow) and CR2MET 2.5 (precipitation), compiled by C. Alvarez-Garreton. SOI: NOAA CPC."
    ),
    "camels": Message("Daily records and outline: CAMELS-CL (Alvarez-Garreton et al. 2018), from DGA and CR2MET."),
    "shipped": Message("Daily records: CAMELS-CL (Alvarez-Garreton et al. 2018, CC BY 4.0), from DGA and CR2MET."),
    "copernicus": Message(
        "Elevation: produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH "
        "2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved."
    ),
    "open-meteo": Message(
        "Recent weather: Open-Meteo.com (CC BY 4.0), from ERA5 (Copernicus Climate Change Service) and forecast "
        "models, fitted to the earlier record."
    ),
}


class CachePolicy(Enum):
    """A policy says for how long a downloaded file is reused."""

    ALWAYS = auto()
    TODAY = auto()
    NEVER = auto()


@dataclass(frozen=True)
class OpenDataFile:
    address: str
    file_name: str  # in a mirror
    version: str
    licence: str
    credit: str  # a key of `CREDITS`
    sha256: str | None = None
    cache_policy: CachePolicy = CachePolicy.ALWAYS
    other_names: tuple[str, ...] = ()  # names that a browser may save the file under
    is_service: bool = False  # a mirror on the web is also asked for the address's path and query
    secret: str = ""  # an API key for the query; it is never sent to a mirror, shown or stored


_COMMIT = "35381b1a3dfaed1027cd7a87004e7e11d33dc33d"


def _monthly_table(folder: str, file_name: str, origin: str, sha256: str) -> OpenDataFile:
    address = f"https://raw.githubusercontent.com/calvarezgarreton/ms_recovery/{_COMMIT}/data/{folder}/{file_name}"
    version = f"{origin}, compiled by C. Alvarez-Garreton, commit {_COMMIT[:7]}"
    return OpenDataFile(address, file_name, version, "GPL-3.0", "monthly", sha256)


RUNOFF = _monthly_table(
    "camels", "q_mm_dga_mon_ts_1960_2025.csv", "DGA", "d65d7acadc56abc25b100f47b6a5819b95ac7c3a826b9e513982878450535e6b"
)
PRECIPITATION = _monthly_table(
    "cr2met",
    "cr2met_pr_v2.5_mon_1960_2025_camels_v2021.csv",
    "CR2MET 2.5",
    "987cd6791f2d51ad7f36ab1af3241f52a38db7d880d756012763833bd089e63d",
)
SOI = OpenDataFile(
    "https://www.cpc.ncep.noaa.gov/data/indices/soi",
    "soi",
    "NOAA CPC",
    "US public domain",
    "monthly",
    cache_policy=CachePolicy.NEVER,
    other_names=("soi.txt",),
)
CHECKSUMS = (RUNOFF.sha256, PRECIPITATION.sha256)

CAMELS_2022 = OpenDataFile(
    "https://www.cr2.cl/download/camels-cl-v202201/?wpdmdl=35317",
    "CAMELS_CL_v202201.zip",
    "CAMELS-CL v202201",
    "CC BY 4.0",  # as stated for the 2018 release
    "camels",
    other_names=("camels-cl-v202201.zip", "camels-cl-v202201"),
    is_service=True,
)
CAMELS_2018 = tuple(
    OpenDataFile(
        f"https://store.pangaea.de/Publications/Alvarez-Garreton-etal_2018/{name}.zip",
        f"{name}.zip",
        "CAMELS-CL, 2018, doi:10.1594/PANGAEA.894885",
        "CC BY 4.0",
        "camels",
    )
    for name in (
        "1_CAMELScl_attributes",
        "2_CAMELScl_streamflow_m3s",
        "4_CAMELScl_precip_cr2met",
        "8_CAMELScl_tmin_cr2met",
        "9_CAMELScl_tmax_cr2met",
        "12_CAMELScl_pet_hargreaves",
        "CAMELScl_catchment_boundaries",
    )
)


def dem_tile(south: int, west: int) -> OpenDataFile:
    """Return the one-degree tile of Copernicus GLO-90 that has this south-west corner."""
    latitude = f"{'S' if south < 0 else 'N'}{abs(south):02}"
    longitude = f"{'W' if west < 0 else 'E'}{abs(west):03}"
    tile = f"Copernicus_DSM_COG_30_{latitude}_00_{longitude}_00_DEM"
    return OpenDataFile(
        f"https://copernicus-dem-90m.s3.amazonaws.com/{tile}/{tile}.tif",
        f"{tile}.tif",
        "Copernicus DEM GLO-90",
        "Copernicus DEM Licence",
        "copernicus",
        other_names=(f"{tile}/{tile}.tif",),
    )


DAYS_IN_EVERY_MONTH = 30  # as the runoff table counts them


def by_calendar_month(runoff_mm: pd.Series) -> pd.Series:
    """Rescale the open table's runoff (mm) from months of 30 days to each month's real length."""
    return runoff_mm * runoff_mm.index.days_in_month.to_numpy() / DAYS_IN_EVERY_MONTH
