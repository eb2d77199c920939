"""Keeping what a visitor has set over a reload: choices in the address, and drafts in the browser's tab."""

from collections.abc import Callable, Collection, Mapping
from typing import Any
from urllib.parse import urlencode

from deshielo_app.pages.page import Page
from deshielo_app.pages.section import Kept, Section

Drafts = dict[str, dict[str, dict[str, str]]]  # by section: its `state`, and what its fields were `seen` to show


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
    return [page.part(kind) for kind in (view.lead, *view.details) if kind.kept is Kept.IN_ADDRESS]


def drafts_of(pages: Mapping[str, Page]) -> Drafts:
    """Return what was typed and not yet saved, on any page."""
    sections = [section for page in pages.values() for section in page.parts if section.kept is Kept.IN_TAB]
    return {
        name_of(section): {"state": state, "seen": {name: section.form.as_seen(name) for name in state}}
        for section in sections
        if (state := section.state())
    }


def restore_drafts(
    page_named: Callable[[str], Page], keys: Collection[str], drafts: Drafts, unsent: Mapping[str, Mapping[str, Any]]
) -> None:
    """Put back what a tab kept. `unsent` has, by section and field, the `text` that never reached the server."""
    for page in map(page_named, keys):
        for kind in {kind for view in (*page.views, *page.side_views) for kind in (view.lead, *view.details)}:
            name = f"{type(page).__name__}.{kind.__name__}"
            if kind.kept is Kept.NOWHERE or not (drafts.get(name) or unsent.get(name)):
                continue
            section = page.part(kind)
            draft = drafts.get(name, {})
            edits = unsent.get(name, {})
            state = section.state() | draft.get("state", {}) | {field: edit["text"] for field, edit in edits.items()}
            section.restore(state, {field: edit["was"] for field, edit in edits.items()} | draft.get("seen", {}))
