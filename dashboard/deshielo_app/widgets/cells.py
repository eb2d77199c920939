"""Define what a section can show besides HTML and tables. These are plain values, so any thread can make them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import holoviews as hv
from markupsafe import escape

from deshielo.io.files import LARGEST_FILE_MB

Span = tuple[float, float]
Paint = Callable[[], object]  # changes Panel's or Bokeh's objects, so it must run on the server's own thread


class Act(Protocol):
    """This function makes a user's change on the visitor's thread, and draws the page again.

    `quick` is for a moving slider. `sent` is the browser's message, which says what was on the screen.
    """

    def __call__(
        self,
        change: Callable[[], object],
        *,
        quick: bool = False,
        then: Paint | None = None,
        sent: Mapping[str, Any] | None = None,
    ) -> None: ...


class Narrow(str):
    """This is text or HTML that takes a fixed width, in pixels, of its row."""

    width: int

    def __new__(cls, html: str, width: int) -> "Narrow":
        made = super().__new__(cls, escape(html))
        made.width = width
        return made

    def __html__(self) -> str:
        return str(self)


@dataclass
class Figure:
    """A figure is a chart with its options. While `keep` is the same and not None, only data and y range may change."""

    chart: hv.Overlay
    keep: Hashable = None
    width: int | None = None
    tools: bool = True  # show Bokeh's toolbar
    window: Span | None = None  # the part of the x range that is shown at first
    overview: hv.Overlay | None = None  # of the whole x range, drawn below to choose the window on
    on_zoom: Callable[[Span | None], object] | None = None
    on_tap: Callable[[float, float], object] | None = None


@dataclass
class Choice:
    """A choice is a drop-down list. `options` maps values to labels."""

    label: str
    options: Mapping[str, str]
    chosen: str
    on_change: Callable[[str], object]


@dataclass(frozen=True)
class Slider:
    """This describes one slider. With `choices` it is a drop-down list, and its value is a position in them."""

    name: str
    label: str
    low: float
    high: float
    unit: str = ""
    symbol: str = ""
    help: str = ""
    log: bool = False
    choices: Sequence[str] = ()


@dataclass
class Sliders:
    """These are groups of sliders by title, with the first group open. `on_change` is given the values that moved."""

    groups: Mapping[str, Sequence[Slider]]
    values: Mapping[str, float]
    on_change: Callable[[dict[str, float]], object]
    width: int | None = None


@dataclass
class Upload:
    """An upload button gives `on_files` a file's name and content or, if `multiple`, a dict of contents by name."""

    label: str
    on_files: Callable[..., object]
    multiple: bool = False
    is_box: bool = False  # a wide area to drop on
    most_mb: int = LARGEST_FILE_MB  # of all the files together
