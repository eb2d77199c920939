"""What all pages share. A choice changes the visit, and then the page is drawn again from the visit."""

from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Future
from typing import Any, ClassVar, Protocol

import panel as pn
import panel_material_ui as pmui

from deshielo.base.messages import InputError, Message
from deshielo.models.engine.kernel import is_compiled
from deshielo.models.parameters import Model
from deshielo.workspace.downloads.ledger import credits_in
from deshielo.workspace.downloads.update import Wish, update
from deshielo.workspace.holdings import NoModel
from deshielo.workspace.naming import dga_code
from deshielo.workspace.proposals import Proposal, carry_out
from deshielo_app.charts import theme
from deshielo_app.pages.background import Working
from deshielo_app.pages.visit import Visit
from deshielo_app.server.jobs import compile_ahead, compiling
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.widgets.board import Board, Rows
from deshielo_app.widgets.custom import Html
from deshielo_app.widgets.form import Form

SETTLE_MS = 300  # the detail below the answer waits this long for a slider to rest
TIGHT_TABS = {"& .MuiTab-root": {"minWidth": 0, "paddingInline": "12px"}}  # so that eleven fit a laptop


class Host(Protocol):
    """What a page needs from the window around it."""

    visit: Visit
    t: Language

    def act(self, change: Callable[[], object], *, quick: bool = False) -> None: ...
    def tell(self, text: str, kind: str = "good", undo: int | None = None) -> None: ...
    def undo(self, number: int, confirmed: bool = False) -> None: ...
    def download(self, filename: str, content: bytes) -> None: ...
    def redraw_after(self, future: Future[None]) -> None: ...
    def later(self, work: Callable[[], object], milliseconds: int) -> None: ...
    def start(
        self,
        label: str,
        work: Callable[..., Any],
        done: Callable[[Any], object],
        live: Callable[..., object] | None = None,
    ) -> None: ...


class Compiling(Exception):
    """The model is being compiled, and the page will be drawn again when it is."""


class Section:
    """A part of a page. `rows` draws it; a click on `data-action="x"` calls `on_x` with its value."""

    title: ClassVar[Message]
    controls = ""  # HTML to offer while the first picture is being worked out
    is_of_basin = True  # if not, a synthetic basin's stamp must stay off it
    waiting: Working | None = None
    _has_picture = False

    def __init__(self, page: Any) -> None:
        self.page, self.host, self.visit, self.t = page, page.host, page.visit, page.t
        self.form = Form(self.visit.forms[type(self).__name__], self.t)
        self.board = Board(self.t, self._receive)

    def rows(self) -> Rows:
        raise NotImplementedError

    def on_change(self, name: str) -> None:
        """Called after a field has changed."""

    def on_start_over(self, _: str) -> None:
        self.form.forget()

    def draw(self) -> bool:
        """A fault in the user's data or choices takes the section's place, and gives False.

        While a result is being worked out in the background, the last picture stays, faded.
        """
        self.waiting = None
        try:
            with theme.drawing:
                self.board.show(self.rows(), self.page.stamp if self.is_of_basin else "")
            self._has_picture = True
            return True
        except Working as working:
            self.waiting = working
            self.host.redraw_after(working.news)
            if not self._has_picture:
                self.board.show([[self.controls + markup.note(self.t("This model takes a while to run."), "info")]])
            return True
        except Compiling:
            text = markup.note(self.t("Compiling the model. This happens only once, and takes a few seconds."), "info")
        except NoModel as error:
            text = self._ways_to_a_model(error)
        except InputError as error:
            text = markup.note(self.t(error.message), "error") + self.ways_out()
            if self.form.typed:
                text += markup.fields(markup.button("start_over", self.t("Clear what I typed")))
        finally:
            self.board.fade(self._has_picture and self.waiting is not None)
        self._has_picture = False
        self.board.show([[text]])
        return False

    def ways_out(self) -> str:
        """HTML to offer under a fault."""
        return ""

    def _ways_to_a_model(self, error: NoModel) -> str:
        other = self.visit.first_with_model
        buttons = [markup.button("open_basin", self.t("Open {basin}", basin=other.name), value=other.key)]
        if self.visit.address.page != "data":
            buttons.insert(0, markup.button("data", self.t("Import its records")))
        if dga_code(self.visit.river.code):
            label = self.t("Download its daily records")
            buttons.insert(0, markup.button("daily", label, "primary", self.visit.river.key))
        return self.about_river() + markup.lacking(f"{self.t(error.message)}.", *buttons)

    def about_river(self) -> str:
        """HTML to head the news that the chosen river has no daily model."""
        return markup.tag("h1", self.visit.river.name) if self.page.is_answer(self) else ""

    def on_open_basin(self, key: str) -> None:
        self.visit.choose_basin(key)

    def on_daily(self, key: str) -> None:
        """For a river that has no daily model yet, so that there is nothing to question."""
        workspace, wish = self.visit.workspace, Wish([key], daily=True)

        def done(proposal: Proposal) -> None:
            saved = carry_out(proposal)
            self.visit.look_again()
            self.tell_saved(saved)

        self.host.start(self.t("Downloading"), lambda report: update(workspace, wish, report), done)

    def tell_saved(self, saved: Proposal) -> None:
        """How a basin's series were made is left to its “Record”."""
        details = [note for plan in saved.plans if saved.action == "update" for note in plan.notes]
        told = [*saved.done, *(note for note in saved.notes if note not in details)]
        self.host.tell(" ".join([self.t("Saved."), *map(self.t, told)]), undo=saved.number)

    def on_data(self, _: str) -> None:
        self.visit.address.page, self.visit.address.tab = "data", ""

    def _receive(self, message: dict[str, Any]) -> None:
        def change() -> None:
            if "action" in message:
                try:
                    getattr(self, f"on_{message['action']}")(str(message["value"]))
                except Working:
                    self.host.tell(self.t("The model is still running. Try again when it has finished."), "info")
            fields = {str(name): str(text) for name, text in message.get("fields", {}).items()}
            self.form.typed.update(fields)
            for name in fields:
                self.on_change(name)

        self.host.act(change)


