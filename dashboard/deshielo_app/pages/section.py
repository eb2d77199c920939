"""Define a section, a part of a page. It holds no widgets: `rows` says what to show, and is called at each drawing."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import Any, ClassVar, Generic, Protocol, TypeVar

import param
from markupsafe import Markup

from deshielo.base.messages import InputError, Message
from deshielo.workspace.services.inventory import NoModel
from deshielo.workspace.services.rivers import dga_code, first_with_model
from deshielo_app.pages.compiling import Compiling
from deshielo_app.pages.daily_download import download_and_calibrate, download_size
from deshielo_app.pages.host import Host
from deshielo_app.pages.jobs import Job, Working
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.widgets import fields
from deshielo_app.widgets.board import Picture, Rows
from deshielo_app.widgets.form import Form


class ParentPage(Protocol):
    """This is what every section needs from its `Page`, which describes each member."""

    host: Host

    @property
    def watermark(self) -> str: ...
    def target(self) -> str: ...
    def subject(self) -> str: ...
    def leads_with(self, section: "Section[Any]") -> bool: ...


PageT = TypeVar("PageT", bound=ParentPage, covariant=True)


class StateStorage(Enum):
    """These are the places where a section's settings and typed fields can be kept over a reload."""

    IN_ADDRESS = auto()  # they change an answer, so a link must give them
    IN_TAB = auto()  # they are a draft of something to save, which is no one else's to see
    NOWHERE = auto()  # they mean nothing without the files that they are about


