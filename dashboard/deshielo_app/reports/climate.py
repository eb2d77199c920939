"""A different climate, in sentences. `was` and `now` are figures of `climate_summary`, before and after the change."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from deshielo.base.variables import Array
from deshielo.models.parameters import Model
from deshielo_app.text import markup
from deshielo_app.text.language import Language

Figures = Mapping[str, float]
VOLUME = "melt_volume_hm3"


def _signed(share: float, t: Language) -> str:
    return ("+" if share >= 0.005 else "") + t.percent(share)


def headline(was: Figures, now: Figures, warming: float, precip_percent: float, t: Language) -> str:
    """To follow the basin's name."""
    share = _signed(now[VOLUME] / was[VOLUME] - 1 if was[VOLUME] else np.nan, t)
    degrees = f"{'+' if warming > 0 else ''}{t.stated(round(warming, 1))}\u00a0°C"
    if round(precip_percent) == 0:
        return t("with {degrees} the melt volume changes by {share}", degrees=degrees, share=share)
    return t(
        "with {degrees} and {precip} of precipitation the melt volume changes by {share}",
        degrees=degrees,
        precip=_signed(precip_percent / 100, t),
        share=share,
    )


def range_and_peak(was: Figures, now: Figures, shares: Array, t: Language) -> list[str]:
    """`shares` are the changes of volume by each of the equally good sets, if there are any."""
    sentences = []
    if len(shares) and np.isfinite(shares).all():
        ends = {"low": _signed(shares.min(), t), "high": _signed(shares.max(), t)}
        sentences.append(t("Equally good fits give from {low} to {high}.", **ends))
    shift = (now["peak_day"] - was["peak_day"] + 182) % 365 - 182
    if shift < -1:
        sentences.append(t("The peak comes {days:.0f} days earlier.", days=-shift))
    if shift > 1:
        sentences.append(t("The peak comes {days:.0f} days later.", days=shift))
    return sentences


def figures(was: Figures, now: Figures, t: Language) -> dict[str, str]:
    peaks = [t.day(dt.date(2001, 1, 1) + dt.timedelta(days=run["peak_day"] - 1)) for run in (was, now)]
    return {
        t("Melt-season volume"): f"{t.volume(was[VOLUME])} → {t.volume(now[VOLUME])} hm³",
        t("Peak flow"): " → ".join(peaks),
        t("Peak snow"): f"{t.volume(was['peak_swe_mm'])} → {t.volume(now['peak_swe_mm'])} mm",
    }


def sources(was: Figures, now: Figures, t: Language) -> str:
    """From the volumes of `volume_by_source`. Each change is a share of today's whole, so that they add up."""
    whole = sum(was.values()) or np.nan
    changes = {source: _signed((now[source] - was[source]) / whole, t) for source in was}
    return t("Of the change in volume, snow gives {snow}, glacier ice {ice} and rain {rain}.", **changes)


def doubts(model: Model, t: Language) -> str:
    """About a calibrated model."""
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
