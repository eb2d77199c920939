"""Signs that a fit is good for the wrong reason. Each check is named after the fault that it finds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from deshielo.base.messages import Listing, Message
from deshielo.basin.basin import Basin
from deshielo.evaluation.signatures import years_in
from deshielo.models.parameters import Model

NEAR_BOUND = 0.01  # of the range
MOST_TREND = 0.03  # of mean runoff
MOST_SNOW_MM = 3000
MOST_SNOW_GAIN_MM = 500  # left at the end of the last summer, over the first
MOST_DROP = 0.15  # of KGE′


@dataclass(frozen=True)
class Finding:
    check: str
    passed: bool
    message: Message


def checklist(
    basin: Basin,
    run: xr.Dataset,
    model: Model,
    ranges: Mapping[str, tuple[float, float]],
    calibration_kge: float,
    validation_kge: float,
) -> list[Finding]:
    """`run` covers the basin's whole record."""
    return [
        _parameter_on_bound(model, ranges),
        _store_trends(run),
        _snow_piles_up(run),
        _runoff_above_precipitation(basin),
        _validation_far_below(calibration_kge, validation_kge),
    ]


def _parameter_on_bound(model: Model, ranges: Mapping[str, tuple[float, float]]) -> Finding:
    pressed = []
    for name, span in ranges.items():
        spots = np.array([getattr(model, name), *span])
        value, low, high = np.log(spots) if model.quantities[name].log and spots.min() > 0 else spots
        if min(value - low, high - value) < NEAR_BOUND * (high - low):
            pressed.append(Message(model.quantities[name].label))
    if pressed:
        return Finding("bounds", False, Message("At the edge of its range: {names}.", names=Listing(pressed)))
    return Finding("bounds", True, Message("No parameter is at the edge of its range."))


def _store_trends(run: xr.Dataset) -> Finding:
    if years_in(run) < 3:
        return Finding("trend", False, Message("The record is too short to tell whether a store trends."))
    years = np.linspace(0, years_in(run), run.sizes["time"])
    stores = run.filter_by_attrs(role="store").values()
    slopes = {store.attrs["long_name"]: np.polyfit(years, store.values, 1)[0] for store in stores}
    worst = max(slopes, key=lambda name: abs(slopes[name]))
    if abs(slopes[worst]) > MOST_TREND * run["runoff_mm"].values.sum() / years_in(run):
        message = Message(
            "A store trends: {name}, by {slope:+.0f} mm a year.", name=Message(worst), slope=slopes[worst]
        )
        return Finding("trend", False, message)
    return Finding("trend", True, Message("No store keeps filling or draining."))


def _snow_piles_up(run: xr.Dataset) -> Finding:
    swe = run["band_swe_mm"].values
    year = round(365.25 / run.attrs["step_days"])
    lasting = swe[-year:].min(axis=0)
    piled = (lasting - swe[:year].min(axis=0) > MOST_SNOW_GAIN_MM) | (swe[-1] > MOST_SNOW_MM)
    if piled.any():
        message = Message(
            "Snow piles up on {share:.1f} % of the basin, to {depth:.0f} mm.",
            share=100 * run["area_share"].values[piled].sum(),
            depth=float(swe[-1, piled].max()),
        )
        return Finding("snow", False, message)
    return Finding("snow", True, Message("Snow does not pile up from year to year."))


def _runoff_above_precipitation(basin: Basin) -> Finding:
    ratio = (
        np.nanmean(basin.observed())
        / basin.m3s_per_mm
        * basin.area_km2
        / basin.drainage_km2
        / max(basin.mean_precip.mean(), 1e-9)
    )
    if ratio > 1:
        message = Message(
            "Observed runoff is {ratio:.2f} times the recorded precipitation, which must be too low.", ratio=ratio
        )
        return Finding("runoff", False, message)
    return Finding("runoff", True, Message("Observed runoff is below the recorded precipitation."))


def _validation_far_below(calibration: float, validation: float) -> Finding:
    if np.isnan(validation):
        return Finding("validation", False, Message("No observed flow is left to validate on."))
    if calibration - validation > MOST_DROP:
        message = Message("KGE′ falls by {drop:.2f} outside the fitted years.", drop=calibration - validation)
        return Finding("validation", False, message)
    return Finding("validation", True, Message("The fit holds outside the fitted years."))
