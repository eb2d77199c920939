"""Hold one visitor's pages, notices and jobs. Nothing here uses Panel, so tests can drive it with no browser."""

import logging
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import parse_qsl

from deshielo.base.messages import InputError, Message, Question
from deshielo.io.notices import collect_notices
from deshielo.io.write_guard import acting_as, check_writable
from deshielo.workspace.services.history import entry_numbered, undo
from deshielo.workspace.services.rivers import Store
from deshielo_app.pages.cache import ResultT
from deshielo_app.pages.data import DataPage
from deshielo_app.pages.forecast import ForecastPage
from deshielo_app.pages.host import Alternative, Outcome, Prompt
from deshielo_app.pages.jobs import VisitorJobs
from deshielo_app.pages.page import Page
from deshielo_app.pages.section import Section
from deshielo_app.pages.sensitivity import SensitivityPage
from deshielo_app.pages.simulation import SimulationPage
from deshielo_app.pages.snow import SnowPage
from deshielo_app.pages.view_state import Drafts, address_of, drafts_of, restore_drafts, restore_view
from deshielo_app.pages.visit import UrlState, VisitorState
from deshielo_app.text import markup
from deshielo_app.text.language import LANGUAGES, Language
from deshielo_app.text.page_language import PageLanguage
from deshielo_app.widgets.board import Picture

PAGES: dict[str, type[Page]] = {
    "forecast": ForecastPage,
    "simulation": SimulationPage,
    "sensitivity": SensitivityPage,
    "snow": SnowPage,
    "data": DataPage,
}
SLIDE_STEPS = {"next": 1, "back": -1, "first": -1_000_000}
log = logging.getLogger(__name__)

Change = Callable[[], object]


@dataclass(frozen=True)
class Drawing:
    """A drawing holds what the browser's scripts must know of a frame, besides its pictures."""

    turn: int  # the drawing's number, which the browser sends back with each message
    target: str  # changes with the basin, season or scenario shown
    handled: int  # the number of the browser's last message that was applied
    address: str
    is_step: bool  # the user took a step, which Back should undo
    drafts: Drafts
    jobs: dict[str, str]  # the labels of the running jobs, by key


@dataclass(frozen=True)
class Frame:
    """A frame holds all that a window shows. The menus map keys to labels; `fault` and `dialog` are HTML."""

    pages: Mapping[str, str]
    page: str
    views: Mapping[str, str]
    view: str
    sidebar: Mapping[Section[Any], Picture]
    body: Mapping[Section[Any], Picture]
    is_presenting: bool
    basin: str  # for the browser to remember, if not empty
    fault: str
    dialog: str
    downloads: list[tuple[str, bytes]]
    drawing: Drawing