class Section(param.Parameterized, Generic[PageT]):
    """A section declares its settings as parameters, and places them with `field`.

    Fields that depend on the data, such as a table's cells, are made with `form`.
    """

    tab: ClassVar[str] = ""  # its name in the address
    title: ClassVar[Message]
    is_of_basin: ClassVar[bool] = True  # if not, a synthetic basin's watermark must stay off it
    kept: ClassVar[StateStorage] = StateStorage.IN_ADDRESS

    def __init__(self, page: PageT) -> None:
        super().__init__()
        self.page = page
        self.host = page.host
        self.visit = page.host.visit
        self.form = Form(lambda: self.t)
        self.files_in_use: dict[str, tuple[bytes, str]] = {}  # content and name; small ones outlast a reload
        self.waiting: Job | None = None  # the job whose result it lacks
        self._drawn_target: str | None = None  # the page's target at the last picture, if that was a result
        self._in_view: set[str] | None = None  # the fields in that picture
        self._clicks: dict[tuple[str, str], Callable[[], object]] = {}

    @property
    def t(self) -> Language:
        return self.host.t

    def rows(self) -> Rows:
        raise NotImplementedError

    def is_offered(self) -> bool:
        """Return whether the section is listed for this basin. A link opens it either way."""
        return True

    def edited(self, name: str) -> None:
        """React to a change in a field of `form`. Raise an `InputError` to refuse its text."""

    def loading_html(self) -> str:
        """Return HTML to show while the first result is being worked out."""
        return ""

    def error_actions(self) -> str:
        """Return the buttons or fields to show under an error."""
        return ""

    def field(self, name: str) -> Markup:
        """Return the HTML field of one of the section's parameters."""
        return fields.field_of(self.param[name], getattr(self, name), self.form, self.t)

    def button(self, label: str, on_click: Callable[[], object], kind: str = "", key: str = "") -> Markup:
        """Return a button. `kind` is "primary" or "link". `clickable` describes `key`."""
        action, value = self.clickable(on_click, key)
        return markup.button(action, label, kind, value)

    def clickable(self, on_click: Callable[[], object], key: str = "") -> tuple[str, str]:
        """Return the `data-action` and `data-value` that call `on_click`. They are the same at every drawing.

        A method, or a `partial` of one, is known by its name and arguments. Any other function needs a `key`.
        """
        call = on_click if isinstance(on_click, partial) else partial(on_click)
        action = key or call.func.__qualname__
        if "<locals>" in action or "<lambda>" in action:
            raise TypeError(f"A button that calls {action} needs a key")
        value = " ".join(map(str, [*call.args, *call.keywords.items()]))
        self._clicks[action, value] = on_click
        return action, value

    def receive(self, message: dict[str, Any]) -> None:
        """Apply the typing in a message from the browser, and then its click."""
        typed = {str(name): str(text) for name, text in message.get("fields", {}).items()}
        for name, text in typed.items():
            self.form.enter(name, text, message.get("was", {}).get(name))
        self._set_parameters()
        for name in typed:
            try:
                self.edited(name)
            except InputError as error:
                self.form.refuse(name, error.message)
        on_click = self._clicks.get((message.get("action", ""), message.get("value", "")))
        if on_click:
            refusals = self.form.refusals()
            if refused := [refusals[name] for name in self._settings if name in refusals]:
                raise InputError("{cause}", cause=refused[0])
            try:
                on_click()
            except (Working, Compiling):
                self.host.tell(self.t("The model is still running. Try again when it has finished."), "info")

    def _set_parameters(self) -> None:
        """Set the parameters from their typed text. Refused text stays in its field, and blocks every click."""
        for name in [name for name in self._settings if name in self.form.typed]:
            try:
                setattr(self, name, fields.typed_value(self.param[name], self.form, self.t))
                del self.form.typed[name]
            except InputError as error:
                self.form.refuse(name, error.message)

    @property
    def _settings(self) -> list[str]:
        return [name for name in self.param if not self.param[name].constant]

    def state(self) -> dict[str, str]:
        """Return, as text by field, all that the user has set or typed here."""
        changed = [name for name in self._settings if getattr(self, name) != self.param[name].default]
        settings = {name: fields.text_of(self.param[name], getattr(self, name), self.form) for name in changed}
        typed = self.form.typed
        if self._in_view is not None and self.kept is not StateStorage.IN_TAB:  # a draft of another basin is kept too
            typed = {name: text for name, text in typed.items() if name in self._in_view}
        return settings | typed

    def restore(self, state: Mapping[str, str], seen: Mapping[str, str] | None = None) -> None:
        """Replace all settings and typed text with a saved `state`. `seen` is what the fields showed before typing."""
        self.form.forget()
        self._in_view = None
        self.param.update({name: self.param[name].default for name in self._settings})
        for name, text in state.items():
            self.form.enter(name, text, (seen or {}).get(name))
        self._set_parameters()

    def picture(self) -> Picture:
        """Return what to show, with the fields whose text is not used marked."""
        self.form.drawn.clear()
        picture = self._picture()
        if picture.rows is not None and self._drawn_target is not None:
            self._in_view = set(self.form.drawn)
        refusals = self.form.refusals()
        refused = {name: self.t(refusals[name]) for name in refusals if name in (self._in_view or ())}
        is_setting_refused = self.kept is StateStorage.IN_ADDRESS and any(name in refused for name in self._settings)
        is_stale = picture.is_stale or is_setting_refused
        fault = next(iter(refused.values()), picture.fault)
        return replace(picture, is_stale=is_stale, typed=dict(self.form.typed), refused=refused, fault=fault)

    def _picture(self) -> Picture:
        """Return a picture of `rows`, or of the error in the user's data that stopped them.

        The last picture stays, faded, while a result is being worked out, and after a mistake in one of the fields.
        """
        t = self.t
        self.waiting = None
        try:
            rows = self.rows()
            self._drawn_target = self.page.target()
            if not self.is_of_basin:
                return Picture(rows)
            return Picture(rows, self.page.watermark, subject=self.page.subject())
        except Working as working:
            self.waiting = working.job
            if self._drawn_target is not None:
                return Picture(None, is_stale=True)
            text = markup.note(t("This model takes a while to run."), "info") + self.loading_html()
        except Compiling:
            text = markup.note(t("Compiling the model. This happens only once, and takes a few seconds."), "info")
        except NoModel as error:
            text = self._no_model_html(error)
        except InputError as error:
            if self.state() and self._drawn_target == self.page.target():
                return Picture(None, is_stale=True, fault=t(error.message))
            text = markup.note(t(error.message), "error")
            with suppress(InputError, Working, Compiling):
                text += self.error_actions()
            if self.state():
                text += markup.fields(self.button(t("Clear what I typed"), partial(self.restore, {})))
        self._drawn_target = self._in_view = None
        return Picture([[text]])

    def about_river(self) -> str:
        """Return the heading above the note that the chosen river has no daily model."""
        return markup.tag("h1", self.visit.river.name) if self.page.leads_with(self) else ""

    def _no_model_html(self, error: NoModel) -> Markup:
        t = self.t
        river = self.visit.river
        other = first_with_model(self.visit.snapshot)
        buttons = []
        text = f"{t(error.message)}."
        if dga_code(river.code):
            text += f" {t('Or download its daily records.')} {download_size(self.host)}"
            label = t("Download and calibrate")
            buttons.append(self.button(label, partial(self.download_and_calibrate, river.key), "primary"))
        buttons.append(self.button(t("Import its records"), partial(self.import_for, river.key)))
        buttons.append(self.button(t("Open {basin}", basin=other.name), partial(self.visit.choose_basin, other.key)))
        return markup.join([self.about_river(), markup.lacking(text, *buttons)])

    def import_for(self, key: str) -> None:
        self.visit.choose_basin(key)
        self.visit.importing_for = key
        self.visit.go_to("data", "add")

    def download_and_calibrate(self, name: str) -> None:
        download_and_calibrate(self.host, name)


class Controls(Section[PageT]):
    """Controls are a part of the sidebar. Their fields set the address, and keep typed text only if it is refused."""

    kept = StateStorage.NOWHERE

    def receive(self, message: dict[str, Any]) -> None:
        super().receive(message)
        if "action" in message or self.form.refusals().keys().isdisjoint(message.get("fields", ())):
            self.form.forget()

    def _picture(self) -> Picture:
        """Return a picture of `rows`, or an empty one after an error in the data, which the view will show."""
        self._drawn_target = ""
        try:
            return Picture(self.rows())
        except (Working, Compiling):
            return Picture(None)
        except InputError:
            return Picture([])
