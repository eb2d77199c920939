"""What a page needs from the window around it."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol, TypeVar

from deshielo_app.pages.visit import Visit
from deshielo_app.text.language import Language

ResultT = TypeVar("ResultT")


class Host(Protocol):
    visit: Visit

    @property
    def t(self) -> Language: ...

    def tell(self, text: str, kind: str = "good", undo: int | None = None) -> None:
        """Shows a notice. `undo` is the number of the change that it tells of."""

    def undo(self, number: int, confirmed: bool = False) -> None: ...

    def download(self, filename: str, content: bytes) -> None: ...

    def redraw_after(self, future: Future[None]) -> None: ...

    def start(
        self,
        label: str,
        work: Callable[[Callable[..., None]], ResultT],
        done: Callable[[ResultT], object],
        live: Callable[..., Any] | None = None,
    ) -> None:
        """Runs `work` in the background, in place of any earlier job. `live` is given what it last reported."""
