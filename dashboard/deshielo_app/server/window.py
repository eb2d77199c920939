"""One visitor's window: the header, the current page, notices, and the job in progress."""

import itertools
import logging
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.io.resources import LOCAL_DIST
from panel.util import edit_readonly

from deshielo.base.messages import InputError
from deshielo.io.guarding import acting_as
from deshielo.models import registry
from deshielo.workspace import history
from deshielo.workspace.workspace import Workspace
from deshielo_app.charts import theme
from deshielo_app.pages.base import Page
from deshielo_app.pages.data import DataPage
from deshielo_app.pages.forecast import ForecastPage
from deshielo_app.pages.sensitivity import SensitivityPage
from deshielo_app.pages.simulation import SimulationPage
from deshielo_app.pages.snow import SnowPage
from deshielo_app.pages.visit import Address, Visit
from deshielo_app.server.jobs import Job, compile_ahead
from deshielo_app.text import markup
from deshielo_app.text.language import LANGUAGES, Language
from deshielo_app.widgets.custom import WEB, Accessibility, Html

PAGES: dict[str, type[Page]] = {
    "forecast": ForecastPage,
    "simulation": SimulationPage,
    "sensitivity": SensitivityPage,
    "snow": SnowPage,
    "data": DataPage,
}
POLL_MS = 250
COMPILE_AFTER_MS = 1500  # compiling would slow the first drawing
POLLS_PER_PREVIEW = 4  # a preview costs the server as much as a visitor moving a slider
THEME = {
    "palette": {"primary": {"main": "#0b5a94"}},
    "typography": {"fontSize": 12.5, "button": {"textTransform": "none", "fontSize": "0.95rem"}},
}
ON_BLUE = {
    "& .MuiTab-root": {"color": "#cfe3f3", "fontSize": "1.05rem"},
    "& .MuiTab-root.Mui-selected": {"color": "#fff"},
    "& .MuiTabs-indicator": {"backgroundColor": "#fff !important"},
}
log = logging.getLogger(__name__)


