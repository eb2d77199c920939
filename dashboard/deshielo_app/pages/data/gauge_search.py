"""Add a river: a CAMELS-CL gauge that is found by name or code, or one that the user names."""

from functools import partial

from markupsafe import Markup

from deshielo.base.messages import InputError, Message
from deshielo.workspace.services import editing
from deshielo.workspace.services.editing import Proposal
from deshielo.workspace.services.rivers import ListedGauge, area_to_offer, listed_gauges, search_gauges
from deshielo.workspace.services.updates import UpdateRequest
from deshielo_app.charts.basin_map import gauge_map
from deshielo_app.pages.daily_download import download_size
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.downloading import Downloading
from deshielo_app.text import markup
from deshielo_app.widgets.board import Cell, Rows
from deshielo_app.widgets.cells import Narrow

MOST_LISTED = 15
MAP_SIZE = 190, 300  # pixels


class GaugeSearch(Downloading[RecordsPage]):
    tab = "another"
    title = Message("Add another basin")
    is_of_basin = False

    def rows(self) -> Rows:
        t = self.t
        form = self.form
        box = form.text("search", t("Name or code of a DGA gauge"), size=36)
        button = self.button(t("Search"), lambda: None, "primary", key="search")  # any click sends what was typed
        search = markup.tag("h1", t(self.title)) + markup.fields(box, button)
        own = markup.fields(
            form.text("new:name", t("Name"), size=32),
            form.text("new:code", t("Gauge code, if it has one")),
            form.number("new:area", t("Area (km²)")),
            self.button(t("Add basin"), self._add_own),
        )
        return [[search], self._results(), [self.question() + markup.folded(t("Or give it a name of your own"), own)]]

    def _results(self) -> list[Cell]:
        t = self.t
        text = self.form["search"]
        gauges = search_gauges(text)
        if not gauges:
            hint = t("Search CAMELS-CL's {count} gauges, as “Claro en Rivadavia”.", count=len(listed_gauges()))
            none = t("No gauge of CAMELS-CL has “{text}” in its name. Try fewer words.", text=text)
            return [markup.note(none, "info") if text else markup.paragraph(hint, "quiet")]
        shown = gauges[:MOST_LISTED]
        lines = [self._line(number, gauge) for number, gauge in enumerate(shown, 1)]
        table = markup.grid(["", t("Gauge"), t("Code"), t("Area (km²)"), ""], lines)
        about = [t("“Add” downloads its monthly records, which are enough to forecast it.")]
        about += [t("Daily records:"), download_size(self.host)]
        if len(gauges) > len(shown):
            about.insert(0, t("{count} more fit: add a word.", count=len(gauges) - len(shown)))
        picture = gauge_map([(gauge.name, (gauge.latitude, gauge.longitude)) for gauge in shown], t, MAP_SIZE)
        return [Narrow(Markup(picture), MAP_SIZE[0]), table + markup.paragraph(" ".join(about), "quiet")]

    def _line(self, number: int, gauge: ListedGauge) -> list[str]:
        t = self.t
        river = self.visit.snapshot.index.find(gauge.code)
        if river is None:
            actions = [self.button(t("Add"), partial(self._add, gauge.code), "link")]
        else:
            actions = [self.button(t("Open"), partial(self._open, river.key), "link")]
        if river is None or not river.has_model:
            label = t("Download its daily records and calibrate")
            actions.append(self.button(label, partial(self.download_and_calibrate, gauge.code), "link"))
        if river and (area := area_to_offer(river)):
            label = t("Use CAMELS-CL's area, {area:g} km²", area=area)
            actions.append(self.button(label, partial(self._use_area, river.key, area), "link"))
        return [str(number), gauge.name, gauge.code, t.number(gauge.area_km2), markup.join(actions)]

    def _add(self, code: str) -> None:
        self.download(UpdateRequest([code]))

    def _open(self, key: str) -> None:
        self.visit.choose_basin(key)
        self.visit.address.tab = "sheet" if self.visit.river.has_model else "add"

    def _use_area(self, key: str, area_km2: float) -> None:
        self.save(editing.propose_area(self.visit.workspace, key, area_km2))

    def _add_own(self) -> None:
        code = self.form["new:code"]
        name = self.form["new:name"]
        area = self.form.value("new:area", 0) or None
        if code:
            self.download(UpdateRequest([code], name, area))
        elif name:
            self.save(editing.add_basin(self.visit.workspace, name, area))
        else:
            raise InputError("Give a gauge code or a name")

    def tell_saved(self, saved: Proposal) -> None:
        """Tell of the change and, if it is to one river, open that."""
        rivers = saved.rivers()
        if len(rivers) == 1:
            self.form.forget("new:")
            self._open(rivers[0].key)
        super().tell_saved(saved)