class Session:
    """A session is the pages' `Host`, and runs on the visitor's thread. `wake` queues a change from any thread."""

    def __init__(
        self,
        workspace: Store,
        wake: Callable[[Change], None],
        *,
        user: str | None = None,
        may_write: Callable[[], bool] = lambda: True,
        last_basin: str = "",
    ) -> None:
        self.visit = VisitorState(workspace, UrlState(), last_basin)
        self.jobs = VisitorJobs(self.visit.cache, wake, self._check_click, self._show_cancelled)
        self._user = user
        self._may_write = may_write
        self._pages: dict[str, Page] = {}
        self.notice = ""  # HTML
        self._is_error = False
        self.prompts: dict[Hashable, Prompt] = {}
        self._downloads: list[tuple[str, bytes]] = []
        self._drawings = 0
        self._handled = 0
        self._is_step = False
        self._pressed: dict[tuple[str, str], int] = {}  # by button, the drawing that showed its last result
        self._is_click_stale = False

    @property
    def t(self) -> Language:
        code = self.visit.address.lang
        return PageLanguage(code if code in LANGUAGES else "es", self.visit.workspace.root)

    @property
    def _page_key(self) -> str:
        return self.visit.address.page if self.visit.address.page in PAGES else "forecast"

    @property
    def page(self) -> Page:
        return self.page_named(self._page_key)

    def page_named(self, key: str) -> Page:
        if key not in self._pages:
            self._pages[key] = PAGES[key](self)
        return self._pages[key]

    def apply(self, change: Change) -> None:
        """Make a change as this user. An error becomes a notice."""
        try:
            self.visit.reload_workspace()
            may_write = _refuse_stale_click if self._is_click_stale else self._may_write
            with acting_as(self._user, self.visit.workspace.root, may_write):
                self._retry_if_file_vanishes(self.page.refresh)
                change()
        except InputError as error:
            self.tell(self.t(error.message), "error")
        except Exception:
            log.exception("A page failed")
            self.tell(self.t("Something failed inside Deshielo. The server's log has the details."), "error")

    def _retry_if_file_vanishes(self, read: Callable[[], ResultT]) -> ResultT:
        """Return what `read` gives. If a colleague's change took a file away meanwhile, wait for it and read again."""
        try:
            return read()
        except FileNotFoundError:
            self.visit.reload_workspace()
            return read()

    def apply_user_change(self, change: Change, sent: Mapping[str, Any] | None = None, is_step: bool = True) -> None:
        """Make a change that the user asked for. `sent` is the browser's message, if there was one.

        A button that was pressed again before its result was shown acts once. A button that was pressed while another
        basin, season or scenario was on the screen saves nothing.
        """
        sent = sent or {}
        self._handled = max(self._handled, sent.get("serial", 0))
        if "action" in sent:
            button = sent["action"], sent["value"]
            if sent["turn"] < self._pressed.get(button, 0):
                return
            self._pressed[button] = self._drawings + 1
        if sent.get("fields"):
            self._pressed.clear()
        if self._is_error:
            self.tell("")
        self._is_step |= is_step
        self.apply(partial(self._before_user_change, sent))
        self.apply(change)
        self._is_click_stale = False

    def _before_user_change(self, sent: Mapping[str, Any]) -> None:
        """Drop the sidebar's refused text unless the user is typing, and note whether the click is stale."""
        if "fields" not in sent:
            for controls in self.page.sidebar():
                controls.form.forget()
        self._is_click_stale = "action" in sent and sent["target"] != self.page.target()

    def _check_click(self) -> None:
        """Refuse to start a job if the button was pressed while another basin, season or scenario was shown."""
        if self._is_click_stale:
            _refuse_stale_click()

    def draw(self, is_quick: bool = False) -> Frame:
        """Return the frame to show. With `is_quick`, as while a slider moves, an open detail is left as it was."""
        frame = self._retry_if_file_vanishes(partial(self._frame, is_quick))
        self._downloads = []
        self._is_step = False
        self._drawings += 1
        return frame

    def _frame(self, is_quick: bool) -> Frame:
        t = self.t
        page = self.page
        page.pin_river()
        if not self.jobs.labelled:
            self.visit.preview = None
        is_presenting = bool(self.visit.address.slide)
        deferred = page.open_detail if is_quick and not is_presenting else None
        with collect_notices() as damaged_files:
            body = {section: Picture(None) if section is deferred else section.picture() for section in page.body()}
            sidebar = {section: section.picture() for section in page.sidebar()}
        faults = [*(picture.fault for picture in (*sidebar.values(), *body.values())), *map(t, damaged_files)]
        fault = next(filter(None, faults), "")
        river = self.visit.address.river_in(self.visit.snapshot.index)
        drafts = drafts_of(self._pages.values())
        jobs = {job.key: job.label for job in self.jobs.labelled}
        prompt = self.prompts.get(None)
        turn = self._drawings + 1
        return Frame(
            pages={key: t(kind.title) for key, kind in PAGES.items()},
            page=self._page_key,
            views={view.lead.tab: t(view.lead.title) for view in page.menu()},
            view=page.view.lead.tab,
            sidebar=sidebar,
            body=body,
            is_presenting=is_presenting,
            basin=river.key if river and not river.site.synthetic else "",
            fault=markup.toast(fault, "error fault") if fault and not self._is_error else "",
            dialog=_dialog(prompt, t) if prompt else "",
            downloads=self._downloads,
            drawing=Drawing(turn, page.target(), self._handled, address_of(page), self._is_step, drafts, jobs),
        )

    def open_address(self, query: Mapping[str, str]) -> None:
        """Show what a link, a reload or Back asks for."""
        self.prompts.pop(None, None)
        self._is_step = False
        address = self.visit.address = UrlState.of(query)
        unknown = address.basin if address.river_in(self.visit.snapshot.index) is None else ""
        if unknown:
            address.basin = ""
        self.page.refresh()
        restore_view(self.page, query)
        if unknown:  # raise the error, or another basin would be shown in silence
            self.visit.snapshot.index.get(unknown)
        self.visit.read_sliders()

    def receive_browser_message(self, message: Mapping[str, Any]) -> None:
        """Open the address of a Back or Forward, or restore the drafts and jobs that the tab kept over a reload."""
        if "address" in message:
            self.open_address(dict(parse_qsl(message["address"].removeprefix("?"), keep_blank_values=True)))
            return
        kept = message["restore"]
        self._is_step = False
        restore_drafts(self.page_named, PAGES, kept.get("drafts") or {}, kept.get("unsent") or {})
        jobs = kept.get("jobs") or {}
        stopped = [label for key, label in jobs.items() if not self.jobs.take_over(key, self._show_outcome)]
        t = self.t
        lines = [t("This was stopped before it ended, so start it again: {label}.", label=label) for label in stopped]
        if kept.get("was_lost"):
            back = t("The connection is back, and what you typed is kept. What you pressed meanwhile was not done.")
            lines.insert(0, back)
        if lines:
            self.tell(" ".join(lines), "info")

    def open_page(self, key: str) -> None:
        self.visit.go_to(key)
        self.tell("")

    def open_view(self, tab: str) -> None:
        self.visit.address.tab = tab

    def switch_language(self) -> None:
        self.visit.address.lang = "en" if self.t.code == "es" else "es"
        self.tell("")

    def present(self) -> None:
        self.tell("")
        self.page.present()

    def press_key(self, message: Mapping[str, Any]) -> None:
        address = self.visit.address
        if message["move"] == "leave":
            address.slide = address.slide_of = address.slides = ""
        elif message["move"] in SLIDE_STEPS and address.slide:
            self.page.turn_slide(SLIDE_STEPS[message["move"]])

    def tell(self, text: str, kind: str = "good", undo: int | None = None) -> None:
        buttons = markup.button("undo", self.t("Undo"), "link", str(undo)) if undo else ""
        buttons += markup.button("close", self.t("Close"), "link")
        self.notice = markup.toast(text, kind, buttons, identity=self._drawings) if text else ""
        self._is_error = bool(text) and kind == "error"

    def tell_saved(self, change: int | None, *more: Message) -> None:
        t = self.t
        if change is None:
            self.tell(" ".join([t("Nothing changed."), *map(t, more)]), "info")
            return
        description = t(entry_numbered(self.visit.workspace, change).description)
        self.tell(" ".join([t("Saved."), f"{description.rstrip('.')}.", *map(t, more)]), undo=change)

    def _show_outcome(self, outcome: Outcome) -> None:
        self.visit.forget_model(outcome.basin)
        self.tell_saved(outcome.change, *outcome.sentences)

    def _show_cancelled(self) -> None:
        self.tell(self.t("Cancelled. Nothing was changed."), "info")

    def answer_notice(self, message: Mapping[str, Any]) -> None:
        self.tell("")
        if message.get("action") == "undo":
            self._is_click_stale = False  # the notice names its own change, whatever basin is shown
            self.apply(partial(self.undo, int(message["value"])))

    def ask(
        self, question: str, label: str, action: Change, place: Hashable = None, alternative: Alternative | None = None
    ) -> None:
        if place is None:
            check_writable(self.visit.workspace.root)
        self.prompts[place] = Prompt(question, label, action, alternative)

    def answer(self, place: Hashable, is_yes: bool) -> None:
        if (prompt := self.prompts.pop(place, None)) and is_yes:
            prompt.action()

    def answer_question(self, message: Mapping[str, Any]) -> None:
        prompt = self.prompts.get(None)
        self.answer(None, message.get("action") == "confirm")
        if prompt and prompt.alternative and message.get("action") == "alternative":
            prompt.alternative[1]()

    def undo(self, number: int, confirmed: bool = False) -> None:
        try:
            entry = undo(self.visit.workspace, number, confirmed)
        except Question as question:
            self.ask(self.t(question.message), self.t("Undo it anyway"), partial(self.undo, number, True))
            return
        self.visit.follow_workspace()
        self.tell(self.t("Undid change {number}: {what}", number=entry.number, what=entry.description))

    def download(self, filename: str, content: bytes) -> None:
        self._downloads.append((filename, content))


def _dialog(prompt: Prompt, t: Language) -> str:
    return markup.dialog(
        prompt.question, prompt.label, t("Cancel"), prompt.alternative[0] if prompt.alternative else ""
    )


def _refuse_stale_click() -> bool:
    """Raise `InputError`. This replaces `may_write` while a stale click is applied, so that nothing is saved."""
    raise InputError("The page changed as you pressed the button, so nothing was done. Check it, and press again.")
