"""Describe the effect of a different climate.

`was` and `now` are the figures of `climate_summary` before and after the change, and `runs` are their two runs.
"""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from deshielo.base.periods import melt_months
from deshielo.base.variables import Array
from deshielo.fitting import what_if
from deshielo.models.parameters import Model
from deshielo_app.text import markup
from deshielo_app.text.language import Language

Figures = Mapping[str, float]
VOLUME = "melt_volume_hm3"


def _signed(share: float, t: Language) -> str:
    return ("+" if share >= 0.005 else "") + t.percent(share)


def _volumes_hm3(was: Figures, now: Figures, runs: Sequence[xr.Dataset]) -> list[float]:
    """Return the melt season's volume before and after the change, or the period's if it holds no whole season."""
    return [was[VOLUME], now[VOLUME]] if np.isfinite(was[VOLUME]) else list(map(what_if.period_volume_hm3, runs))


def headline(
    was: Figures, now: Figures, runs: Sequence[xr.Dataset], warming: float, precip_percent: float, t: Language
) -> str:
    """Return the change of volume, in words that follow the basin's name."""
    before, after = _volumes_hm3(was, now, runs)
    change = f"{'+' if warming > 0 else ''}{t.stated(round(warming, 1))}\u00a0°C"
    if round(precip_percent):
        change = t("{degrees} and {precip} of precipitation", degrees=change, precip=_signed(precip_percent / 100, t))
    share = _signed(after / before - 1 if before else np.nan, t)
    if np.isfinite(was[VOLUME]):
        return t("with {change} the melt volume changes by {share}", change=change, share=share)
    return t("with {change} the period's volume changes by {share}", change=change, share=share)


def range_and_peak(was: Figures, now: Figures, run: xr.Dataset, shares: Array, t: Language) -> list[str]:
    """Return sentences on the range of the change and the shift of the peak, if the run is long enough for them.

    `shares` are the changes of melt volume by each of the equally good sets, if there are any.
    """
    sentences = []
    if not np.isfinite(was[VOLUME]):
        first, *_, last = map(t.month_name, melt_months(run.attrs["latitude"]))
        sentences.append(t("The period holds no whole melt season, {first} to {last}.", first=first, last=last))
    elif len(shares) and np.isfinite(shares).all():
        ends = {"low": _signed(shares.min(), t), "high": _signed(shares.max(), t)}
        sentences.append(t("Equally good fits give from {low} to {high}.", **ends))
    if not what_if.holds_a_year(run):
        return [*sentences, t("Choose at least a year to see how the yearly peak moves.")]
    shift = (now["peak_day"] - was["peak_day"] + 182) % 365 - 182
    if shift < -1:
        sentences.append(t("The peak comes {days:.0f} days earlier.", days=-shift))
    if shift > 1:
        sentences.append(t("The peak comes {days:.0f} days later.", days=shift))
    return sentences


def figures(was: Figures, now: Figures, runs: Sequence[xr.Dataset], subbasin: str, t: Language) -> dict[str, str]:
    """Return the tiles' figures by label. `subbasin` names the land whose snow it is, if that is not all the basin."""
    volume_label = t("Melt-season volume") if np.isfinite(was[VOLUME]) else t("Volume in the period")
    if what_if.holds_a_year(runs[0]):
        peaks = [dt.date(2001, 1, 1) + dt.timedelta(days=summary["peak_day"] - 1) for summary in (was, now)]
        flow_label = t("Peak flow")
        snow_label = t("Peak snow")
    else:
        peaks = list(map(what_if.peak_date, runs))
        flow_label = t("Highest flow in the period")
        snow_label = t("Most snow in the period")
    if subbasin:
        snow_label += f" · {t('Subbasin {name}', name=subbasin)}"
    return {
        volume_label: " → ".join(map(t.volume, _volumes_hm3(was, now, runs))) + " hm³",
        flow_label: " → ".join(map(t.day, peaks)),
        snow_label: f"{t.volume(was['peak_swe_mm'])} → {t.volume(now['peak_swe_mm'])} mm",
    }


def sources(was: Figures, now: Figures, t: Language) -> str:
    """Return a sentence that splits the change of `volume_by_source` by source, as shares of today's total."""
    whole = sum(was.values()) or np.nan
    changes = {source: _signed((now[source] - was[source]) / whole, t) for source in was}
    return t("Of the change in volume, snow gives {snow}, glacier ice {ice} and rain {rain}.", **changes)


def uncertainty_note(model: Model, t: Language) -> str:
    """Return an HTML note on how uncertain a calibrated model's answer is."""
    if model.alternatives:
        about = t(
            "The range is that of {count} parameter sets that fit about as well. Another model could fall outside it.",
            count=len(model.alternatives) + 1,
        )
        return markup.paragraph(about, "quiet")
    about = t(
        "This is one parameter set, and others as good may answer otherwise. A new calibration of a "
        "conceptual model in a single basin gives their range."
    )
    return markup.note(about, "info")
