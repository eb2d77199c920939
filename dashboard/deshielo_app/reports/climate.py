"""A different climate, in sentences. `was` and `now` are figures of `climate_summary`, before and after the change."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.parameters import Model
from deshielo_app.text import markup
from deshielo_app.text.language import Language

Figures = Mapping[str, float]
VOLUME = "melt_volume_hm3"


def _signed(share: float, t: Language) -> str:
    return ("+" if share >= 0.005 else "") + t.percent(share)


def headline(was: Figures, now: Figures, shares: Array, t: Language) -> str:
    """`shares` are the changes of volume by each of the equally good sets, if there are any."""
    share = _signed(now[VOLUME] / was[VOLUME] - 1 if was[VOLUME] else np.nan, t)
    if len(shares) and np.isfinite(shares).all():
        ends = {"low": _signed(shares.min(), t), "high": _signed(shares.max(), t)}
        text = t("The melt volume changes by {share}; from {low} to {high} by equally good fits.", share=share, **ends)
    else:
        text = t("The melt volume changes by {share}.", share=share)
    shift = (now["peak_day"] - was["peak_day"] + 182) % 365 - 182
    if shift < -1:
        return f"{text} {t('The peak comes {days:.0f} days earlier.', days=-shift)}"
    if shift > 1:
        return f"{text} {t('The peak comes {days:.0f} days later.', days=shift)}"
    return text


def figures(was: Figures, now: Figures, t: Language) -> dict[str, str]:
    peaks = [t.day(dt.date(2001, 1, 1) + dt.timedelta(days=run["peak_day"] - 1)) for run in (was, now)]
    return {
        t("Melt-season volume"): f"{t.number(was[VOLUME])} → {t.number(now[VOLUME])} hm³",
        t("Peak flow"): " → ".join(peaks),
        t("Peak snow"): f"{t.number(was['peak_swe_mm'])} → {t.number(now['peak_swe_mm'])} mm",
    }


def sources(was: Figures, now: Figures, t: Language) -> str:
    """From the volumes of `volume_by_source`. Each change is a share of today's whole, so that they add up."""
    whole = sum(was.values()) or np.nan
    changes = {source: _signed((now[source] - was[source]) / whole, t) for source in was}
    return t("Of that change, snow gives {snow}, glacier ice {ice} and rain {rain}.", **changes)


def doubts(basin: Basin, model: Model, t: Language) -> str:
    if not model.fitted:
        text = markup.note(
            t("This model is not calibrated, so these figures say little of the river. Calibrate it first.")
        )
    elif model.alternatives:
        about = t(
            "The range is that of {count} parameter sets that fit about as well. Another model could fall outside it.",
            count=len(model.alternatives) + 1,
        )
        text = markup.paragraph(about, "quiet")
    else:
        about = t(
            "This is one parameter set, and others as good may answer otherwise. A new calibration of a "
            "conceptual model in a single basin gives their range."
        )
        text = markup.note(about, "info")
    if basin.glacier_share.any():
        text += markup.paragraph(
            t("Glaciers keep their area, so a lasting warming would give less water than this."), "quiet"
        )
    return text
