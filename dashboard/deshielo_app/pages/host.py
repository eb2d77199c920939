"""Declare what a page needs from the session around it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Protocol

from deshielo.base.messages import Message
from deshielo_app.pages.jobs import VisitorJobs
from deshielo_app.pages.visit import VisitorState
from deshielo_app.text.language import Language


@dataclass(frozen=True)
class Outcome:
    """An outcome is what a job reports after saving its own result."""

    basin: str  # the key of the daily records whose chosen set it may have changed
    change: int | None  # its number in the history; None if it could not be saved
    sentences: Sequence[Message] = ()


Alternative = tuple[str, Callable[[], object]]  # a button's label, and its action


@dataclass(frozen=True)
class Prompt:
    """A prompt is a question that waits for the user's answer. A yes, on the button with `label`, calls `action`."""

    question: str
    label: str
    action: Callable[[], object]
    alternative: Alternative | None = None


class Host(Protocol):
    visit: VisitorState
    jobs: VisitorJobs
    prompts: dict[Hashable, Prompt]  # by place; None is the dialog

    @property
    def t(self) -> Language: ...

    def tell(self, text: str, kind: str = "good", undo: int | None = None) -> None:
        """Show a notice, or none if the text is empty. `undo` is the number of a change that it offers to undo."""

    def tell_saved(self, change: int | None, *more: Message) -> None:
        """Show a notice with the history's description of a change, and a button to undo the change."""

    def ask(
        self,
        question: str,
        label: str,
        action: Callable[[], object],
        place: Hashable = None,
        alternative: Alternative | None = None,
    ) -> None:
        """Ask before an action that loses something or is in doubt. `label` is for the button that does it.

        The question covers the page as a dialog, unless it has a `place` beside the fields of a `Saving` section.
        A dialog may offer an `alternative`, between yes and cancelling.
        """

    def answer(self, place: Hashable, is_yes: bool) -> None:
        """Close the question at this place, and do its action if the answer is yes."""

    def undo(self, number: int) -> None: ...

    def download(self, filename: str, content: bytes) -> None: ...
