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
        forecast, overview, everyone = choices.forecast, choices.overview, choices.everyone()[0]
        about = f"{reports.title(forecast, t)} · {t(METHODS[forecast.method])}"
        place = f"{self._slides().index(self._current()) + 1} / {len(everyone) + 1} · ← → · Esc"
        foot = f'<div class="foot"><span>{escape(about)}</span><span>{place}</span></div>'
        if self.visit.address.slide != "basin":
            table = reports.overview(overview, t).html(t)
            cautions = reports.cautions(overview, t)
            if len(overview) < len(everyone):
                cautions.append(
                    t("{shown} of {listed} basins; each has its slide.", shown=len(overview), listed=len(everyone))
                )
            credits = reports.credits(everyone, t)
            lines = len(overview) + 2 * len(cautions) + len(credits) / 2
            notes = "".join(map(markup.note, cautions))
            small_print = (
                f'<p class="quiet" style="font-size: 0.55em">{escape(" ".join(credits))}</p>' if credits else ""
            )
            shrunk = f'<div style="font-size: {min(1, 16 / lines):.2f}em">{notes}{table}{small_print}</div>'
            heading = markup.tag("h1", reports.title(forecast, t)) + markup.paragraph(reports.summary(everyone, t))
            return [[f'<div class="slide">{heading}{shrunk}{foot}</div>']]

        past, zoom = choices.past(), (self._keys.window_height or REFERENCE_HEIGHT) / REFERENCE_HEIGHT
        size: dict[str, Any] = {"height": round((360 if forecast.warnings else 440) * zoom), "scale": 1.4 * zoom}
        heading = (
            markup.tag("h1", forecast.name)
            + markup.tag("h2", reports.sentence(forecast, t))
            + markup.paragraph(f"{reports.range_sentence(forecast, t)} {reports.normal_sentence(forecast, t)}")
            + (markup.note(" ".join(map(t, forecast.warnings))) if forecast.warnings else "")
        )
        remarks = " ".join(t(note) for note in forecast.notes if note not in forecast.warnings)
        notes = markup.note(remarks, "info") if remarks else ""
        figures = [
            charts.monthly(forecast, t, title=t("Monthly flow"), **size),
            *([charts.past_seasons(past, t, **size)] if past else []),
        ]
        return [
            [f'<div class="slide">{heading}</div>'],
            [Figure(each, tools=False) for each in figures],
            [f'<div class="slide">{markup.paragraph(t(verification.track_record(past)))}{notes}{foot}</div>'],
        ]

    def _slides(self) -> list[str]:
        return ["", *(forecast.basin for forecast in self.page.choices.everyone()[0])]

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
                    self.page.keep_season()
                    self.visit.choose_basin(key)

        self.host.act(change)
