"""Take the browser's messages to a visitor's session, and paint the frames that the session draws."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

import panel as pn
from panel.io.resources import LOCAL_DIST

from deshielo.base.caching import cached_property
from deshielo_app.charts import theme
from deshielo_app.pages.jobs import Job
from deshielo_app.server.access import Access, Login
from deshielo_app.server.change_queue import ChangeQueue, QueuedChange
from deshielo_app.server.shell import Shell
from deshielo_app.server.users import GUEST
from deshielo_app.text import markup
from deshielo_app.widgets.cells import Paint
from deshielo_app.widgets.custom import BASIN_COOKIE

if TYPE_CHECKING:
    from deshielo.workspace.services.rivers import Store
    from deshielo_app.server.screen import Screen
    from deshielo_app.server.session import Session

POLL_SECONDS = 0.25
POLLS_PER_PREVIEW = 4  # a preview costs the server as much as a visitor moving a slider
SETTLE_SECONDS = 0.3  # an open detail waits this long for a slider to rest
COMPILE_AFTER_SECONDS = 1.5  # compiling would slow the first drawing
SLIDE_HEIGHT = 670  # pixels of screen on which a presented chart has its usual size


class BrowserWindow:
    """A window joins a `Session` to a `Screen`. The server's thread only queues changes and paints their results.

    The browser is sent the empty shell at once. So at the start, it loads its scripts while the server loads the pages.
    """

    def __init__(self, workspace: "Future[Store]", access: Access, login: Login | None) -> None:
        query = {name: values[0].decode(errors="replace") for name, values in pn.state.session_args.items()}
        self._workspace = workspace
        self._access = access
        self._login = login
        self._last_basin = unquote(pn.state.cookies.get(BASIN_COOKIE, ""))
        self._batches = 0  # of changes that the session was given
        self._is_following_jobs = False
        self._awaited: Job | None = None  # the job whose result the body lacks

        document = pn.state.curdoc
        document.theme = theme.OWN_STYLE
        # Until it writes the page, Panel would take the styles of anything drawn from the internet.
        document.template_variables["dist_url"] = LOCAL_DIST
        document.on_session_destroyed(lambda _: self._changes.close(self._close_jobs))
        self._shell = Shell(lambda: self._session, self.act, login.name if login else "")
        self._changes: ChangeQueue = ChangeQueue(self._apply_and_draw, self._show_wait)
        self.view = self._shell.view
        access.on_logout(self._check_login)
        self._wake(lambda: self._session.open_address(query), then=self._compile_soon)

    @cached_property
    def _session(self) -> "Session":
        """Return the visitor's session. The first batch of changes makes it, once the workspace is open."""
        workspace = self._workspace.result()
        from deshielo_app.server.session import Session

        return Session(
            workspace,
            self._wake,
            user=self._login.name if self._login else None,
            may_write=partial(self._access.may_write, self._login),
            last_basin=self._last_basin,
        )

    @property
    def _has_session(self) -> bool:
        """Return whether `_session` is made. Until it is, the server's thread would block if it asked for it."""
        return self._batches > 0

    @cached_property
    def _screen(self) -> "Screen":
        from deshielo_app.server.screen import Screen

        return Screen(self._session, self._shell, self.act)

    def act(
        self,
        change: Callable[[], object],
        *,
        quick: bool = False,
        then: Paint | None = None,
        sent: Mapping[str, Any] | None = None,
    ) -> None:
        """Make a user's change, and draw the page again whether it worked or not."""
        self._changes.put(QueuedChange(lambda: self._session.apply_user_change(change, sent, not quick), quick, then))

    def _wake(self, change: Callable[[], object], *, quick: bool = False, then: Paint | None = None) -> None:
        """Make a change that the user did not just ask for, such as showing a job's result."""
        self._changes.put(QueuedChange(lambda: self._session.apply(change), quick, then))

    def _close_jobs(self) -> None:
        if self._has_session:
            self._session.jobs.close()

    def _check_login(self) -> None:
        if self._access.role(self._login) is None:
            self._wake(lambda: None)

    def _apply_and_draw(self, changes: Sequence[QueuedChange]) -> list[Paint]:
        session = self._session
        self._batches += 1
        role = self._access.role(self._login)
        if role is None:
            session.jobs.close()
            return [partial(self._shell.browser.reload, forget=self._access.has_logged_out(self._login))]
        for queued in changes:
            queued.change()
        paints: list[Paint] = [partial(self._shell.waiting.param.update, html="")]
        is_quick = all(queued.is_quick for queued in changes)
        session.apply(lambda: paints.extend(self._draw(is_quick, role == GUEST)))
        paints.append(partial(self._shell.notice.param.update, html=session.notice))
        return [*paints, self._follow_jobs]

    def _draw(self, is_quick: bool, is_guest: bool) -> list[Paint]:
        session = self._session
        screen_height = self._shell.keys.window_height or SLIDE_HEIGHT
        with theme.enlarged(screen_height / SLIDE_HEIGHT if session.visit.address.slide else 1):
            frame = session.draw(is_quick)
        paints = self._screen.prepare(frame, session.t, is_guest)
        self._awaited = next((section.waiting for section in frame.body if section.waiting), None)
        if is_quick and session.page.open_detail:
            self._changes.paint_later(partial(self._redraw_if_idle, self._batches), SETTLE_SECONDS)
        return paints

    def _redraw_if_idle(self, batch: int) -> None:
        if batch == self._batches:
            self._wake(lambda: None)

    def _show_wait(self, share: float | None = None) -> None:
        if self._has_session:
            self._shell.waiting.html = markup.progress(self._session.t("Recomputing…"), share, "working")

    def _compile_soon(self) -> None:
        compile_now = partial(self._wake, _compile_default_model, quick=True)
        self._changes.paint_later(compile_now, COMPILE_AFTER_SECONDS)

    def _follow_jobs(self, polls: int = 0) -> None:
        """Show the jobs' progress, on the server's thread, and again soon while any job runs."""
        self._show_jobs()
        if polls == 0 and self._is_following_jobs:  # an earlier batch began the polling
            return
        jobs = self._session.jobs
        self._is_following_jobs = bool(jobs.all)
        for job, (_, live) in jobs.all.items():
            if live and job.latest and polls % POLLS_PER_PREVIEW == 1:
                self._wake(partial(jobs.show_preview, job), quick=True)
        if self._is_following_jobs:
            self._changes.paint_later(partial(self._follow_jobs, polls + 1), POLL_SECONDS)

    def _show_jobs(self) -> None:
        shown = {job.key: (job.label, job.share) for job in self._session.jobs.labelled}
        self._shell.jobs.html = markup.jobs(shown, self._session.t("Cancel"))
        if (job := self._awaited) and not job.future.done():
            self._show_wait(None if job.should_stop else job.share)


def _compile_default_model() -> None:
    from deshielo.models import registry
    from deshielo_app.pages.compiling import compile_ahead

    compile_ahead(registry.model())
