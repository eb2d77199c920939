"""The Panel components of a window: its header, the menu of views, the sidebar and the body."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.text.language import LANGUAGES, Language
from deshielo_app.widgets.board import Board, Picture, hold_objects
from deshielo_app.widgets.cells import Act, Paint
from deshielo_app.widgets.custom import WEB, Browser, Html, Keys

THEME = {
    "palette": {"primary": {"main": "#0b5a94"}},
    "typography": {"fontSize": 12.5, "button": {"textTransform": "none", "fontSize": "0.95rem"}},
}
ON_BLUE = {
    "& .MuiTab-root": {"color": "#cfe3f3", "fontSize": "1.05rem"},
    "& .MuiTab-root.Mui-selected": {"color": "#fff"},
    "& .MuiTabs-indicator": {"backgroundColor": "#fff !important"},
}
LOW_TABS = {"minHeight": "38px", "& .MuiTab-root": {"minHeight": "38px", "paddingBlock": "6px"}}
STUCK = {"position": "sticky", "top": "0", "z-index": "5", "background": "#fff"}
BODY = {"gap": "0"}
COVERING = BODY | {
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


class Owner(Protocol):
    """What the screen's own controls do. Each is called through `act`."""

    def open_page(self, key: str) -> None: ...
    def open_view(self, tab: str) -> None: ...
    def translate(self) -> None: ...
    def present(self) -> None: ...
    def press_key(self, move: str) -> None: ...
    def answer_notice(self, message: dict[str, Any]) -> None: ...


@dataclass(frozen=True)
class Frame:
    """All that a window shows. Menus are key → label."""

    pages: Mapping[str, str]
    page: str
    views: Mapping[str, str]
    view: str
    sidebar: Mapping[Section[Any], Picture]
    body: Mapping[Section[Any], Picture]
    is_presenting: bool
    basin: str  # for the browser to remember, if not empty


class Menu(pn.viewable.Viewer):
    def __init__(self, choose: Callable[[str], None], **look: Any) -> None:
        super().__init__()
        self._choose = choose
        self._keys: list[str] = []
        self._is_painting = False
        self._tabs = pmui.TabMenu(items=[], **look)
        self._tabs.param.watch(self._clicked, "active")

    def __panel__(self) -> pmui.TabMenu:
        return self._tabs

    def show(self, labels: Mapping[str, str], chosen: str) -> None:
        self._keys = list(labels)
        self._is_painting = True
        try:
            items = [{"label": label} for label in labels.values()]
            self._tabs.param.update(items=items, active=self._keys.index(chosen) if chosen in labels else None)
        finally:
            self._is_painting = False

    def _clicked(self, event: Any) -> None:
        if event.new is not None and not self._is_painting:
            self._choose(self._keys[event.new])


class Screen(pn.viewable.Viewer):
    def __init__(self, owner: Owner, act: Act, cancel: Callable[[], None]) -> None:
        super().__init__()
        self._act = act
        self._boards: dict[Section[Any], Board] = {}

        def through_act(method: Callable[[Any], None]) -> Callable[[Any], None]:
            return lambda value: act(partial(method, value))

        self._pages = Menu(through_act(owner.open_page), sx=ON_BLUE, margin=(0, 20))
        self._views = Menu(through_act(owner.open_view), sx=LOW_TABS, sizing_mode="stretch_width", margin=0)
        self._switch = pmui.Button(
            variant="text",
            icon="language",
            sx={"color": "#fff"},
            align="center",
            on_click=lambda _: act(owner.translate),
        )
        self._present = Html(lambda _: act(owner.present), sizing_mode=None, align="center")
        self.notice = Html(through_act(owner.answer_notice))
        self.job = Html(lambda _: cancel())
        self.waiting = Html()
        self.keys = Keys(through_act(owner.press_key))
        self._browser = Browser(margin=0)
        self._sidebar = pn.Column(sizing_mode="stretch_width", margin=(16, 14), styles={"gap": "2px"})
        self._body = pn.Column(sizing_mode="stretch_width", margin=0, styles=BODY)
        bar = pn.Row(self._views, self._present, sizing_mode="stretch_width", margin=0, styles=STUCK)
        main = pn.Column(bar, self._body, sizing_mode="stretch_width", margin=(0, 20, 30, 20), styles={"gap": "6px"})
        self._page = pmui.Page(
            title="Deshielo",
            logo=WEB / "logo.svg",
            favicon=WEB / "logo.svg",
            site_url="",
            header=[self._pages, pn.HSpacer(), self._switch],
            sidebar=[self._sidebar],
            main=[main, self.notice, self.job, self.waiting, self._browser],
            sidebar_width=300,
            theme_toggle=False,
            busy_indicator=None,
            theme_config=THEME,
        )
        # The page would follow a flag that all visitors share, and walk all of its models at every change.
        with edit_readonly(self._page):
            self._page.busy = False

    def __panel__(self) -> pmui.Page:
        return self._page

    def prepare(self, frame: Frame, t: Language) -> list[Paint]:
        """On the visitor's thread."""
        paints = []
        for section, picture in {**frame.sidebar, **frame.body}.items():
            if section not in self._boards:
                self._boards[section] = Board(self._act, section.receive)
            paints += self._boards[section].prepare(picture, t)
        return [*paints, partial(self._arrange, frame, t)]

    def _arrange(self, frame: Frame, t: Language) -> None:
        self._pages.show(frame.pages, frame.page)
        self._views.show(frame.views, frame.view)
        self._switch.label = next(name for code, name in LANGUAGES.items() if code != t.code)
        self._present.html = markup.button("present", t("Present"))
        self._browser.param.update(language=t.code, basin=frame.basin)
        controls = [section for section, picture in frame.sidebar.items() if picture.rows != []]
        hold_objects(self._sidebar, [self._boards[section].__panel__() for section in controls])
        body = [self._boards[section].__panel__() for section in frame.body]
        hold_objects(self._body, [*body, self.keys] if frame.is_presenting else body)
        self._body.styles = COVERING if frame.is_presenting else BODY
