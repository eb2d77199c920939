"""Edit one node of a network: its link, lake, land cover and stations."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import LEVEL
from deshielo.basin.network import Link
from deshielo.io.drainage import Drainage, SubbasinLand
from deshielo.io.network_file import LINK_KEYS, Entry
from deshielo.prepare import cover
from deshielo.prepare.hypsometry import with_glacier
from deshielo.workspace.services.daily_records import RawRecords, gauges_of, stations_with
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.widgets.form import Form

CURVES = {  # kinds of rating curve, by their key in a lake's table
    "": Message("No lake"),
    "c": Message("Q = c·(W − w0)^e"),
    "gaugings": Message("Fitted to gaugings"),
    "flows_m3s": Message("A table of levels and flows"),
}
FORMULA = {"c": "c", "w0_m": "w0 (m)", "e": "e"}
LAKE_SETTINGS = ("evaporation_factor", "ice_c", "lag_days")  # which the form leaves as they are


@dataclass(frozen=True)
class NodeForm:
    """A node form draws a node's fields and reads them back. Call `html` first, as it gives them their defaults."""

    form: Form
    prefix: str
    raw: RawRecords
    key: str
    t: Language
    _numbers: dict[str, tuple[str, float]] = field(default_factory=dict)  # each field's label and stored value

    @property
    def _drainage(self) -> Drainage:
        assert self.raw.drainage is not None
        return self.raw.drainage

    @property
    def _stored(self) -> Entry:
        return self._drainage.entries[self.key]

    def html(self) -> str:
        t = self.t
        land = self._drainage.lands.get(self.key)
        others = {key: self._drainage.name(key) for key in self._drainage.entries if key != self.key}
        destinations = {"": t("Nowhere: it is the outlet")} | others
        first = [
            self.form.text(self.prefix + "name", t("Name"), self._drainage.name(self.key)),
            self._select("to", t("Drains to"), destinations, self._stored.get("to", "")),
            self._stations("flow_m3s", t("Gauge")),
        ]
        if self._text("to"):
            first += [
                self._number("lag", t("Lag (h)"), 24 * self._stored.get("lag_days", 0)),
                self._number("damping", t("Damping (h)"), 24 * self._stored.get("damping_days", 0)),
            ]
        text = markup.fields(*first)
        if land:
            text += markup.fields(*self._cover_fields(land), self._curve_choice()) + self._lake_fields()
        return text + (self._other_link_fields(others) if self._text("to") else "")

    def _cover_fields(self, land: SubbasinLand) -> list[str]:
        t = self.t
        return [
            self._number("forest", t("Forest (%)"), 100 * cover.share_of(land.bands, "forest")),
            self._number("lake", t("Inner lakes (%)"), 100 * cover.share_of(land.bands, "lake")),
            self._number("glacier", t("Glaciers (km²)"), float(np.sum(land.bands.get("glacier_km2", 0)))),
        ]

    def _curve_choice(self) -> str:
        stored = next((name for name in CURVES if name in self._stored.get("lake", {})), "")
        return self._select("curve", self.t("Lake at the outlet, by its rating curve"), self.t.options(CURVES), stored)

    def _lake_fields(self) -> str:
        t = self.t
        lake = self._stored.get("lake", {})
        curve = self._text("curve")
        if not curve:
            return ""
        fields = [self._number("lake_area", t("Area of the lake (km²)"), lake.get("area_km2", math.nan))]
        if curve == "c":
            fields += [self._number(name, label, lake.get(name, math.nan)) for name, label in FORMULA.items()]
        else:
            pairs = lake.get("gaugings") or zip(lake.get("levels_m", ()), lake.get("flows_m3s", ()), strict=False)
            fields.append(self._pairs_field("pairs", t("Level (m) and flow (m³/s), a pair on each line"), pairs))
        return markup.fields(*fields, self._stations(LEVEL, t("Observed levels")))

    def _other_link_fields(self, others: dict[str, str]) -> str:
        t = self.t
        branch = self._stored.get("branch", {})
        is_observed = self._stored.get("inflow") == "observed"
        fields = [
            self.form.check(self.prefix + "observed", t("Hand on the gauged flow, not the simulated"), is_observed),
            self._number("loss", t("Greatest loss in the bed (m³/s)"), self._stored.get("loss_m3s", 0)),
            self._select("branch", t("A branch goes to"), {"": t("No branch")} | others, branch.get("to", "")),
        ]
        if self._text("branch"):
            pairs = zip(branch.get("total_m3s", ()), branch.get("branch_m3s", ()), strict=True)
            label = t("Total flow and the branch's (m³/s), a pair on each line")
            fields.append(self._pairs_field("split", label, pairs))
        return markup.folded(t("More about the link"), markup.fields(*fields))

    def _stations(self, variable: str, label: str) -> str:
        names = stations_with(self.raw, variable)["name"].fillna("")
        options = {"": self.t("None")} | {station: name or station for station, name in names.items()}
        return self._select(variable, label, options, gauges_of(self.raw, variable).get(self.key, ""))

    def _select(self, name: str, label: str, options: dict[str, str], default: str) -> str:
        return self.form.select(self.prefix + name, label, options, default)

    def _number(self, name: str, label: str, default: float) -> str:
        self._numbers[name] = label, default
        return self.form.number(self.prefix + name, label, default)

    def _pairs_field(self, name: str, label: str, pairs: Any) -> str:
        lines = "\n".join(f"{first:.10g}  {second:.10g}" for first, second in pairs)
        return self.form.lines(self.prefix + name, label, lines.replace(".", self.t.decimal))

    def _text(self, name: str) -> str:
        return self.form[self.prefix + name]

    def _is_changed(self, name: str) -> bool:
        return self.form.is_changed(self.prefix + name)

    def _value(self, name: str, lowest: float = 0, highest: float = 1e6) -> float:
        """Return a field's number, within limits. A field shows six digits, so an untouched one keeps its value."""
        label, stored = self._numbers[name]
        if math.isfinite(stored) and not self._is_changed(name):
            return stored
        if not self._text(name):
            raise InputError("“{label}” is blank", label=label)
        value = self.form.value(self.prefix + name)
        if value < lowest:
            raise InputError("“{label}” must be at least {least:g}", label=label, least=lowest)
        if value > highest:
            raise InputError("“{label}” must be at most {most:g}", label=label, most=highest)
        return value

    def _pairs(self, name: str) -> list[list[float]]:
        pairs = []
        for line in filter(str.strip, self._text(name).splitlines()):
            cells = re.split(r"\s*;\s*|,?\s+", line.strip())
            if len(cells) != 2:
                raise InputError("'{text}' must be two numbers, with a space between them", text=line.strip())
            pairs.append([self.form.number_in(cell) for cell in cells])
        return sorted(pairs)

    def changed_stations(self) -> dict[str, str]:
        return {variable: self._text(variable) for variable in ("flow_m3s", LEVEL) if self._is_changed(variable)}

    def entry(self) -> Entry:
        if not self._text("name"):
            raise InputError("“{label}” is blank", label=self.t("Name"))
        entry = {name: value for name, value in self._stored.items() if name not in (*LINK_KEYS, "lake")}
        entry["name"] = self._text("name")
        if self._text("to"):
            entry |= self._link()
        if self._text("curve") and self.key in self._drainage.lands:
            entry["lake"] = self._lake()
        return entry

    def _link(self) -> dict[str, Any]:
        link = {
            "to": self._text("to"),
            "lag_days": self._value("lag", highest=24 * Link.LONGEST_DAYS) / 24,
            "damping_days": self._value("damping", highest=24 * Link.LONGEST_DAYS) / 24,
            "loss_m3s": self._value("loss"),
            "inflow": "observed" if self._text("observed") else "simulated",
        }
        if self._text("branch"):
            totals, taken = _columns(self._pairs("split"))
            link["branch"] = {"to": self._text("branch"), "total_m3s": totals, "branch_m3s": taken}
        return link

    def _lake(self) -> dict[str, Any]:
        stored = self._stored.get("lake", {})
        curve = self._text("curve")
        lake = {name: stored[name] for name in ("elevation_m", *LAKE_SETTINGS) if name in stored}
        lake["area_km2"] = self._value("lake_area", lowest=1e-3)
        if curve == "c":
            limits = {"c": (1e-6, 1e6), "w0_m": (-500, 9000), "e": (0.1, 10)}
            lake |= {name: self._value(name, *limits[name]) for name in FORMULA}
        elif curve == "gaugings":
            lake["gaugings"] = self._pairs("pairs")
        else:
            lake["levels_m"], lake["flows_m3s"] = _columns(self._pairs("pairs"))
            if min(np.diff(lake["flows_m3s"])) <= 0:
                raise InputError("In these gaugings the flow does not rise with the level")
        if "areas_km2" in stored:  # the lake's level-area curve
            levels = lake.setdefault("levels_m", stored["levels_m"])
            lake["areas_km2"] = np.interp(levels, stored["levels_m"], stored["areas_km2"]).tolist()
        return lake

    def land(self) -> SubbasinLand | None:
        land = self._drainage.lands.get(self.key)
        if land is None or not any(map(self._is_changed, ("forest", "lake", "glacier"))):
            return land
        bands = cover.without_cover(land.bands)
        if self._is_changed("glacier"):
            bands = with_glacier(bands, self._value("glacier", highest=land.area_km2))
        forest, lake = (self._value(name, highest=100) / 100 for name in ("forest", "lake"))
        return replace(land, bands=cover.with_cover(bands, forest, lake))


def _columns(pairs: list[list[float]]) -> tuple[list[float], list[float]]:
    firsts = [first for first, _ in pairs]
    if len(set(firsts)) < max(len(pairs), 2):
        raise InputError("The table needs two lines or more, each with a different first number")
    return firsts, [second for _, second in pairs]
