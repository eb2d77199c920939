"""The frame around the views, as a newcomer meets it."""

import re

import pytest
from playwright.sync_api import expect

from browser.driving import Visitor, faint_texts


def test_any_view_is_presented_and_the_arrows_lead_to_the_next(visit, fresh_server):
    visitor = visit(fresh_server, "?page=simulation")
    visitor.press("Presentar")
    visitor.see("Simulación · Caudal")
    assert visitor.page.locator(".content h1").bounding_box()["x"] < 100  # over the sidebar
    visitor.page.keyboard.press("ArrowRight")
    visitor.see("Simulación · Diagnóstico")
    assert "slide" not in visitor.changes(lambda: visitor.page.url, lambda: visitor.page.keyboard.press("Escape"))


def test_a_link_to_a_detail_opens_on_it(visit, fresh_server):
    visitor = visit(fresh_server, "?page=simulation&tab=scores")
    expect(visitor.page.get_by_role("cell", name="NSE").first).to_be_in_viewport(timeout=60_000)


def test_an_error_can_be_read(visit, fresh_server):
    visitor = visit(fresh_server, "?page=simulation&period=never")
    visitor.see("no es un período")
    assert faint_texts(visitor) == []


def test_the_keyboard_alone_picks_a_basin_a_tab_a_language_and_a_page(visit, fresh_server):
    visitor = visit(fresh_server)

    def keys(*names):
        for name in names:
            visitor.page.keyboard.press(name, delay=60)

    def tab_to(locator):
        for _ in range(80):
            if locator.evaluate("element => element.matches(':focus')"):
                return
            keys("Tab")
        pytest.fail("the Tab key never gets there")

    tab_to(visitor.page.get_by_role("combobox").first)
    keys("Enter")
    visitor.page.get_by_role("menuitem").first.wait_for()
    visitor.changes(visitor.headline, lambda: keys("ArrowUp", "Enter"))
    tab_to(visitor.page.locator("tr[data-value=maipo]"))
    keys("Enter")
    visitor.see("Maipo en El Manzano:")
    tab_to(visitor.page.get_by_role("tab", name="Resumen"))
    keys("ArrowRight", "ArrowRight", "Enter")
    visitor.see("Alcanza hasta marzo")
    assert visitor.page.evaluate("document.documentElement.lang") == "es"
    tab_to(visitor.page.get_by_role("button", name="English"))
    keys("Enter")
    visitor.see("A steady demand of")
    assert visitor.page.evaluate("document.documentElement.lang") == "en"
    keys("Shift+Tab", "ArrowRight", "Enter")
    visitor.see("Maipo en El Manzano has no daily model yet")
    tab_to(visitor.page.get_by_role("button", name="Open Aconcagua"))
    keys("Enter")
    visitor.see("KGE′ (2012)")
    tab_to(visitor.field("precip_factor"))
    visitor.changes(lambda: visitor.series("Simulated"), lambda: keys("PageUp"))


def test_what_is_drawn_before_the_page_has_finished_loading_is_shown(browser, fresh_server):
    visitor = Visitor(browser, fresh_server.url)
    withheld = []
    sockets = []

    def slow_to_say_ready(socket):
        server = socket.connect_to_server()

        def forward(frame):
            if "document_ready" in str(frame):
                withheld.append(frame)
                frame = frame[: frame.index("[")] + "[]}"  # the same message, with no events
            server.send(frame)

        sockets.append(server)
        socket.on_message(forward)

    visitor.page.route_web_socket(re.compile("/ws"), slow_to_say_ready)
    visitor.changes(lambda: len(withheld), lambda: visitor.page.goto(fresh_server.url + "?basin=maipo"))
    visitor.page.wait_for_timeout(2000)
    for part in ('{"msgid": "late", "msgtype": "PATCH-DOC"}', "{}", withheld[0]):
        sockets[0].send(part)
    visitor.see("Maipo en El Manzano:")
    visitor.page.close()
