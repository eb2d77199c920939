"""Define a page: a few views, chosen at the top. A choice changes the visitor's state, and the page is drawn again."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, TypeVar

from deshielo.base.messages import InputError, Message
from deshielo.models.engine.kernel import is_compiled
from deshielo.models.parameters import Model
from deshielo.workspace.services.models import credits_of
from deshielo.workspace.services.rivers import River
from deshielo_app.pages.compiling import Compiling, compilation, compile_ahead
from deshielo_app.pages.host import Host
from deshielo_app.pages.section import Controls, Section
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Choice

SectionT = TypeVar("SectionT", bound=Section[Any])
Parts = Sequence[type[Section[Any]]]


@dataclass(frozen=True)
class View:
    """A view opens on `lead`, and takes its name. The `details` are folded below, and `controls` are in the sidebar."""

    lead: type[Section[Any]]
    details: Parts = ()
    controls: Parts = ()

    @property
    def tabs(self) -> list[str]:
        return [part.tab for part in (self.lead, *self.details)]


class Page:
    title: ClassVar[Message]
    views: ClassVar[Sequence[View]]
    side_views: ClassVar[Sequence[View]] = ()  # reached by a button, and not from the menu

    def __init__(self, host: Host) -> None:
        self.host = host
        self.visit = host.visit
        self.parts: dict[type, Any] = {}  # the sections that this visitor has used, by class
        self._compiled_ahead: set[str] = set()

    @property
    def t(self) -> Language:
        return self.host.t

    @property
    def watermark(self) -> str:
        """Return the text that marks every chart and table of a synthetic basin. It is empty for a real basin."""
        return ""

    def refresh(self) -> None:
        """Bring the page up to date. The session calls this before each change and drawing."""

    def shown_river(self) -> River:
        return self.visit.river

    def pin_river(self) -> None:
        """Put the river that is shown in the address, so that nobody else's change can put another in its place."""
        address = self.visit.address
        address.opened = "" if address.basin else self.shown_river().key

    def target(self) -> str:
        """Return a text that changes whenever a button of this page would act on something else."""
        return f"{self.shown_river().key} {self.visit.address.gauge}"

    def subject(self) -> str:
        """Return what the page is about, for the names of downloads and the head of a slide."""
        return self.shown_river().name

    def part(self, kind: type[SectionT]) -> SectionT:
        """Return this visitor's section of that class, and make it if need be."""
        if kind not in self.parts:
            self.parts[kind] = kind(self)
        return self.parts[kind]

    @property
    def view(self) -> View:
        tab = self.visit.address.tab
        return next((view for view in (*self.views, *self.side_views) if tab in view.tabs), self.views[0])

    @property
    def open_detail(self) -> Section[Any] | None:
        """Return the detail that is open, if any."""
        return next((self.part(kind) for kind in self.view.details if kind.tab == self.visit.address.tab), None)

    def leads_with(self, section: Section[Any]) -> bool:
        return isinstance(section, self.view.lead)

    def menu(self) -> list[View]:
        return [view for view in self.views if view is self.view or self._offers(view.lead)]

    def folds(self) -> list[Section[Any]]:
        return [self.part(kind) for kind in self.view.details if self._offers(kind)]

    def _offers(self, kind: type[Section[Any]]) -> bool:
        try:
            return kind.tab == self.visit.address.tab or self.part(kind).is_offered()
        except InputError:  # the section will show the error
            return True

    def sidebar(self) -> list[Section[Any]]:
        return [self.part(kind) for kind in self.view.controls]

    def body(self) -> list[Section[Any]]:
        if self.visit.address.slide:
            return self.slide()
        sections = [self.part(self.view.lead), self.part(_FoldsAbove)]
        if unfolded := self.open_detail:
            sections += [unfolded, self.part(_FoldsBelow)]
        return [*sections, self.part(_Credits)]

    def credits(self) -> list[str]:
        """Return the credits for the open data that the page shows."""
        folder = self.visit.river.daily_key
        return [self.t(credit) for credit in credits_of(self.visit.workspace, folder)] if folder else []

    def present(self) -> None:
        self.visit.address.slide = "view"

    def slide(self) -> list[Section[Any]]:
        if detail := self.open_detail:
            return [self.part(_SlideHead), detail, self.part(_SlideFoot)]
        return [self.part(self.view.lead), self.part(_SlideFoot)]

    def turn_slide(self, steps: int) -> None:
        menu = self.menu()
        position = menu.index(self.view) if self.view in menu else 0
        self.visit.address.tab = menu[min(max(position + steps, 0), len(menu) - 1)].lead.tab

    def require_compiled(self, model: Model, *lanes: int) -> None:
        """Raise `Compiling` if the model is not yet compiled for these numbers of lanes, and start compiling it."""
        if model.is_slow:
            return  # it is compiled where it runs, in the background
        missing = [compilation(model, count) for count in lanes if not is_compiled(type(model), count)]
        if model.key not in self._compiled_ahead:
            self._compiled_ahead.add(model.key)
            compile_ahead(model)
        if missing:
            future = missing[-1].future
            if not (future.done() and future.exception()):  # a failure is shown once, and not at every drawing
                self.host.jobs.follow(missing[-1], done=lambda _: None)
            raise Compiling


class BasinChoice(Controls[Page]):
    """This is the list of basins, which is the same on every page."""

    def rows(self) -> Rows:
        names = {river.key: river.name for river in self.visit.snapshot.index}
        search = self.button(self.t("Find another gauge"), partial(self.visit.go_to, "data", "another"), "link")
        choice = Choice(self.t("Basin"), names, self.page.shown_river().key, self.visit.choose_basin)
        return [[choice], [markup.div("minor", search)]]


class _FoldsAbove(Section[Page]):
    """This section shows the headings of the details, down to the one that is open."""

    is_below = False  # if so, it has the headings after the open one instead

    def rows(self) -> Rows:
        folds = self.page.folds()
        unfolded = self.page.open_detail
        cut = folds.index(unfolded) + 1 if unfolded else len(folds)
        headings = []
        for fold in folds[cut:] if self.is_below else folds[:cut]:
            action, value = self.clickable(partial(self.toggle, fold.tab))
            is_open = str(fold is unfolded).lower()
            headings.append(markup.button(action, self.t(fold.title), "fold", value, aria_expanded=is_open))
        return [[markup.join(headings)]]

    def toggle(self, tab: str) -> None:
        address = self.visit.address
        address.tab = self.page.view.lead.tab if address.tab == tab else tab


class _FoldsBelow(_FoldsAbove):
    is_below = True


class _Credits(Controls[Page]):
    def rows(self) -> Rows:
        return [[markup.small_print(self.page.credits())]]


class _SlideHead(Controls[Page]):
    """This section heads the slide of a detail, which has no headline of its own."""

    def rows(self) -> Rows:
        detail = self.page.open_detail
        assert detail is not None
        subject = markup.paragraph(self.page.subject(), "lead") if detail.is_of_basin else ""
        return [[markup.tag("h1", self.t(detail.title)) + subject]]


class _SlideFoot(Controls[Page]):
    def rows(self) -> Rows:
        t = self.t
        page = self.page
        shown = page.open_detail or page.part(page.view.lead)
        about = " · ".join([t(page.title), t(shown.title), *([page.subject()] if shown.is_of_basin else [])])
        credits = markup.small_print(page.credits())
        return [[credits + markup.foot(about, "← → · Esc")]]