class Window:
    def __init__(self, workspace: Workspace, may_write: bool = True, user: str | None = None) -> None:
        query = {name: values[0].decode(errors="replace") for name, values in pn.state.session_args.items()}
        self.visit = Visit(workspace, Address.of(query))
        self.t = Language("")
        self._user = user
        self._protected = None if may_write else workspace.root
        self._document, self._location = pn.state.curdoc, pn.state.location
        self._document.theme = theme.OWN_STYLE
        # Until it writes the page, Panel would take the styles of anything drawn from the internet.
        self._document.template_variables["dist_url"] = LOCAL_DIST
        self._pages: dict[str, Page] = {}
        self._job: Job | None = None
        self._pending: Any = None
        self._awaited: set[Future[None]] = set()

        self._menu = pmui.TabMenu(items=[], sx=ON_BLUE, margin=(0, 20))
        self._menu.param.watch(self._navigate, "active")
        self._switch = pmui.Button(
            variant="text", icon="language", sx={"color": "#fff"}, on_click=self._translate, align="center"
        )
        self._notice, self._progress = Html(self._answer_notice), Html(lambda _: self._cancel())
        self._accessibility = Accessibility(margin=0)
        self._sidebar, self._main = (pn.Column(sizing_mode="stretch_width", margin=0) for _ in range(2))
        self.view = pmui.Page(
            title="Deshielo",
            logo=WEB / "logo.svg",
            favicon=WEB / "logo.svg",
            site_url="",
            header=[self._menu, pn.HSpacer(), self._switch],
            sidebar=[self._sidebar],
            main=[self._main, self._notice, self._progress, self._accessibility],
            sidebar_width=300,
            theme_toggle=False,
            busy_indicator=None,
            theme_config=THEME,
        )
        # The page would follow a flag that all visitors share, and walk all of its models at every change.
        with edit_readonly(self.view):
            self.view.busy = False
        self._act(self._check_link, quick=False)
        self._after(lambda: compile_ahead(registry.model()), COMPILE_AFTER_MS)
        self._document.on_session_destroyed(lambda _: self._close())

    def _close(self) -> None:
        if self._job:
            self._job.cancel()
        self.visit.background.cancel()

    def act(self, change: Callable[[], object], *, quick: bool = False) -> None:
        """Make a change, and draw the page again whether it worked or not."""
        self._once_loaded(lambda: self._act(change, quick))

    def _once_loaded(self, work: Callable[[], object]) -> None:
        """Panel drops what is drawn after the browser has fetched the page and before it has shown it."""
        pn.state.onload(work)

    def _act(self, change: Callable[[], object], quick: bool) -> None:
        with pn.io.hold(self._document):
            self._guarded(change)
            self._guarded(lambda: self._current_page().draw(quick))
            self._location.search = str(self.visit.address)

    def _check_link(self) -> None:
        """Or another basin would be shown in the place of one that is not known."""
        self._current_page()
        address = self.visit.address
        if address.basin and address.river_in(self.visit.gauges.basins) is None:
            name, address.basin = address.basin, ""
            self.visit.gauges.basins.get(name)

    def tell(self, text: str, kind: str = "good", undo: int | None = None) -> None:
        """`undo` is the number of the change that it tells of."""
        buttons = markup.button("undo", self.t("Undo"), "link", str(undo)) if undo else ""
        buttons += markup.button("close", self.t("Close"), "link")
        self._notice.html = (
            text and f'<div role="alert" class="toast note {kind}">{markup.tag("span", text)}{buttons}</div>'
        )

    def _answer_notice(self, message: dict[str, Any]) -> None:
        self.tell("")
        if message.get("action") == "undo":
            self.act(lambda: self.undo(int(message["value"])))

    def undo(self, number: int, confirmed: bool = False) -> None:
        entry = history.undo(self.visit.workspace, number, confirmed)
        self.visit.start_afresh()
        self.tell(self.t("Undid change {number}: {what}", number=entry.number, what=entry.description))

    def download(self, filename: str, content: bytes) -> None:
        self._notice.download(filename, content)

    def later(self, work: Callable[[], object], milliseconds: int) -> None:
        """Replaces whatever was waiting."""

        def run() -> None:
            if self._pending is token:
                with pn.io.hold(self._document):
                    self._guarded(work)

        token = self._pending = object()
        self._after(run, milliseconds)

    def start(
        self,
        label: str,
        work: Callable[..., Any],
        done: Callable[[Any], object],
        live: Callable[..., object] | None = None,
    ) -> None:
        """Run `work` in the background, in place of any earlier job. `live` is given what it last reported."""
        self._end_job()
        job = self._job = Job(label, work)
        self.tell("")
        polls = itertools.count()

        def poll() -> None:
            if job is not self._job:
                return
            if job.future.done():
                self._end_job()
                self.act(lambda: done(job.future.result()))
                return
            self._show_progress(job)
            if live and job.latest and next(polls) % POLLS_PER_PREVIEW == 0:
                self._guarded(lambda: live(*job.latest))
            self._after(poll, POLL_MS)

        self._show_progress(job)
        self._after(poll, POLL_MS)

    def redraw_after(self, future: Future[None]) -> None:
        def poll() -> None:
            if future.done():
                self.act(future.result)
            else:
                self._after(poll, POLL_MS)

        if future not in self._awaited:
            self._awaited.add(future)
            self._after(poll, POLL_MS)

    def _after(self, work: Callable[[], None], milliseconds: int) -> None:
        self._once_loaded(lambda: self._document.add_timeout_callback(work, milliseconds))

    def _show_progress(self, job: Job) -> None:
        value = "" if job.share is None else f' value="{job.share:.2f}"'
        inner = (
            f"{markup.tag('span', job.label)}<progress{value}></progress>{markup.button('cancel', self.t('Cancel'))}"
        )
        self._progress.html = f'<div role="status" class="toast note info">{inner}</div>'

    def _end_job(self) -> None:
        if self._job:
            self._job.cancel()
        self._job, self._progress.html = None, ""
        for page in self._pages.values():
            page.forget_progress()

    def _cancel(self) -> None:
        self._end_job()
        self.act(lambda: self.tell(self.t("Cancelled. Nothing was changed."), "info"))

    def _guarded(self, work: Callable[[], object]) -> None:
        try:
            self.visit.look_again()
            with acting_as(self._user, self._protected):
                work()
        except InputError as error:
            self.tell(self.t(error.message), "error")
        except Exception:
            log.exception("A page failed")
            self.tell(self.t("Something failed inside Deshielo. The server's log has the details."), "error")

    def _current_page(self) -> Page:
        address = self.visit.address
        code = address.lang if address.lang in LANGUAGES else "es"
        if code != self.t.code:
            self.t, self._pages, self._accessibility.language = Language(code), {}, code
            self._switch.label = next(name for other, name in LANGUAGES.items() if other != code)
            self._menu.items = [{"label": self.t(page.title)} for page in PAGES.values()]
        key = address.page if address.page in PAGES else "forecast"
        if key not in self._pages:
            self._pages[key] = PAGES[key](self)
        page = self._pages[key]
        if self._main.objects != [page.main]:
            self._sidebar.objects, self._main.objects = [page.sidebar], [page.main]
        self._menu.active = list(PAGES).index(key)
        return page

    def _navigate(self, event: Any) -> None:
        address = self.visit.address
        if event.new is not None and (key := list(PAGES)[event.new]) != (address.page or "forecast"):
            address.page, address.tab = key, ""
            self.act(lambda: self.tell(""))

    def _translate(self, _: Any) -> None:
        self.visit.address.lang = "en" if self.t.code == "es" else "es"
        self.act(lambda: self.tell(""))
