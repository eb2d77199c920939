"""Define the components that have their own JavaScript. They redraw without a slow new layout of the page."""

import base64
from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from deshielo_assets import FOLDER

BASIN_COOKIE = "deshielo_basin"
WEB = FOLDER / "web"
STYLE = (WEB / "style.css").read_text("utf-8")
# As a data URL: given a path, Panel would import Matplotlib to learn what kind of picture it is.
LOGO = f"data:image/svg+xml;base64,{base64.b64encode((WEB / 'logo.svg').read_bytes()).decode()}"


def _script(*names: str) -> str:
    """Return these files as one module, after what all components share."""
    return "\n".join((WEB / name).read_text("utf-8") for name in ("shared.js", *names))


class _Reporting(JSComponent):
    """This component hands each message from the browser to `receive`."""

    _stylesheets: ClassVar = [STYLE]

    def __init__(self, receive: Callable[[Any], None] = lambda message: None, **parameters: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0, **parameters})
        self._receive = receive

    def _get_properties(self, document: Any) -> dict[str, Any]:
        """Mark the script as a bundle, or the browser would pass every copy of it through a TypeScript compiler."""
        return super()._get_properties(document) | {"bundle": type(self).__name__}

    def _handle_msg(self, message: Any) -> None:
        self._receive(message)


class Html(_Reporting):
    """This component shows HTML as it is given, so build that with `markup`. Fields keep their caret."""

    html = param.String()
    section = param.String(doc="The name of the section that owns the fields.")
    typed = param.Dict(default={}, doc="By field, the text to show in place of that in the HTML.")
    refused = param.Dict(default={}, doc="By field, why its text is not used.")
    _esm = _script("patch.js", "html.js")


class SliderGroups(_Reporting):
    """This component shows `groups`, each with `title`, `open` and `items`. After a change it waits for `answer`."""

    groups = param.List()
    values = param.Dict(default={})
    decimal = param.String(".")
    _esm = _script("sliders.js")

    def answer(self) -> None:
        self._send_msg(self.values)


class Browser(_Reporting):
    """This invisible component keeps the address. It reports Back and Forward, and what the tab kept over a reload."""

    language = param.String()
    basin = param.String(doc="The basin that the browser remembers for the next visit.")
    cookie = param.String(BASIN_COOKIE)
    user = param.String(doc="A tab restores only this user's drafts.")
    lost_text = param.String(doc="What to say when the connection is lost.")
    drawing = param.Dict(default={}, doc="The fields of a `Drawing`.")
    _esm = _script("charts.js", "page.js")

    def download(self, filename: str, content: bytes) -> None:
        self._send_msg({"filename": filename, "base64": base64.b64encode(content).decode()})

    def reload(self, forget: bool) -> None:
        """Load the page again. With `forget`, the tab drops what it had kept."""
        self._send_msg({"forget": forget})


class Keys(_Reporting):
    is_presenting = param.Boolean(False)
    window_height = param.Integer(0)
    _esm = _script("keys.js")
