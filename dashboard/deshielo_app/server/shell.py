"""Lay out a window's Panel components: the header, the menu of views, the sidebar and the body."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from deshielo_app.widgets.cells import Act
from deshielo_app.widgets.custom import LOGO, Browser, Html, Keys

if TYPE_CHECKING:
    from deshielo_app.server.session import Session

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


Answer = Callable[["Session", Any], None]  # what a session does with a message


class Shell:
    """A shell is a window with nothing drawn in it yet. `user` is the name of whoever has logged in, or empty.

    `session` is called only on the visitor's thread, as it may have to wait for the workspace.
    """

    def __init__(self, session: Callable[[], "Session"], act: Act, user: str) -> None:
        self.user = user

        def menu(answer: Answer) -> Callable[[Any], None]:
            """Return a menu's listener. It omits the message's `turn`, so the guard against second presses skips it."""
            return lambda message: act(lambda: answer(session(), message["value"]), sent={"serial": message["serial"]})

        def listener(answer: Answer) -> Callable[[Any], None]:
            return lambda message: act(lambda: answer(session(), message), sent=message)

        self.pages = Html(
            menu(lambda session, key: session.open_page(key)), align="center", margin=(0, 14), styles=SHRINKING
        )
        self.views = Html(menu(lambda session, tab: session.open_view(tab)), styles=SHRINKING)
        self.language = Html(listener(lambda session, _: session.switch_language()), sizing_mode=None, align="center")
        self.account = Html(sizing_mode=None, align="center")
        self.present = Html(listener(lambda session, _: session.present()), sizing_mode=None, align="center")
        self.notice = Html(listener(lambda session, message: session.answer_notice(message)))
        self.fault = Html()
        self.dialog = Html(listener(lambda session, message: session.answer_question(message)))
        self.jobs = Html(listener(lambda session, message: session.jobs.cancel(message["value"])))
        self.waiting = Html()
        self.keys = Keys(listener(lambda session, message: session.press_key(message)))
        self.browser = Browser(listener(lambda session, message: session.receive_browser_message(message)), user=user)
        self.sidebar = pn.Column(sizing_mode="stretch_width", margin=(16, 14), styles={"gap": "2px"})
        self.body = pn.Column(sizing_mode="stretch_width", margin=0, styles=BODY)
        bar = pn.Row(self.views, self.present, sizing_mode="stretch_width", margin=0, styles=STICKY)
        main = pn.Column(bar, self.body, sizing_mode="stretch_width", margin=(0, 20, 50, 20), styles={"gap": "6px"})
        self.view = pmui.Page(
            title="Deshielo",
            logo=LOGO,
            favicon=LOGO,
            site_url="",
            header=[self.pages, self.account, self.language],
            sidebar=[self.sidebar],
            main=[main, self.notice, self.fault, self.dialog, self.jobs, self.waiting, self.keys, self.browser],
            sidebar_width=300,
            theme_toggle=False,
            busy_indicator=None,
            theme_config=THEME,
        )
        # Unlink `busy` from Panel's flag, which all visitors share. Each change of it would walk all the page's models.
        with edit_readonly(self.view):
            self.view.busy = False
