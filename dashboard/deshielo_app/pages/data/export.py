"""Export a basin's station data for RS MINERVE."""

import io
import zipfile
from functools import partial

from deshielo.base.messages import Message
from deshielo.io.files import slugify
from deshielo.workspace.services import minerve
from deshielo_app.pages.data.records_page import RecordsDetail
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class Export(RecordsDetail):
    tab = "export"
    title = Message("Export to RS MINERVE")

    def rows(self) -> Rows:
        t = self.t
        about = t(
            "Precipitation, temperature, evaporation and flow as an RS MINERVE database (.dbx and .dbt) and "
            "data set (.dsx and .dst): the stations as imported, before any checks or filling, or else the "
            "basin's own series."
        )
        caution = t(
            "These files have not been tried in RS MINERVE. X and Y are in degrees, and 0 where unknown: "
            "set them there before interpolating between stations."
        )
        button = self.button(t("Download for RS MINERVE"), self._export, "primary")
        return [[markup.paragraph(about) + markup.note(caution) + markup.fields(button)]]

    def _export(self) -> None:
        workspace = self.visit.workspace
        key = self.page.key

        def pack(_: object) -> bytes:
            buffer = io.BytesIO()
            with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
                for suffix, content in minerve.database(*minerve.stations_of(workspace, key)).items():
                    archive.writestr(slugify(key) + suffix, content)
            return buffer.getvalue()

        self.host.jobs.start(self.t("Exporting"), pack, partial(self.host.download, f"{slugify(key)}_minerve.zip"))
