"""Sections that change the records: they save a proposal, or hold it until the user has answered its questions."""

from collections.abc import Callable
from dataclasses import dataclass

from deshielo.base.messages import Question
from deshielo.workspace.services.editing import Proposal, commit, in_brief
from deshielo_app.pages.section import PageT, Section
from deshielo_app.text import markup


@dataclass(frozen=True)
class _Asked:
    proposal: Proposal
    then: Callable[[], object]
    basin: str  # that was chosen when it was asked


class Saving(Section[PageT]):
    _asked: _Asked | None = None

    def save(self, proposal: Proposal, then: Callable[[], object] = lambda: None, confirmed: bool = False) -> None:
        """`then` is called once it is saved. `question` must be among the rows, for the case that it is not."""
        self._asked = None
        if proposal.questions and not confirmed:
            self._asked = _Asked(proposal, then, self.visit.address.basin)
            self.host.tell(self.t("Not saved yet: there is a question about it."), "info")
            return
        try:
            saved = commit(proposal, confirmed)
        except Question:  # someone else's change has raised a new one
            assert proposal.rebuild is not None
            self.save(proposal.rebuild(), then)
            return
        self.visit.look_again()
        then()
        self.tell_saved(saved)

    def question(self) -> str:
        if self._asked is None or self._asked.basin != self.visit.address.basin:
            return ""
        buttons = (
            self.button(self.t("I will correct it"), self.dismiss, "primary"),
            self.button(self.t("It is right: save it"), self.confirm),
        )
        return markup.note(self.t(in_brief(self._asked.proposal.questions))) + markup.fields(*buttons)

    def confirm(self) -> None:
        if self._asked:
            self.save(self._asked.proposal, self._asked.then, confirmed=True)

    def dismiss(self) -> None:
        self._asked = None
        self.host.tell("")

    def edited(self, name: str) -> None:
        self._asked = None
