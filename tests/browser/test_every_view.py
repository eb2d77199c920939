"""What must hold in a browser for every view and detail of every page, including those added later."""

import re

import pytest
from playwright.sync_api import expect

from browser.driving import Visitor, faint_texts
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.history import history_of
from deshielo_app.server.session import PAGES

CASE = "basin=choapa&period=2012-04-01:2016-03-31"
PHONE = {"width": 390, "height": 800}
PAUSE_MS = 120  # the answer to one field arrives while the next is being typed
# A page takes seconds to load, so the second browser is loaded once. The server opens each address in the same way.
FOLLOW_LINK = "url => { history.pushState(null, '', url); dispatchEvent(new PopStateEvent('popstate')) }"
# The text that passes the window's edge, unless it is in a table that scrolls by itself.
OVERFLOWING = """roots => roots.flatMap(root => [...root.querySelectorAll('*')])
  .filter(element => !element.parentElement.closest('.scroll, svg') && element.checkVisibility())
  .filter(element => element.getBoundingClientRect().right > innerWidth + 1)
  .map(element => element.outerHTML.slice(0, 120))"""


def settled(visitor):
    """Once nothing is being compiled or worked out."""
    visitor.answered()
    busy = visitor.page.locator("[role=status]").or_(visitor.page.get_by_text(re.compile("^Compil")))
    expect(busy).to_have_count(0, timeout=120_000)


def each_view(visitor):
    """Opens each view in turn, the first of them last, and yields its tab."""
    tabs = visitor.page.get_by_role("tablist").last.get_by_role("tab")
    for tab in reversed(tabs.all()):
        tab.click()
        expect(tab).to_have_attribute("aria-selected", "true")
        settled(visitor)
        yield tab


def each_detail(visitor):
    for name in visitor.page.locator("button.fold").all_inner_texts():
        visitor.unfold(name)
        settled(visitor)
        yield name


def assert_readable(visitor):
    assert faint_texts(visitor) == []
    assert visitor.page.locator(".note.error").all_inner_texts() == []


def in_body(visitor, selector):
    return visitor.page.locator("main").locator(selector).filter(visible=True)


def assert_typing_is_kept(visitor, already_typed):
    """Types into the first few boxes that are new, going from one to the next with Tab where it leads there."""
    boxes = in_body(visitor, "input[type=text], textarea")
    held = dict(boxes.evaluate_all("boxes => boxes.map(box => [box.name, box.value])"))
    names = [name for name in held if name not in already_typed and not name.endswith(":value")][:3]
    already_typed.update(held)
    box_named = {name: boxes.and_(visitor.field(name)) for name in names}
    for box in box_named.values():
        if not box.evaluate("box => box.matches(':focus')"):
            box.focus()
        visitor.page.keyboard.press("ControlOrMeta+a")
        visitor.page.keyboard.type("1275", delay=PAUSE_MS // 2)
        visitor.page.keyboard.press("Tab")
        visitor.page.wait_for_timeout(PAUSE_MS)
    settled(visitor)
    assert {name: box.input_value() for name, box in box_named.items()} == dict.fromkeys(names, "1275")
    for name in reversed(names):  # or the details below would show only the refusal
        box_named[name].fill(held[name])
        box_named[name].press("Tab")
    settled(visitor)


def chart_boxes(visitor):
    """All measured at one moment, as a chart may be drawn anew at any time."""
    measure = "charts => charts.filter(chart => chart.isConnected).map(chart => chart.getBoundingClientRect().toJSON())"
    return in_body(visitor, ".bk-Figure").evaluate_all(measure)


def assert_fits_a_phone(visitor):
    assert visitor.page.locator(".content").evaluate_all(OVERFLOWING) == []
    for box in chart_boxes(visitor):
        assert 280 <= box["width"] <= PHONE["width"] - box["x"]


@pytest.mark.parametrize("page", PAGES)
def test_each_view_and_detail_fits_a_phone_and_keeps_what_is_typed(visit, fresh_server, page):
    visitor = visit(fresh_server, f"?page={page}&{CASE}", viewport=PHONE)
    typed = set()

    def check():
        assert_readable(visitor)
        assert_fits_a_phone(visitor)
        assert_typing_is_kept(visitor, typed)

    for tab in each_view(visitor):
        check()
        for _ in each_detail(visitor):
            expect(visitor.page.locator("button.fold[aria-expanded=true]")).to_be_in_viewport()
            expect(tab).to_be_in_viewport()
            check()
    for view in PAGES[page].side_views:  # buttons lead to these, and the menu does not
        for tab in view.tabs:
            visitor.page.evaluate(FOLLOW_LINK, f"?page={page}&{CASE}&tab={tab}")
            settled(visitor)
            check()
    assert typed or page == "sensitivity"  # it has only lists and sliders


@pytest.mark.parametrize("page", PAGES)
def test_each_view_opens_on_a_picture_and_can_be_linked_to_presented_and_gone_back_to(
    visit, browser, fresh_server, page
):
    visitor = visit(fresh_server, f"?page={page}&{CASE}")
    colleague = Visitor(browser, visitor.page.url).open()
    heading = visitor.page.locator(".content h1").filter(visible=True).last
    seen = []
    for tab in each_view(visitor):
        expect(heading).to_be_in_viewport(ratio=1)
        if tab.inner_text() != "Historial":
            expect(visitor.page.locator(".bk-Figure").first).to_be_in_viewport(ratio=0.5)
        seen.append((tab, heading.text_content()))
        colleague.page.evaluate(FOLLOW_LINK, visitor.page.url)
        settled(colleague)
        assert colleague.headline() == visitor.headline()
        visitor.press("Presentar")
        visitor.page.locator(".foot").wait_for()
        visitor.page.keyboard.press("Escape")
        expect(visitor.page.locator(".foot")).to_have_count(0)  # the next tab is then clicked, as a user would
    colleague.page.close()
    for tab, headline in reversed(seen[:-1]):
        visitor.page.evaluate("history.go(-3)")  # past the leaving of the slide, and the slide
        expect(tab).to_have_attribute("aria-selected", "true")
        expect(heading).to_have_text(headline)
    assert history_of(Store(fresh_server.workspace)).entries == []
