"""Define a basin: its elevation bands, its weather and its observations."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from deshielo.base.caching import cached_property
from deshielo.base.display import Displayable
from deshielo.base.messages import InputError, rounded_amount
from deshielo.base.periods import Calendar, Period, usual_first_month
from deshielo.base.variables import MM_KM2_PER_M3S_DAY, Array
from deshielo.basin import checks


def display_name(name: str, synthetic: bool) -> str:
    """Return the name to show, marked "(sintética)" if the data are invented."""
    return f"{name} (sintética)" if synthetic and "sintética" not in name else name


@dataclass(frozen=True, eq=False, repr=False)
class Basin(Displayable):
    """A basin holds one gauged catchment's bands and series. Making one checks it; a fault raises `InputError`.

    Its tables may be edited in place, and are checked again when next used; `dataclasses.replace` gives a changed copy.

    Attributes:
        name: The name to show.
        latitude: In degrees, negative in the south.
        bands: A row for each elevation band, with `elevation_m`, `area_km2` and the other columns of `bands.csv`.
        series: Indexed by the start of each step, with `precip_mm` (per step), `temp_c` and the other columns of
            `series.csv`.
        code: The gauge's code.
        forcing_elevation_m: The elevation that the weather represents. By default the area-weighted mean.
        year_start_month: By default April south of the equator, and October north of it.
        synthetic: Whether its data are invented.
        source: The file that held the series, for messages.
        approximate_bands: Whether the bands were drawn from a few elevations, not measured.

    Examples:
        >>> bands = pd.DataFrame({"elevation_m": [2000, 3000], "area_km2": [60, 40]})
        >>> series = pd.DataFrame({"precip_mm": 2.0, "temp_c": 5.0}, pd.date_range("2020-04-01", "2021-03-31"))
        >>> deshielo.Basin("Estero", -33.0, bands, series)
        <Basin Estero: 100 km², 2020-04-01:2021-03-31>
    """

    name: str
    latitude: float
    bands: pd.DataFrame
    series: pd.DataFrame
    code: str = ""
    forcing_elevation_m: float | None = None
    year_start_month: int | None = None
    synthetic: bool = False
    source: str = ""
    approximate_bands: bool = False

    def __post_init__(self) -> None:
        checks.check_site(self.latitude, self.forcing_elevation_m, self.year_start_month)
        checks.check_bands(self.bands)
        checks.check_series(self.series, len(self.bands))
        # pandas copies on write, so these cost nothing until the tables are edited.
        vars(self)["_as_checked"] = self.bands.copy(deep=False), self.series.copy(deep=False)

    def _caption(self) -> str:
        return f"Basin {self.label}: {rounded_amount(self.drainage_km2):.10g} km², {self.record}"

    def _table(self) -> pd.DataFrame:
        return self.series.agg(["count", "min", "mean", "max"]).T.astype({"count": int})

    def current(self) -> "Basin":
        """Return the basin, or a checked copy if its tables were edited in place. Public functions call this first.

        Results are cached by the basin's identity, so an edited basin needs a new one.
        """
        if not self.is_edited:
            return self
        successor = vars(self).get("_successor")
        if successor is None or not successor._was_made_from(self):
            successor = replace(self, bands=self.bands.copy(deep=False), series=self.series.copy(deep=False))
            vars(self)["_successor"] = successor
        return successor

    @property
    def is_edited(self) -> bool:
        return not self._was_made_from(self)

    def _was_made_from(self, other: "Basin") -> bool:
        bands, series = vars(self)["_as_checked"]
        return bool(bands.equals(other.bands) and series.equals(other.series))

    @property
    def label(self) -> str:
        return display_name(self.name, self.synthetic)

    @property
    def time(self) -> pd.DatetimeIndex:
        return self.series.index

    @cached_property
    def day_of_year(self) -> NDArray[np.int64]:
        return self.time.day_of_year.to_numpy(np.int64)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(self.time, self.latitude, self.first_month)

    @cached_property
    def step_days(self) -> float:
        return float((self.time[1] - self.time[0]) / pd.Timedelta(days=1))

    @property
    def record(self) -> Period:
        return Period(self.time[0].date(), self.time[-1].date())

    @cached_property
    def elevation_m(self) -> Array:
        return self.bands["elevation_m"].to_numpy(float)

    @cached_property
    def area_km2(self) -> float:
        return float(self.bands["area_km2"].sum())

    @property
    def drainage_km2(self) -> float:
        """Return the whole area above the gauge. In a network, that is more than the area of `bands`."""
        return self.area_km2

    @property
    def subbasins(self) -> dict[str, "Basin"]:
        """Return the subbasins by key. A single basin is its own only subbasin, with an empty key."""
        return {"": self}

    def with_series(self, series: dict[str, pd.DataFrame]) -> "Basin":
        """Return a copy with other series, one for each key of `subbasins`."""
        return replace(self, series=series[""])

    @cached_property
    def area_share(self) -> Array:
        return self.bands["area_km2"].to_numpy(float) / self.area_km2

    @cached_property
    def glacier_share(self) -> Array:
        """Return the fraction of each band's area that is glacier."""
        ice = np.asarray(self.bands.get("glacier_km2", 0.0), dtype=float)
        return ice / np.maximum(self.bands["area_km2"].to_numpy(float), 1e-300)

    @property
    def mean_elevation_m(self) -> float:
        return float(self.elevation_m @ self.area_share)

    @property
    def reference_elevation_m(self) -> float:
        """Return the elevation that the basin-wide forcing represents."""
        return self.mean_elevation_m if self.forcing_elevation_m is None else self.forcing_elevation_m

    @property
    def first_month(self) -> int:
        """Return the month that starts the hydrological year."""
        return self.year_start_month or usual_first_month(self.latitude)

    @property
    def m3s_per_mm(self) -> float:
        """Return the flow (m³/s) that carries 1 mm off the whole basin in one time step."""
        return self.area_km2 / (MM_KM2_PER_M3S_DAY * self.step_days)

    def observed(self, column: str = "flow_m3s") -> Array:
        """Return an observed series over the whole record, with NaN in its gaps. An absent column is all NaN."""
        if column not in self.series:
            return np.full(len(self.series), np.nan)
        return self.series[column].to_numpy(float)

    def forcing(self, name: str) -> Array | None:
        """Return a forcing variable as (time, 1), or as (time, band) if it is given per band. None if absent."""
        columns = checks.forcing_columns(self.series, name, len(self.bands))
        if columns:
            return np.stack([self.series[column].to_numpy(float) for column in columns], axis=1)
        if name == "temp_c":
            low, high = self.forcing("tmin_c"), self.forcing("tmax_c")
            assert low is not None
            assert high is not None
            return (low + high) / 2
        return None

    @cached_property
    def mean_precip(self) -> Array:
        """Return the recorded precipitation, averaged over the basin, in mm per step."""
        precip = self.forcing("precip_mm")
        assert precip is not None
        return precip[:, 0] if precip.shape[1] == 1 else precip @ self.area_share

    def steps(self, period: Period | str | None = None) -> slice:
        """Return the rows of `series` in a period, which must lie inside the record."""
        if period is None:
            return slice(0, len(self.series))
        period = Period.of(period)
        if period.start < self.record.start or period.end > self.record.end:
            raise InputError(
                "{file}: the period {period} is outside the record, which runs from {start} (first line) "
                "to {end} (last line)",
                file=self.source or self.name,
                period=str(period),
                start=str(self.record.start),
                end=str(self.record.end),
            )
        edges = np.array([period.start, period.end], dtype="datetime64[D]") + np.array([0, 1])
        first, stop = np.searchsorted(self.time.values, edges.astype(self.time.dtype))
        return slice(int(first), int(stop))
