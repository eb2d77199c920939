"""The forecast on a projector: the overview, then each basin, by the arrow keys."""

from html import escape
from typing import Any

import panel as pn

from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.methods import METHODS
from deshielo_app.charts import forecast as charts
from deshielo_app.pages.base import Section
from deshielo_app.reports import forecast as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.custom import Keys
from deshielo_app.widgets.plot import Figure

COVERING = {
    "position": "fixed",
    "inset": "0",
    "z-index": "2000",
    "background": "#fff",
    "padding": "3vh 3vw",
    "overflow": "hidden",
    "height": "100vh",
    "box-sizing": "border-box",
}
REFERENCE_HEIGHT = 768  # pixels


class Presentation(Section):
    def __init__(self, page: Any) -> None:
        super().__init__(page)
        self.stage = pn.Column(visible=False, margin=0, styles=COVERING, sizing_mode="stretch_width")
        self._keys = Keys(self._press)

    def show(self) -> bool:
        """Whether the address asks for a presentation."""
        presenting = bool(self.visit.address.slide)
        if presenting:
            self.draw()
        if presenting != self.stage.visible:
            self.stage.param.update(visible=presenting, objects=[self.board.view, self._keys] * presenting)
        return presenting

    def rows(self) -> Rows:
        t, choices = self.t, self.page.ready()
        forecast, overview = choices.forecast, choices.overview
        about = f"{reports.title(forecast, t)} · {t(METHODS[forecast.method])}"
        place = f"{self._slides().index(self._current()) + 1} / {len(overview) + 1} · ← → · Esc"
        foot = f'<div class="foot"><span>{escape(about)}</span><span>{place}</span></div>'
        scenario = markup.note(f"{forecast.name}: {t(forecast.notes[0])}") if choices.changed else ""
        if self.visit.address.slide != "basin":
            table = reports.overview(overview, t).html(t)
            shrunk = f'<div style="font-size: {min(1, 16 / len(overview)):.2f}em">{table}</div>'
            heading = markup.tag("h1", reports.title(forecast, t)) + markup.paragraph(reports.summary(overview, t))
            return [[f'<div class="slide">{heading}{scenario}{shrunk}{foot}</div>']]

        past, zoom = choices.past(), (self._keys.window_height or REFERENCE_HEIGHT) / REFERENCE_HEIGHT
        size: dict[str, Any] = {"height": round(440 * zoom), "scale": 1.4 * zoom}
        heading = (
            markup.tag("h1", forecast.name)
            + markup.tag("h2", reports.sentence(forecast, t))
            + markup.paragraph(reports.range_sentence(forecast, t))
        )
        cautions = markup.note(" ".join(map(t, forecast.notes))) * bool(forecast.notes)
        figures = [
            charts.monthly(forecast, t, title=t("Monthly flow"), **size),
            *([charts.past_seasons(past, t, **size)] if past else []),
        ]
        return [
            [f'<div class="slide">{heading}</div>'],
            [Figure(each, tools=False) for each in figures],
            [f'<div class="slide">{markup.paragraph(t(verification.track_record(past)))}{cautions}{foot}</div>'],
        ]

    def _slides(self) -> list[str]:
        return ["", *(each.basin for each in self.page.choices.overview)]

    def _current(self) -> str:
        return self.page.choices.key if self.visit.address.slide == "basin" else ""

    def _press(self, move: str) -> None:
        def change() -> None:
            address = self.visit.address
            if move == "leave":
                address.slide = ""
            elif move != "resize" and address.slide:
                slides = self._slides()
                at = 0 if move == "first" else slides.index(self._current()) + (1 if move == "next" else -1)
                key = slides[min(max(at, 0), len(slides) - 1)]
                address.slide = "basin" if key else "overview"
                if key and key != self.page.choices.key:
                    self.page.choose_basin(key)

        self.host.act(change)
