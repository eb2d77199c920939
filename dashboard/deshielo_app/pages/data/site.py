"""The fields for a basin's latitude, area and elevations."""

import math

from deshielo.workspace.importing import placing
from deshielo.workspace.raw_folder import Raw
from deshielo_app.text.language import Language
from deshielo_app.widgets.form import Form


def site_fields(form: Form, prefix: str, raw: Raw | None, t: Language) -> list[str]:
    """The three elevations are left out where the bands are better than they could give."""
    labels = {"latitude": t("Latitude"), "area_km2": t("Area (km²)")}
    known = {}
    if raw:
        known = raw.records.site | {"latitude": placing.latitude_of(raw), "area_km2": placing.area_of(raw)}
    if not raw or raw.records.bands is None or known.get("approximate_bands"):
        names = t("Minimum elevation (m)"), t("Median elevation (m)"), t("Maximum elevation (m)")
        labels |= zip(placing.ELEVATIONS, names, strict=True)
    values = {name: math.nan if (value := known.get(name)) is None else float(value) for name in labels}
    return [form.number(prefix + name, label, values[name]) for name, label in labels.items()]


def typed_site(form: Form, prefix: str) -> dict[str, float]:
    return {
        name.removeprefix(prefix): form.value(name) for name in form.typed if name.startswith(prefix) and form[name]
    }
