"""Show a session's frames in a window's shell."""

from functools import partial
from typing import Any

from deshielo_app.pages import view_state
from deshielo_app.pages.section import Section
from deshielo_app.server.session import Frame, Session
from deshielo_app.server.shell import BODY, FULL_SCREEN, Shell
from deshielo_app.text import markup
from deshielo_app.text.language import LANGUAGES, Language
from deshielo_app.widgets.board import Board, set_objects
from deshielo_app.widgets.cells import Act, Paint
from deshielo_app.widgets.slots import Wiring


class Screen:
    """A screen shows a session's frames in a shell, with a board for each section."""

    def __init__(self, session: Session, shell: Shell, act: Act) -> None:
        self._session = session
        self._shell = shell
        self._act = act
        self._boards: dict[Section[Any], Board] = {}
        self._shown: set[Section[Any]] = set()

    def prepare(self, frame: Frame, t: Language, is_guest: bool) -> list[Paint]:
        """Do the slow part of showing a frame, on the visitor's thread. Return the paints that finish it."""
        paints = []
        for section, picture in {**frame.sidebar, **frame.body}.items():
            if section not in self._boards:
                wiring = Wiring(self._act, section.receive, self._session.download, view_state.name_of(section))
                self._boards[section] = Board(wiring)
            if section not in self._shown:
                self._boards[section].forget_charts()
            paints += self._boards[section].prepare(picture, t)
        self._shown = {*frame.sidebar, *frame.body}
        return [*paints, partial(self._arrange, frame, t, is_guest)]

    def _arrange(self, frame: Frame, t: Language, is_guest: bool) -> None:
        shell = self._shell
        shell.pages.html = markup.tabs(frame.pages, frame.page, "pages")
        shell.views.html = markup.tabs(frame.views, frame.view)
        other_language = next(name for code, name in LANGUAGES.items() if code != t.code)
        shell.language.html = markup.button("translate", other_language, "language")
        shell.account.html = _account(shell.user, is_guest, t)
        shell.present.html = markup.button("present", t("Present"))
        shell.fault.html = frame.fault
        shell.dialog.html = frame.dialog
        controls = [section for section, picture in frame.sidebar.items() if picture.rows != []]
        set_objects(shell.sidebar, [self._boards[section].view for section in controls])
        set_objects(shell.body, [self._boards[section].view for section in frame.body])
        shell.keys.is_presenting = frame.is_presenting
        shell.body.styles = FULL_SCREEN if frame.is_presenting else BODY
        lost = t("The connection to the server is lost, so nothing can be saved. What you type is kept. Reconnecting…")
        # Last, as it tells the browser that its messages have been answered.
        shell.browser.param.update(language=t.code, basin=frame.basin, lost_text=lost, drawing=vars(frame.drawing))
        for filename, content in frame.downloads:
            shell.browser.download(filename, content)


def _account(user: str, is_guest: bool, t: Language) -> str:
    """Return who is logged in, whether as a guest, and the link to log out."""
    who = " · ".join(filter(None, [user, t("Guest: nothing is saved") if is_guest else ""]))
    logout = markup.tag("a", t("Log out"), href="logout") if user else ""
    return markup.tag("span", who + logout, "account") if who else ""