class Page:
    """Controls in the sidebar, the answer on top, and details in tabs below it."""

    title: ClassVar[Message]
    stamp = ""  # added to every chart and table; it names a synthetic basin
    shows_credits = True  # at its foot, for the open data in the chosen basin

    def __init__(self, host: Host) -> None:
        self.host, self.visit, self.t = host, host.visit, host.t
        self.sidebar = pn.Column(sizing_mode="stretch_width", margin=(16, 14), styles={"gap": "12px"})
        self.main = pn.Column(sizing_mode="stretch_width", margin=(10, 20, 30, 20), styles={"gap": "8px"})
        self._drawing, self._answered = False, True
        self._compiled_ahead: set[str] = set()

    def compose(self, answer: Section, tabs: Mapping[str, Section], lasting: Collection[str] = ()) -> None:
        """The `lasting` tabs are of use even when there is no answer."""
        self._answer, self._tabs, self._lasting = answer, tabs, list(lasting)
        self._offered = list(tabs)
        self._menu = pmui.TabMenu(
            items=self._tab_items(),
            active=0,
            variant="scrollable",
            sx=TIGHT_TABS,
            sizing_mode="stretch_width",
            margin=0,
        )
        self._watch(self._menu, "active", lambda index: setattr(self.visit.address, "tab", self._offered[index]))
        self._detail = pn.Column(sizing_mode="stretch_width", margin=0, min_height=380)
        self._credits, self._progress = Html(), Html()
        self.main.objects = [answer.board.view, self._menu, self._detail, self._credits, self._progress]

    def answer_with(self, answer: Section, *rivals: Section) -> None:
        """One of several sections that share the top of the page."""
        self._answer = answer
        for section in rivals:
            section.board.view.visible = section is answer

    def is_answer(self, section: Section) -> bool:
        return section is self._answer

    def hide_tabs(self) -> None:
        self._menu.visible = self._detail.visible = self._credits.visible = False

    def forget_progress(self) -> None:
        """A job has ended, so drop whatever showed its partial result."""

    def draw_controls(self) -> None:
        """Make the sidebar agree with the visit."""

    def draw(self, quick: bool = False) -> None:
        """`quick` is for a slider on the move: the answer now, and the rest when it stops."""
        if not quick:
            self._draw_sidebar()
        self._answered = self._answer.draw()
        if self._offered != self._usable_tabs:  # before they are shown, or a click could name one that is gone
            self._draw_sidebar()
        self._menu.visible = self._detail.visible = self._answered or bool(self._lasting)
        self._credits.visible = self._answered
        self._show_progress(self._answer)
        if self._menu.visible:
            self.host.later(self._draw_detail, SETTLE_MS if quick else 0)

    def _draw_sidebar(self) -> None:
        self._drawing = True
        try:
            if self._offered != self._usable_tabs:
                self._offered = self._usable_tabs
                self._menu.items = self._tab_items()
            self._menu.active = self._offered.index(self._tab_key)
            self.draw_controls()
        except (InputError, Compiling, Working):
            pass  # the answer meets the same fault, and shows it
        finally:
            self._drawing = False

    def _tab_items(self) -> list[dict[str, str]]:
        return [{"label": self.t(self._tabs[key].title)} for key in self._offered]

    @property
    def _usable_tabs(self) -> list[str]:
        return list(self._tabs) if self._answered or not self._lasting else self._lasting

    @property
    def _tab_key(self) -> str:
        usable = self._usable_tabs
        return self.visit.address.tab if self.visit.address.tab in usable else usable[0]

    def _draw_detail(self) -> None:
        self._draw_sidebar()
        section = self._tabs[self._tab_key]
        section.draw()
        if self._detail.objects != [section.board.view]:
            self._detail.objects = [section.board.view]
        self._show_progress(self._answer, section)
        self._show_credits()

    def _show_credits(self) -> None:
        folder = self.visit.river.folder if self.shows_credits else ""
        credits = credits_in(self.visit.workspace.folder(folder)) if folder else ()
        self._credits.html = markup.small_print(map(self.t, credits))

    def _show_progress(self, *sections: Section) -> None:
        html = ""
        if waiting := next((each.waiting for each in sections if each.waiting), None):
            value = "" if waiting.share is None else f' value="{waiting.share:.2f}"'
            label = markup.tag("span", self.t("Recomputing…"))
            html = f'<div role="status" class="toast working note info">{label}<progress{value}></progress></div>'
        self._progress.html = html

    def select(self, label: str, choose: Callable[[str], object]) -> pmui.Select:
        widget = pmui.Select(label=label, size="small", sizing_mode="stretch_width", margin=0)
        self._watch(widget, "value", choose)
        return widget

    def _watch(self, widget: Any, name: str, choose: Callable[[Any], object]) -> None:
        def changed(event: Any) -> None:
            if not self._drawing:
                self.host.act(lambda: choose(event.new))

        widget.param.watch(changed, name)

    def need(self, model: Model, *lanes: int) -> None:
        """Raises `Compiling`, after starting on it, if running the model would mean a wait."""
        if model.is_slow:
            return  # it is compiled where it runs, in the background
        missing = [compiling(model, count) for count in lanes if not is_compiled(type(model), count)]
        if model.key not in self._compiled_ahead:
            self._compiled_ahead.add(model.key)
            compile_ahead(model)
        if missing:
            self.host.redraw_after(missing[-1])
            raise Compiling


def offer_basins(widget: pmui.Select, visit: Visit, chosen: str) -> None:
    """The one list, which is the same on every page."""
    offer(widget, {river.key: river.name for river in visit.gauges.basins}, chosen)


def offer(widget: pmui.Select, options: Mapping[str, str], chosen: str) -> None:
    """Set a select's options, given as value → label. Labels that repeat get their value added."""
    labels = list(options.values())
    by_label = {label if labels.count(label) == 1 else f"{label} [{key}]": key for key, label in options.items()}
    if widget.options != by_label or widget.value != chosen:
        widget.param.update(options=by_label, value=chosen)
