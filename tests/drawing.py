"""Draws a page's sections with no browser."""

import html
import queue
import re

from markupsafe import escape

from deshielo.workspace.store.folder import Store
from deshielo_app.pages.compiling import Compiling
from deshielo_app.pages.jobs import VisitorJobs, Working
from deshielo_app.pages.visit import UrlState, VisitorState
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet


class StandInHost:
    """The least of a `Host` that a section needs in order to draw."""

    def __init__(self, root, language=None, **address):
        self.visit = VisitorState(Store(root), UrlState(**address))
        self.t = language or Language("en")
        self.prompts = {}
        self.woken = queue.Queue()
        self.jobs = VisitorJobs(self.visit.cache, self.woken.put, lambda: None, lambda: None)


def cells_of(section):
    """Return the section's cells, once its model is compiled and has run."""
    while True:
        try:
            return [cell for row in section.rows() for cell in row]
        except (Compiling, Working):
            section.host.woken.get(timeout=180)()


def text_of(section):
    """Return the section's sentences and tables as plain text."""
    parts = []
    for cell in cells_of(section):
        if isinstance(cell, Sheet):
            parts.append(f"{cell.title} {cell.html(section.t)}")
        elif isinstance(cell, str):
            parts.append(escape(cell))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", " ".join(parts))).split())
