"""Put reconstructed snow into a table, with its cautions."""

import pandas as pd

from deshielo.base.messages import Listing, Message
from deshielo.snow.maps.clouds import ORIGINS
from deshielo.snow.maps.pixels import INPUTS
from deshielo.snow.maps.turbulent import HIGHEST_PLAUSIBLE, METHODS, Pillow
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet

HINDSIGHT = Message("This snow is worked out backwards once it has melted, so no forecast uses it.")
BY_BAND = Message(
    "By elevation band. The basin's cover is laid on its highest ground first, which overstates the top bands."
)
AMOUNTS_RUN_LOW = Message(
    "These amounts can be far too low: at the one pillow tested, a third of what it weighed. The satellite's pixel "
    "went bare while the pillow still held snow, and the sky was moister, so warmer, than is assumed. Albedo is "
    "assumed too, and a daily balance misses the snow that melts at noon on a cold day."
)
COEFFICIENT_TOO_HIGH = Message(
    "This coefficient is above any that DGA (2014) found. It makes up for other missing melt on the pillow's few "
    "warm days, and will give too much snow at warmer heights."
)
MUCH_COVER_LEFT = 0.05


def seasons(summary: pd.DataFrame, t: Language) -> Sheet:
    shares = {t(label): f"cover_{name}" for name, label in ORIGINS.items()}
    shares[t("Cover left at the end")] = "cover_left"
    columns = {
        t("Season"): summary.index.astype(str),
        t("Peak snow water (mm)"): (summary["basin_peak_mm"], t.amount),
        "hm³": (summary["basin_peak_mm"] * summary["area_km2"] / 1000, t.amount),
    }
    for label, name in shares.items():
        if name in summary and summary[name].any():
            columns[f"{label} (%)"] = 100 * summary[name], 1
    return Sheet.of(t("Rebuilt snow, and where its cover came from"), columns)


def cautions(summary: pd.DataFrame, t: Language) -> list[str]:
    texts = [t(AMOUNTS_RUN_LOW)]
    if lacking := [t(label) for name, label in INPUTS.items() if pd.Series(summary.get(f"with_{name}", 0)).min() < 0.5]:
        text = t(
            "Usual values stand in for: {inputs}. Trust the differences between years more than the amounts.",
            inputs=Listing(lacking),
        )
        texts.append(text)
    if len(short := summary.index[summary["cover_left"] > MUCH_COVER_LEFT]):
        years = Listing(map(str, short))
        texts.append(t("Snow outlasted the season in {seasons}, and that part is not counted.", seasons=years))
    return texts


def coefficients(pillow: Pillow, t: Language) -> dict[str, str]:
    found = {"fitted": pillow.fitted, "brubaker": pillow.brubaker}
    unit = t("mm/°C/day")
    return {t(METHODS[name]): f"{t.number(value, 2)} {unit}" for name, value in found.items() if value is not None}


def coefficient_cautions(turbulent: float, t: Language) -> list[str]:
    return [] if turbulent <= HIGHEST_PLAUSIBLE else [t(COEFFICIENT_TOO_HIGH)]
