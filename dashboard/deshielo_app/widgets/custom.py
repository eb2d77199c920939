"""Components with their own JavaScript. They redraw without a new layout of the page, which is slow."""

import base64
from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from deshielo_assets import FOLDER

BASIN_COOKIE = "deshielo_basin"
WEB = FOLDER / "web"
STYLE = (WEB / "style.css").read_text("utf-8")


class _Reporting(JSComponent):
    """Hands each message from the browser to `receive`."""

    _stylesheets: ClassVar = [STYLE]

    def __init__(self, receive: Callable[[Any], None] = lambda message: None, **parameters: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0, **parameters})
        self._receive = receive

    def _handle_msg(self, message: Any) -> None:
        self._receive(message)


class Html(_Reporting):
    """Trusted HTML: whoever sets it escapes users' text."""

    html = param.String()
    _esm = (WEB / "html.js").read_text("utf-8")

    def download(self, filename: str, content: bytes) -> None:
        self._send_msg({"filename": filename, "base64": base64.b64encode(content).decode()})


class SliderGroups(_Reporting):
    """`groups` have `title`, `open` and `items`. After a change it sends no other until it has its `answer`."""

    groups = param.List()
    values = param.Dict(default={})
    decimal = param.String(".")
    _esm = (WEB / "sliders.js").read_text("utf-8")

    def answer(self) -> None:
        self._send_msg(self.values)


class Browser(JSComponent):
    """Tells the browser the page's language, and has it remember the chosen basin."""

    language = param.String()
    basin = param.String()
    cookie = param.String(BASIN_COOKIE)
    _esm = (WEB / "page.js").read_text("utf-8")


class Keys(_Reporting):
    window_height = param.Integer(0)
    _esm = (WEB / "keys.js").read_text("utf-8")
