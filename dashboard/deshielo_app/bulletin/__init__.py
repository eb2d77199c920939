"""Write the season's bulletin: as one self-contained HTML file, as PDF, or its tables as Excel."""

from collections.abc import Callable

from deshielo.workspace.services.bulletins import Bulletin
from deshielo_app.bulletin.pages import as_html
from deshielo_app.bulletin.printing import as_pdf
from deshielo_app.bulletin.workbook import as_excel
from deshielo_app.text.language import Language

KINDS: dict[str, Callable[[Bulletin, Language], bytes]] = {".html": as_html, ".pdf": as_pdf, ".xlsx": as_excel}
