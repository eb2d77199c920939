"""Lay out a window's Panel components: the header, the menu of views, the sidebar and the body."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from deshielo_app.pages import view_state
from deshielo_app.pages.section import Section
from deshielo_app.server.session import Frame, Session
from deshielo_app.text import markup
from deshielo_app.text.language import LANGUAGES, Language
from deshielo_app.widgets.board import Board, set_objects
from deshielo_app.widgets.cells import Act, Paint
from deshielo_app.widgets.custom import WEB, Browser, Html, Keys
from deshielo_app.widgets.slots import Wiring

THEME = {
    "palette": {"primary": {"main": "#0b5a94"}},
    "typography": {"fontSize": 12.5, "button": {"textTransform": "none", "fontSize": "0.95rem"}},
}
STICKY = {"position": "sticky", "top": "0", "z-index": "5", "background": "#fff"}
SHRINKING = {"min-width": "0", "flex-shrink": "1"}
FULL_SCREEN = {
    "gap": "0",
    "position": "fixed",
    "inset": "0",
    "z-index": "2000",
    "background": "#fff",
    "padding": "3vh 3vw 5vh",
    "overflow": "auto",
    "height": "100vh",
    "box-sizing": "border-box",
    "--type": "min(2.3vh, 1.3vw)",
    "--buttons": "none",
}
BODY = dict.fromkeys(FULL_SCREEN, "initial") | {"gap": "0"}  # Bokeh leaves a style in place unless it is given anew


class Screen:
    """A screen shows a session's frames. `user` is the name of whoever has logged in, or empty."""

    def __init__(self, session: Session, act: Act, user: str) -> None:
        self._session = session
        self._act = act
        self._user = user
        self._boards: dict[Section[Any], Board] = {}
        self._shown: set[Section[Any]] = set()

        def menu_listener(method: Callable[[str], None]) -> Callable[[Any], None]:
            """Return a menu's listener. It omits the message's `turn`, so the guard against second presses skips it."""
            return lambda message: act(partial(method, message["value"]), sent={"serial": message["serial"]})

        def listener(method: Callable[[Any], None]) -> Callable[[Any], None]:
            return lambda message: act(partial(method, message), sent=message)

        self._pages = Html(menu_listener(session.open_page), align="center", margin=(0, 14), styles=SHRINKING)
        self._views = Html(menu_listener(session.open_view), styles=SHRINKING)
        self._language = Html(listener(lambda _: session.switch_language()), sizing_mode=None, align="center")
        self._account = Html(sizing_mode=None, align="center")
        self._present = Html(listener(lambda _: session.present()), sizing_mode=None, align="center")
        self.notice = Html(listener(session.answer_notice))
        self._fault = Html()
        self._dialog = Html(listener(session.answer_question))
        self.jobs = Html(listener(lambda message: session.jobs.cancel(message["value"])))
        self.waiting = Html()
        self.keys = Keys(listener(session.press_key))
        self.browser = Browser(listener(session.receive_browser_message), user=user)
        self._sidebar = pn.Column(sizing_mode="stretch_width", margin=(16, 14), styles={"gap": "2px"})
        self._body = pn.Column(sizing_mode="stretch_width", margin=0, styles=BODY)
        bar = pn.Row(self._views, self._present, sizing_mode="stretch_width", margin=0, styles=STICKY)
        main = pn.Column(bar, self._body, sizing_mode="stretch_width", margin=(0, 20, 50, 20), styles={"gap": "6px"})
        self.view = pmui.Page(
            title="Deshielo",
            logo=WEB / "logo.svg",
            favicon=WEB / "logo.svg",
            site_url="",
            header=[self._pages, self._account, self._language],
            sidebar=[self._sidebar],
            main=[main, self.notice, self._fault, self._dialog, self.jobs, self.waiting, self.keys, self.browser],
            sidebar_width=300,
            theme_toggle=False,
            busy_indicator=None,
            theme_config=THEME,
        )
        # Unlink `busy` from Panel's flag, which all visitors share. Each change of it would walk all the page's models.
        with edit_readonly(self.view):
            self.view.busy = False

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
        self._pages.html = markup.tabs(frame.pages, frame.page, "pages")
        self._views.html = markup.tabs(frame.views, frame.view)
        other_language = next(name for code, name in LANGUAGES.items() if code != t.code)
        self._language.html = markup.button("translate", other_language, "language")
        self._account.html = _account(self._user, is_guest, t)
        self._present.html = markup.button("present", t("Present"))
        self._fault.html = frame.fault
        self._dialog.html = frame.dialog
        controls = [section for section, picture in frame.sidebar.items() if picture.rows != []]
        set_objects(self._sidebar, [self._boards[section].view for section in controls])
        set_objects(self._body, [self._boards[section].view for section in frame.body])
        self.keys.is_presenting = frame.is_presenting
        self._body.styles = FULL_SCREEN if frame.is_presenting else BODY
        lost = t("The connection to the server is lost, so nothing can be saved. What you type is kept. Reconnecting…")
        # Last, as it tells the browser that its messages have been answered.
        self.browser.param.update(language=t.code, basin=frame.basin, lost_text=lost, drawing=vars(frame.drawing))
        for filename, content in frame.downloads:
            self.browser.download(filename, content)


def _account(user: str, is_guest: bool, t: Language) -> str:
    """Return who is logged in, whether as a guest, and the link to log out."""
    who = " · ".join(filter(None, [user, t("Guest: nothing is saved") if is_guest else ""]))
    logout = markup.tag("a", t("Log out"), href="logout") if user else ""
    return markup.tag("span", who + logout, "account") if who else ""
