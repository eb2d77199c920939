"""Draws a page's sections with no browser."""

import html
import re

from deshielo.workspace.store.folder import Store
from deshielo_app.pages.background import Compiling, Working
from deshielo_app.pages.visit import Address, Visit
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet


class StandInHost:
    """The least of a `Host` that a section needs in order to draw."""

    def __init__(self, root, language=None, **address):
        self.visit = Visit(Store(root), Address(**address))
        self.t = language or Language("en")
        self.awaited = None

    def redraw_after(self, future):
        self.awaited = future


def cells_of(section):
    """Return the section's cells, once its model is compiled and has run."""
    while True:
        try:
            return [cell for row in section.rows() for cell in row]
        except Compiling:
            section.host.awaited.result()
        except Working as working:
            working.news.result()


def text_of(section):
    """Return the section's sentences and tables as plain text."""
    parts = []
    for cell in cells_of(section):
        if isinstance(cell, Sheet):
            parts.append(f"{cell.title} {cell.html(section.t)}")
        elif isinstance(cell, str):
            parts.append(cell)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", " ".join(parts))).split())
