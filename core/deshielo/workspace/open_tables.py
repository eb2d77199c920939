"""The open records that `deshielo update` fetches: where they are, whose they are, and how they count."""

from dataclasses import dataclass

import pandas as pd

DAYS_IN_EVERY_MONTH = 30  # as the runoff table counts them
_COMMIT = "35381b1a3dfaed1027cd7a87004e7e11d33dc33d"
_REPOSITORY = f"https://raw.githubusercontent.com/calvarezgarreton/ms_recovery/{_COMMIT}/data"


@dataclass(frozen=True)
class Source:
    address: str
    sha256: str | None  # None for a file that grows
    version: str
    licence: str
    other_names: tuple[str, ...] = ()  # that a browser may save it under

    @property
    def file_name(self) -> str:
        return self.address.rpartition("/")[2]


RUNOFF = Source(
    f"{_REPOSITORY}/camels/q_mm_dga_mon_ts_1960_2025.csv",
    "d65d7acadc56abc25b100f47b6a5819b95ac7c3a826b9e513982878450535e6b",
    f"DGA, compiled by C. Alvarez-Garreton, commit {_COMMIT[:7]}",
    "GPL-3.0",
)
PRECIPITATION = Source(
    f"{_REPOSITORY}/cr2met/cr2met_pr_v2.5_mon_1960_2025_camels_v2021.csv",
    "987cd6791f2d51ad7f36ab1af3241f52a38db7d880d756012763833bd089e63d",
    f"CR2MET 2.5, compiled by C. Alvarez-Garreton, commit {_COMMIT[:7]}",
    "GPL-3.0",
)
SOI = Source("https://www.cpc.ncep.noaa.gov/data/indices/soi", None, "NOAA CPC", "US public domain", ("soi.txt",))
CHECKSUMS = (RUNOFF.sha256, PRECIPITATION.sha256)


def by_calendar_month(runoff_mm: pd.Series) -> pd.Series:
    """The table's runoff as the depth that each month's own days gave."""
    return runoff_mm * runoff_mm.index.days_in_month.to_numpy() / DAYS_IN_EVERY_MONTH
