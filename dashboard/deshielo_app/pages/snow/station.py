"""An energy-balance pack beside the snow pillow of an uploaded station."""

from dataclasses import dataclass, field
from typing import Any

from deshielo.base.messages import InputError, Message
from deshielo.basin.records import Records
from deshielo.io.notices import collected
from deshielo.io.readers import Ambiguous, ReadOptions, read_content
from deshielo.models import registry
from deshielo.snow.pillow.comparison import Comparison, compare, station_models
from deshielo.snow.pillow.season import pillows, season_of
from deshielo_app.charts.station import pack_and_pillow
from deshielo_app.pages.data import mapping
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import pillow as station_reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload

KEY = "snow station"


@dataclass
class StationFile:
    name: str
    content: bytes
    options: ReadOptions = field(default_factory=ReadOptions)
    read: Records | Ambiguous | None = None
    notices: list[Message] = field(default_factory=list)
    compared: Comparison | None = None


class Station(Section[ModelPage]):
    tab = "station"
    title = Message("Station")
    is_of_basin = False

    def rows(self) -> Rows:
        t, upload = self.t, self.visit.results.get(KEY)
        about = t(
            "Test the snow model where snow is weighed. Give a station's daily or hourly file with snow water "
            "equivalent and temperature, and any of precipitation, wind, humidity and solar radiation."
        )
        chooser = [
            markup.paragraph(about, "quiet") if upload else markup.lacking(about),
            Upload(t("Choose or drop a file"), self._take_file),
        ]
        if upload is None or upload.read is None:
            return [chooser]
        if isinstance(upload.read, Ambiguous):
            return [chooser, [mapping.question(self.form, upload.read, t)]]
        rows: list[list[Any]] = [chooser, [self._fields(upload)]]
        notes = "".join(markup.note(t(each), "info") for each in upload.notices)
        if compared := upload.compared:
            rows.append([pack_and_pillow(compared, t), station_reports.scores(compared, t)])
            notes = "".join(map(markup.note, station_reports.remarks(compared, t))) + notes
        return [*rows, [notes]]

    def _fields(self, upload: StationFile) -> str:
        assert isinstance(upload.read, Records)
        t, form, names = self.t, self.form, pillows(upload.read)
        station = form.select("station", t("Station"), {name: name for name in names})
        site = upload.read.stations.reindex(index=[form["station"]], columns=["elevation_m", "latitude"]).iloc[0]
        models = {key: t(model.title) for key, model in station_models().items()}
        return markup.tag("h3", upload.name) + markup.fields(
            station if len(names) > 1 else "",
            form.number("elevation", t("Elevation (m)"), float(site["elevation_m"])),
            form.number("latitude", t("Latitude (negative in the south)"), float(site["latitude"])),
            form.select("pack", t("Model"), models, "snowpack"),
            form.number("season", t("Year (blank for the latest)")),
            form.check("tune", t("Tune to the pillow")),
            markup.button("compare", t("Compare"), "primary"),
        )

    def _take_file(self, files: dict[str, bytes]) -> None:
        [(name, content)] = files.items()
        upload = StationFile(name, content)
        self._read(upload)

    def _read(self, upload: StationFile) -> None:
        def work(_: object) -> None:
            try:
                with collected() as upload.notices:
                    upload.read = read_content(upload.content, upload.name, upload.options)
                pillows(upload.read)
            except Ambiguous as question:
                upload.read = question

        def done(_: None) -> None:
            self.form.forget()
            self.visit.results[KEY] = upload

        self.host.start(self.t("Reading the station's file"), work, done)

    def edited(self, name: str) -> None:
        upload = self.visit.results.get(KEY)
        if name == "answer" and self.form[name] and upload and isinstance(upload.read, Ambiguous):
            upload.options = mapping.answered(upload.options, upload.read, self.form[name])
            self._read(upload)
        elif upload:
            upload.compared = None  # it no longer answers to the fields

    def on_compare(self, _: str) -> None:
        form, upload = self.form, self.visit.results[KEY]
        if not (form["elevation"] and form["latitude"]):
            raise InputError("Give the station's elevation and latitude")
        year = int(form.value("season")) if form["season"] else None
        season = season_of(upload.read, form.value("elevation"), form.value("latitude"), year, form["station"])
        model, tune = registry.model(form["pack"]), bool(form["tune"])
        self.host.start(
            self.t("Comparing with the pillow"),
            lambda report: compare(season, model, tune, report),
            lambda compared: setattr(upload, "compared", compared),
        )
