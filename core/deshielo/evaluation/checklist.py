"""Check a fit for signs that it is good for the wrong reason. Each check is named after the fault that it finds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from deshielo.base.messages import Listing, Message
from deshielo.basin.basin import Basin
from deshielo.evaluation import snow_checks
from deshielo.evaluation.signatures import years_in
from deshielo.models.parameters import Model

NEAR_BOUND = 0.01  # of the range
MOST_TREND = 0.03  # a store's yearly change, as a share of mean annual runoff
MOST_SNOW_MM = 2000
MOST_SNOW_GAIN_MM = 500  # the rise in a band's least snow, from the first year to the last
MOST_DROP = 0.15  # of KGE′


@dataclass(frozen=True)
class FitCheck:
    check: str
    passed: bool
    message: Message


def checklist(
    basin: Basin,
    run: xr.Dataset,
    model: Model,
    ranges: Mapping[str, tuple[float, float]],
    calibration: Mapping[str, float],
    validation: Mapping[str, float],
) -> list[FitCheck]:
    """Run every check on a fitted model. `run` must cover the basin's whole record."""
    warm_snow = snow_checks.snow_in_warm_bands(run)
    falling_cover = snow_checks.cover_falling_with_height(basin, run)
    dry_error = (validation if validation["n"] else calibration)["dry_volume_error"]
    return [
        _parameter_on_bound(model, ranges),
        _store_trends(run),
        _snow_piles_up(run),
        _runoff_above_precipitation(basin),
        _validation_far_below(calibration["kge_prime"], validation["kge_prime"]),
        FitCheck("warm_snow", not warm_snow, warm_snow or Message("No snow lies in warm bands in spring.")),
        FitCheck("cover", not falling_cover, falling_cover or Message("Snow cover does not fall with height.")),
        FitCheck("dry_years", abs(dry_error) <= snow_checks.MOST_DRY_ERROR_PCT, snow_checks.dry_years_error(dry_error)),
        _reversed_physics(basin, model),
    ]


def _parameter_on_bound(model: Model, ranges: Mapping[str, tuple[float, float]]) -> FitCheck:
    on_bound = []
    for name, span in ranges.items():
        spots = np.array([getattr(model, name), *span])
        value, low, high = np.log(spots) if model.quantities[name].log and spots.min() > 0 else spots
        if min(value - low, high - value) < NEAR_BOUND * (high - low):
            on_bound.append(Message(model.quantities[name].label))
    if on_bound:
        return FitCheck("bounds", False, Message("At the edge of its range: {names}.", names=Listing(on_bound)))
    return FitCheck("bounds", True, Message("No parameter is at the edge of its range."))


def _reversed_physics(basin: Basin, model: Model) -> FitCheck:
    values = model.values
    if values["precip_gradient"] < 0:
        return FitCheck("physics", False, Message("Precipitation falls with height."))
    if basin.glacier_share.any() and values.get("ice_melt_factor", 0) < values.get("melt_factor", 0):
        return FitCheck("physics", False, Message("Ice melts more slowly than snow."))
    return FitCheck("physics", True, Message("Precipitation does not fall with height, and ice is not slow to melt."))


def _store_trends(run: xr.Dataset) -> FitCheck:
    if years_in(run) < 3:
        return FitCheck("trend", False, Message("The record is too short to tell whether a store trends."))
    years = np.linspace(0, years_in(run), run.sizes["time"])
    stores = run.filter_by_attrs(role="store").values()
    slopes = {store.attrs["long_name"]: np.polyfit(years, store.values, 1)[0] for store in stores}
    worst = max(slopes, key=lambda name: abs(slopes[name]))
    slope = slopes[worst]
    if abs(slope) > MOST_TREND * run["runoff_mm"].values.sum() / years_in(run):
        message = Message("A store trends: {name}, by {slope:+.0f} mm a year.", name=Message(worst), slope=slope)
        return FitCheck("trend", False, message)
    return FitCheck("trend", True, Message("No store keeps filling or draining."))


def _snow_piles_up(run: xr.Dataset) -> FitCheck:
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
        return FitCheck("snow", False, message)
    return FitCheck("snow", True, Message("Snow does not pile up from year to year."))


def _runoff_above_precipitation(basin: Basin) -> FitCheck:
    runoff_mm = np.nanmean(basin.observed()) / basin.m3s_per_mm * basin.area_km2 / basin.drainage_km2
    ratio = runoff_mm / max(basin.mean_precip.mean(), 1e-9)
    if ratio > 1:
        message = Message(
            "Observed runoff is {ratio:.2f} times the recorded precipitation, which must be too low.", ratio=ratio
        )
        return FitCheck("runoff", False, message)
    return FitCheck("runoff", True, Message("Observed runoff is below the recorded precipitation."))


def _validation_far_below(calibration: float, validation: float) -> FitCheck:
    if np.isnan(validation):
        return FitCheck("validation", False, Message("No observed flow is left to validate on."))
    if calibration - validation > MOST_DROP:
        message = Message("KGE′ falls by {drop:.2f} outside the fitted years.", drop=calibration - validation)
        return FitCheck("validation", False, message)
    return FitCheck("validation", True, Message("The fit holds outside the fitted years."))
