"""Keep what a visitor has set over a reload: choices in the address, and drafts in the browser's tab."""

from base64 import b64decode, b64encode
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any
from urllib.parse import urlencode

from deshielo_app.pages.page import Page
from deshielo_app.pages.section import Section, StateStorage

Drafts = dict[str, dict[str, Any]]  # by section: its `state`, what its fields were `seen` to show, and its `files`
LARGEST_KEPT_FILE = 200_000  # bytes; the drafts travel with every drawing


def name_of(section: Section[Any]) -> str:
    """Return a section's name in the browser, as "SnowPage.Storage"."""
    return f"{type(section.page).__name__}.{type(section).__name__}"


def address_of(page: Page) -> str:
    """Return the address of all that the page shows. A section's field is in it as `tab.field`."""
    page.visit.write_sliders()
    query = {name: value for name, value in vars(page.visit.address).items() if value}
    for section in _in_address(page):
        query |= {f"{section.tab}.{name}": text for name, text in section.state().items()}
    return f"?{urlencode(query, safe=':,/')}" if query else ""


def restore_view(page: Page, query: Mapping[str, str]) -> None:
    """Give the sections of the page's view the fields that an address has for them."""
    for section in _in_address(page):
        prefix = f"{section.tab}."
        section.restore({name.removeprefix(prefix): text for name, text in query.items() if name.startswith(prefix)})


def _in_address(page: Page) -> list[Section[Any]]:
    view = page.view
    return [page.part(kind) for kind in (view.lead, *view.details) if kind.kept is StateStorage.IN_ADDRESS]


def drafts_of(pages: Iterable[Page]) -> Drafts:
    """Return what was typed or uploaded and not yet saved, on any page."""
    sections = [section for page in pages for section in page.parts.values()]
    return {name_of(section): draft for section in sections if (draft := _draft_of(section))}


def _draft_of(section: Section[Any]) -> dict[str, Any]:
    state = section.state() if section.kept is StateStorage.IN_TAB else {}
    files = {
        key: (b64encode(content).decode(), filename)
        for key, (content, filename) in section.files_in_use.items()
        if len(content) <= LARGEST_KEPT_FILE
    }
    seen = {name: section.form.as_seen(name) for name in state}
    return {"state": state, "seen": seen, "files": files} if state or files else {}


def restore_drafts(
    page_named: Callable[[str], Page], keys: Collection[str], drafts: Drafts, unsent: Mapping[str, Mapping[str, Any]]
) -> None:
    """Put back what a tab kept. `unsent` has, by section and field, the `text` that never reached the server."""
    for page in map(page_named, keys):
        for kind in {kind for view in (*page.views, *page.side_views) for kind in (view.lead, *view.details)}:
            name = f"{type(page).__name__}.{kind.__name__}"
            draft = drafts.get(name, {})
            for key, (content, filename) in draft.get("files", {}).items():
                page.part(kind).files_in_use[key] = b64decode(content), filename
            if kind.kept is StateStorage.NOWHERE or not (draft.get("state") or unsent.get(name)):
                continue
            section = page.part(kind)
            edits = unsent.get(name, {})
            state = section.state() | draft.get("state", {}) | {field: edit["text"] for field, edit in edits.items()}
            section.restore(state, {field: edit["was"] for field, edit in edits.items()} | draft.get("seen", {}))
