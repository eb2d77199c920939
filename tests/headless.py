"""A visitor with no browser: it drives a session with the messages that a browser would send."""

import html
import queue
import re
from dataclasses import dataclass, field
from functools import partial
from html.parser import HTMLParser
from urllib.parse import parse_qsl

import holoviews as hv
from markupsafe import escape

from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.history import history_of
from deshielo_app.server.session import PAGES, Session
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.cells import Choice, Figure, Sliders, Upload

# Each page's key with the tab of each of its views and details, so that a new one is swept too.
EVERY_TAB = [(key, tab) for key, page in PAGES.items() for view in (*page.views, *page.side_views) for tab in view.tabs]


@dataclass
class Control:
    """A field or a button, and what hears of it."""

    receive: object
    tag: str
    attributes: dict
    label: str = ""
    options: list = field(default_factory=list)
    value: str = ""


class _Controls(HTMLParser):
    def __init__(self, receive, text):
        super().__init__()
        self.found = []
        self._receive = receive
        self._open = None
        self.feed(str(escape(text)))

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        if tag in ("input", "select", "textarea", "button"):
            value = "1" if "checked" in attributes else attributes.get("value") or ""
            self._open = Control(self._receive, tag, attributes, value=value)
            self.found.append(self._open)
        elif tag == "option":
            self._open.options.append(attributes["value"])
            if "selected" in attributes:
                self._open.value = attributes["value"]

    def handle_data(self, data):
        if self.lasttag == "button" and self._open:
            self._open.label += data
        elif self.lasttag == "textarea" and self._open:
            self._open.value += data

    def handle_endtag(self, tag):
        if tag in ("button", "textarea"):
            self._open = None


def plain_text(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


class Headless:
    """It speaks English, unless the address says otherwise."""

    def __init__(self, address="", user=None, root=None):
        self.workspace = Store(root).with_calibrated_examples()
        self._woken = queue.Queue()
        self.session = Session(self.workspace, self._woken.put, user=user)
        self._rows = {}
        self.downloads = []
        query = {"lang": "en"} | dict(parse_qsl(address.removeprefix("?"), keep_blank_values=True))
        self.session.apply(partial(self.session.open_address, query))
        self.settle()

    def draw(self):
        def draw():
            self.frame = self.session.draw()

        self.session.apply(draw)
        self.downloads += self.frame.downloads
        for section, picture in {**self.frame.sidebar, **self.frame.body}.items():
            if picture.rows is not None:
                self._rows[section] = picture.rows

    def settle(self):
        """Draw, and again until no work is under way."""
        self.draw()
        while self.session.jobs.all:
            self.session.apply(self._woken.get(timeout=180))
            self.draw()
        assert "failed inside" not in self.notice
        return self

    def cells(self, sections=None):
        sections = [*self.frame.sidebar, *self.frame.body] if sections is None else sections
        return [(section, cell) for section in sections for row in self._rows.get(section, ()) for cell in row]

    @property
    def address(self):
        return self.frame.drawing.address

    @property
    def notice(self):
        return plain_text(self.session.notice)

    @property
    def html(self):
        cells = [cell for _, cell in self.cells(self.frame.body)]
        sheets = [f"{escape(cell.title)} {cell.html(self.session.t)}" for cell in cells if isinstance(cell, Sheet)]
        return " ".join([*(escape(cell) for cell in cells if isinstance(cell, str)), *sheets])

    @property
    def text(self):
        return plain_text(self.html)

    @property
    def headline(self):
        return plain_text(re.search("<h1.*?</h1>", self.html)[0])

    @property
    def charts(self):
        charts = [cell.chart if isinstance(cell, Figure) else cell for _, cell in self.cells()]
        return [chart for chart in charts if isinstance(chart, hv.Overlay)]

    def see(self, text):
        """Asserts that the body, a chart's title or a notice has it."""
        titles = [chart.opts.get(backend="bokeh").kwargs.get("title", "") for chart in self.charts]
        sidebar = [escape(cell) for _, cell in self.cells(self.frame.sidebar) if isinstance(cell, str)]
        assert plain_text(text) in plain_text(
            " ".join([self.html, *titles, *sidebar, self.session.notice, self.frame.fault])
        )

    def series(self, label):
        """The values of the first line, or else of any element, with this label."""
        found = [element for chart in self.charts for element in chart if element.label == label]
        return next((one for one in found if type(one) is hv.Curve), found[0]).dimension_values(1).tolist()

    def controls(self, sections=None):
        texts = [(section.receive, cell) for section, cell in self.cells(sections) if isinstance(cell, str)]
        if sections is None:
            texts = [(self.session.answer_question, self.frame.dialog), *texts]
            texts.append((self.session.answer_notice, self.session.notice))
        return [control for receive, text in texts for control in _Controls(receive, text).found]

    def field(self, name):
        """The one whose name ends so."""
        return next(control for control in self.controls() if control.attributes.get("name", "").endswith(name))

    def button(self, label):
        return next(control for control in self.controls() if control.tag == "button" and control.label == label)

    def send(self, control, **message):
        """Without drawing, so that a second message comes from the same drawing."""
        drawing = self.frame.drawing
        message |= {"turn": drawing.turn, "target": drawing.target}
        self.session.apply_user_change(partial(control.receive, message), message)

    def click(self, button):
        self.send(button, action=button.attributes["data-action"], value=button.attributes["data-value"])

    def press(self, label):
        self.click(self.button(label))
        return self.settle()

    def download(self, label):
        return self.press(label).downloads[-1][1]

    def tab(self, label):
        self.session.apply_user_change(
            partial(self.session.open_view, next(key for key, shown in self.frame.views.items() if shown == label))
        )
        return self.settle()

    def type(self, name, text):
        control = self.field(name)
        self.send(control, fields={control.attributes["name"]: str(text)})
        return self.settle()

    def _cell(self, kind, fits):
        return next(cell for _, cell in self.cells() if isinstance(cell, kind) and fits(cell))

    def choose(self, label, value, draws=True):
        self.session.apply_user_change(partial(self._cell(Choice, lambda cell: cell.label == label).on_change, value))
        return self.settle() if draws else self

    def slide(self, name, value):
        self.session.apply_user_change(
            partial(self._cell(Sliders, lambda cell: name in cell.values).on_change, {name: value})
        )
        return self.settle()

    def slider(self, name):
        return self._cell(Sliders, lambda cell: name in cell.values).values[name]

    def upload(self, label, files):
        cell = self._cell(Upload, lambda cell: label in cell.label)
        self.session.apply_user_change(partial(cell.on_files, *([files] if cell.multiple else files.copy().popitem())))
        return self.settle()

    def go(self, page, tab=""):
        self.session.apply_user_change(partial(self.session.visit.go_to, page, tab))
        return self.settle()

    def reloaded(self, address=None):
        """The same tab after a reload, with what it had kept."""
        again = Headless(address or self.address, self.session._user, self.workspace.root)
        drawing = self.frame.drawing
        kept = {"drafts": drawing.drafts, "jobs": drawing.jobs}
        again.session.apply_user_change(partial(again.session.receive_browser_message, {"restore": kept}))
        return again.settle()

    def changes(self):
        """The actions in the history, the latest first."""
        return [entry.action for entry in history_of(self.workspace).entries]
