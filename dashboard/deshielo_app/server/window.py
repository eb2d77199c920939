"""One visitor's window: the current page, notices, and the job in progress."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any
from urllib.parse import unquote

import panel as pn
from panel.io.resources import LOCAL_DIST

from deshielo.base.messages import InputError
from deshielo.io.guarding import acting_as
from deshielo.models import registry
from deshielo.workspace import history
from deshielo.workspace.workspace import Workspace
from deshielo_app.charts import theme
from deshielo_app.pages.data import DataPage
from deshielo_app.pages.forecast import ForecastPage
from deshielo_app.pages.page import Page
from deshielo_app.pages.sensitivity import SensitivityPage
from deshielo_app.pages.simulation import SimulationPage
from deshielo_app.pages.snow import SnowPage
from deshielo_app.pages.visit import Address, Visit
from deshielo_app.server.access import Access, Login
from deshielo_app.server.jobs import Job, compile_ahead
from deshielo_app.server.screen import Frame, Screen
from deshielo_app.server.turns import Request, Turns
from deshielo_app.text import markup
from deshielo_app.text.language import LANGUAGES, Language
from deshielo_app.widgets.board import Picture
from deshielo_app.widgets.cells import Paint
from deshielo_app.widgets.custom import BASIN_COOKIE

PAGES: dict[str, type[Page]] = {
    "forecast": ForecastPage,
    "simulation": SimulationPage,
    "sensitivity": SensitivityPage,
    "snow": SnowPage,
    "data": DataPage,
}
POLL_SECONDS = 0.25
POLLS_PER_PREVIEW = 4  # a preview costs the server as much as a visitor moving a slider
SETTLE_SECONDS = 0.3  # an open detail waits this long for a slider to rest
COMPILE_AFTER_SECONDS = 1.5  # compiling would slow the first drawing
SLIDE_HEIGHT = 670  # pixels of screen on which a presented chart has its usual size
SLIDE_STEPS = {"next": 1, "back": -1, "first": -1_000_000}
log = logging.getLogger(__name__)


class Window:
    """The server's thread only asks for turns and paints their results. All else here runs on the visitor's."""

    def __init__(self, workspace: Workspace, access: Access, login: Login | None) -> None:
        query = {name: values[0].decode(errors="replace") for name, values in pn.state.session_args.items()}
        self.visit = Visit(workspace, Address.of(query), unquote(pn.state.cookies.get(BASIN_COOKIE, "")))
        self._access = access
        self._login = login
        self._location = pn.state.location
        self._pages: dict[str, Page] = {}
        self._job: Job | None = None
        self._awaited: set[Future[None]] = set()
        self._paints: list[Paint] = []  # of the turn under way
        self._turns_taken = 0

        document = pn.state.curdoc
        document.theme = theme.OWN_STYLE
        # Until it writes the page, Panel would take the styles of anything drawn from the internet.
        document.template_variables["dist_url"] = LOCAL_DIST
        document.on_session_destroyed(lambda _: self._turns.close(self._stop_work))
        self._screen = Screen(self, self.act, self._cancel)
        self._turns: Turns = Turns(self._take_turn, self._show_wait)
        self.view = self._screen.__panel__()
        self.act(self._check_link, then=self._compile_soon)

    @property
    def t(self) -> Language:
        code = self.visit.address.lang
        return Language(code if code in LANGUAGES else "es")

    @property
    def _page_key(self) -> str:
        return self.visit.address.page if self.visit.address.page in PAGES else "forecast"

    @property
    def page(self) -> Page:
        key = self._page_key
        if key not in self._pages:
            self._pages[key] = PAGES[key](self)
        return self._pages[key]

    def act(self, change: Callable[[], object], *, quick: bool = False, then: Paint | None = None) -> None:
        """Make a change, and draw the page again whether it worked or not."""
        self._turns.ask(Request(change, quick, then))

    def _take_turn(self, requests: Sequence[Request]) -> list[Paint]:
        self._turns_taken += 1
        if self._access.role(self._login) is None:
            self._stop_work()
            return [self._back_to_login]
        for request in requests:
            self._guarded(request.change)
        self._paints.append(partial(self._screen.waiting.param.update, html=""))
        self._guarded(partial(self._draw, is_quick=all(request.is_quick for request in requests)))
        paints = self._paints
        self._paints = []
        return [*paints, partial(setattr, self._location, "search", str(self.visit.address))]

    def _back_to_login(self) -> None:
        self._location.reload = True

    def _guarded(self, work: Callable[[], object]) -> None:
        name = self._login.name if self._login else None
        may_write = partial(self._access.may_write, self._login)
        try:
            self.visit.look_again()
            with acting_as(name, self.visit.workspace.root, may_write):
                self.page.refresh()
                work()
        except InputError as error:
            self.tell(self.t(error.message), "error")
        except Exception:
            log.exception("A page failed")
            self.tell(self.t("Something failed inside Deshielo. The server's log has the details."), "error")

    def _draw(self, is_quick: bool) -> None:
        t = self.t
        page = self.page
        is_presenting = bool(self.visit.address.slide)
        put_off = page.unfolded if is_quick and not is_presenting else None
        screen_height = self._screen.keys.window_height or SLIDE_HEIGHT
        with theme.enlarged(screen_height / SLIDE_HEIGHT if is_presenting else 1):
            body = {section: Picture(None) if section is put_off else section.picture() for section in page.body()}
        river = self.visit.address.river_in(self.visit.gauges.basins)
        frame = Frame(
            pages={key: t(kind.title) for key, kind in PAGES.items()},
            page=self._page_key,
            views={view.lead.tab: t(view.lead.title) for view in page.menu()},
            view=page.view.lead.tab,
            sidebar={section: section.picture() for section in page.sidebar()},
            body=body,
            is_presenting=is_presenting,
            basin=river.key if river and not river.site.synthetic else "",
        )
        self._paints += self._screen.prepare(frame, t)
        if waiting := next((section.waiting for section in body if section.waiting), None):
            self._paints.append(partial(self._show_wait, waiting.share))
        if put_off:
            self._turns.paint(partial(self._settle, self._turns_taken), SETTLE_SECONDS)

    def _settle(self, turn: int) -> None:
        if turn == self._turns_taken:
            self.act(lambda: None)

    def _show_wait(self, share: float | None = None) -> None:
        self._screen.waiting.html = markup.progress(self.t("Recomputing…"), share, "working")

    def _compile_soon(self) -> None:
        self._turns.paint(lambda: self.act(lambda: compile_ahead(registry.model()), quick=True), COMPILE_AFTER_SECONDS)

    def _stop_work(self) -> None:
        if self._job:
            self._job.cancel()
        self.visit.background.cancel()

    def _check_link(self) -> None:
        """Or another basin would be shown in the place of one that is not known."""
        address = self.visit.address
        if address.basin and address.river_in(self.visit.gauges.basins) is None:
            name = address.basin
            address.basin = ""
            self.visit.gauges.basins.get(name)

    def open_page(self, key: str) -> None:
        self.visit.go_to(key)
        self.tell("")

    def open_view(self, tab: str) -> None:
        self.visit.address.tab = tab

    def translate(self) -> None:
        self.visit.address.lang = "en" if self.t.code == "es" else "es"
        self.tell("")

    def present(self) -> None:
        self.tell("")
        self.page.present()

    def press_key(self, move: str) -> None:
        if move == "leave":
            self.visit.address.slide = ""
        elif move in SLIDE_STEPS and self.visit.address.slide:
            self.page.turn_slide(SLIDE_STEPS[move])

    def tell(self, text: str, kind: str = "good", undo: int | None = None) -> None:
        buttons = markup.button("undo", self.t("Undo"), "link", str(undo)) if undo else ""
        buttons += markup.button("close", self.t("Close"), "link")
        html = text and f'<div role="alert" class="toast note {kind}">{markup.tag("span", text)}{buttons}</div>'
        self._paints.append(partial(self._screen.notice.param.update, html=html))

    def answer_notice(self, message: dict[str, Any]) -> None:
        self.tell("")
        if message.get("action") == "undo":
            self.undo(int(message["value"]))

    def undo(self, number: int, confirmed: bool = False) -> None:
        entry = history.undo(self.visit.workspace, number, confirmed)
        self.visit.start_afresh()
        self.tell(self.t("Undid change {number}: {what}", number=entry.number, what=entry.description))

    def download(self, filename: str, content: bytes) -> None:
        self._paints.append(partial(self._screen.notice.download, filename, content))

    def redraw_after(self, future: Future[None]) -> None:
        def finished() -> None:
            self._awaited.discard(future)
            future.result()

        if future not in self._awaited and not (future.done() and future.exception()):
            self._awaited.add(future)
            future.add_done_callback(lambda _: self.act(finished))

    def start(
        self,
        label: str,
        work: Callable[[Callable[..., None]], Any],
        done: Callable[[Any], object],
        live: Callable[..., Any] | None = None,
    ) -> None:
        def finished() -> None:
            if job is self._job and not job.cancelled:
                self._end_job()
                done(job.future.result())

        self._end_job()
        job = self._job = Job(label, work)
        self.tell("")
        self._paints.append(partial(self._follow, job, live))
        job.future.add_done_callback(lambda _: self.act(finished))

    def _follow(self, job: Job, live: Callable[..., Any] | None, polls: int = 0) -> None:
        """On the server's thread."""
        if job is not self._job or job.cancelled:
            return
        self._screen.job.html = markup.progress(job.label, job.share, cancel=self.t("Cancel"))
        if live and job.latest and polls % POLLS_PER_PREVIEW == 1:
            self.act(lambda: job is self._job and live(*job.latest), quick=True)
        self._turns.paint(partial(self._follow, job, live, polls + 1), POLL_SECONDS)

    def _end_job(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = None
        self.visit.preview = None
        self._paints.append(partial(self._screen.job.param.update, html=""))

    def _cancel(self) -> None:
        """On the server's thread, so that the job stops at once."""

        def cancelled() -> None:
            if job is self._job:
                self._end_job()
                self.tell(self.t("Cancelled. Nothing was changed."), "info")

        if job := self._job:
            job.cancel()
            self.act(cancelled)
