"""Save a change to the records, after asking the user about anything in it that is in doubt."""

from collections.abc import Callable, Hashable
from functools import partial

from deshielo.base.messages import Question
from deshielo.workspace.services.editing import Proposal, commit, in_brief
from deshielo_app.pages.host import Host
from deshielo_app.pages.section import PageT, Section
from deshielo_app.text import markup


def save_or_ask(host: Host, proposal: Proposal, then: Callable[[Proposal], object], place: Hashable = None) -> None:
    """Save a proposal and give `then` what was written. If the proposal has questions, first ask them at `place`."""

    def save() -> None:
        try:
            saved = commit(proposal, bool(proposal.questions))
        except Question:  # someone else's change has raised a new one
            assert proposal.rebuild is not None
            save_or_ask(host, proposal.rebuild(), then, place)
        else:
            host.visit.reload_workspace()
            then(saved)

    host.prompts.pop(place, None)
    if not proposal.questions:
        save()
        return
    host.ask(host.t(in_brief(proposal.questions)), host.t("It is right: save it"), save, place)
    if place:
        host.tell(host.t("Not saved yet: there is a question about it."), "info")


class Saving(Section[PageT]):
    """This section shows its questions beside its fields, which stay open to correction. Typing closes them."""

    def place(self, about: str | None = None) -> Hashable:
        """Return the place of this section's question about something, by default about the chosen basin."""
        return self, self.visit.address.basin if about is None else about

    def save(self, proposal: Proposal, then: Callable[[], object] = lambda: None) -> None:
        """Save a proposal and call `then`, or ask first. `question()` must be among the section's rows."""

        def finish(saved: Proposal) -> None:
            then()
            self.tell_saved(saved)

        save_or_ask(self.host, proposal, finish, self.place())

    def tell_saved(self, saved: Proposal) -> None:
        """Show the notice of a saved change. Notes on how a basin's series were made are left to its “Record”."""
        details = [note for plan in saved.plans if saved.action == "update" for note in plan.notes]
        self.host.tell_saved(saved.number, *(note for note in saved.notes if note not in details))

    def question(self, about: str | None = None) -> str:
        """Return the question that waits at `place(about)` with its two buttons, or nothing."""
        prompt = self.host.prompts.get(self.place(about))
        if prompt is None:
            return ""
        correct = self.button(self.t("I will correct it"), partial(self._reply, about, False), "primary")
        confirm = self.button(prompt.label, partial(self._reply, about, True))
        return markup.note(prompt.question) + markup.fields(correct, confirm)

    def _reply(self, about: str | None, is_yes: bool) -> None:
        self.host.tell("")
        self.host.answer(self.place(about), is_yes)

    def close_questions(self) -> None:
        for place in [place for place in self.host.prompts if isinstance(place, tuple) and self in place]:
            del self.host.prompts[place]

    def edited(self, name: str) -> None:
        self.close_questions()
