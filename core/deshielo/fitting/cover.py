"""Compare simulated with observed snow cover in a calibration: band by band if it was so observed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.fitting.split import Sample

MOST_DAYS = 300  # cover changes slowly, so more days would add time and little else


@dataclass(frozen=True)
class ObservedCover:
    """Observed cover is taken on a few hundred steps, spread over those of a sample that have any."""

    steps: NDArray[np.int64]  # counted from the start of the sample's period
    values: Array  # (step, band), or (step, 1) for the whole basin; zero in gaps
    weights: Array  # like `values`: the share of all the observed area, and zero in gaps
    area_share: Array  # (band,)

    @classmethod
    def of(cls, basin: Basin, sample: Sample) -> "ObservedCover":
        names = [f"snow_cover_{band + 1}" for band in range(len(basin.bands))]
        by_band = np.column_stack([sample.observed(basin, name) for name in names])
        whole = sample.observed(basin, "snow_cover")[:, None]
        values, shares = (by_band, basin.area_share) if _covers_more(by_band, whole, basin) else (whole, np.ones(1))
        seen = np.flatnonzero(np.isfinite(values).any(axis=1))
        steps = seen[np.linspace(0, len(seen) - 1, min(len(seen), MOST_DAYS)).round().astype(int)]
        areas = np.isfinite(values[steps]) * shares
        return cls(steps, np.nan_to_num(values[steps]), areas / (areas.sum() or 1), basin.area_share)

    @property
    def is_by_band(self) -> bool:
        return self.values.shape[1] > 1

    def error(self, simulated: Array) -> Array:
        """Return each set's mean absolute error, weighted by area. `simulated` is (step, band, set) on `steps`."""
        number = simulated.dtype
        if not self.is_by_band:
            simulated = np.einsum("b,tbs->ts", self.area_share.astype(number), simulated)[:, None]
        gaps = np.abs(simulated - self.values[..., None].astype(number))
        return np.einsum("tb,tbs->s", self.weights.astype(number), gaps)


def _covers_more(by_band: Array, whole: Array, basin: Basin) -> bool:
    """Return whether the bands' series should be used: they are, unless they hold far less than the basin's."""
    observed = (np.isfinite(by_band) @ basin.area_share).sum()
    return bool(observed > 0 and observed >= np.isfinite(whole).sum() / 4)
