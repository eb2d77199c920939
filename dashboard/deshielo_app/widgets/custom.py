"""Components with their own JavaScript. They redraw without a new layout of the page, which is slow."""

import base64
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from deshielo_assets import FOLDER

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


class Sliders(_Reporting):
    """`groups` have `title`, `open` and `items`; see `item`."""

    groups = param.List()
    values = param.Dict(default={})
    decimal = param.String(".")
    _esm = (WEB / "sliders.js").read_text("utf-8")

    def _handle_msg(self, message: Any) -> None:
        try:
            self._receive(message)
        finally:
            self._send_msg(self.values)

    @staticmethod
    def item(
        name: str,
        label: str,
        low: float,
        high: float,
        *,
        unit: str = "",
        symbol: str = "",
        help: str = "",
        log: bool = False,
        choices: Sequence[str] = (),
    ) -> dict[str, Any]:
        """With `choices` it is a list, and its value is a position in them."""
        return {
            "name": name,
            "label": label,
            "low": low,
            "high": high,
            "unit": unit,
            "symbol": symbol,
            "help": help,
            "log": log,
            "choices": list(choices),
        }


class Accessibility(JSComponent):
    language = param.String()
    _esm = (WEB / "page.js").read_text("utf-8")


class Keys(_Reporting):
    window_height = param.Integer(0)
    _esm = (WEB / "keys.js").read_text("utf-8")
