"""Every page and tab, as a newcomer meets them."""

import pytest

from browser.driving import Visitor

PAGES = "forecast", "simulation", "sensitivity", "snow", "data"
# The texts that stand out from what is behind them by less than WCAG's 4.5 to 1.
FAINT = """roots => {
  const channels = colour => colour.match(/[\\d.]+/g).map(Number)
  const linear = value => (value /= 255) <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4
  const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05
  const behind = element => {
    const colour = element ? channels(getComputedStyle(element).backgroundColor) : [255, 255, 255]
    return colour.length == 3 ? colour : behind(element.parentElement)
  }
  return roots.flatMap(root => [...root.querySelectorAll('*')]).filter(element => {
    const ratio = light(channels(getComputedStyle(element).color)) / light(behind(element))
    return element.firstChild?.nodeType == Node.TEXT_NODE && Math.max(ratio, 1 / ratio) < 4.5
  }).map(element => element.textContent)
}"""


def faint_texts(visitor):
    return visitor.page.locator(".content").evaluate_all(FAINT)


@pytest.mark.parametrize("page", PAGES)
def test_each_tab_fits_a_laptop_and_shows_something_readable(visit, fresh_server, page):
    visitor = visit(fresh_server, f"?page={page}")
    content, charts = visitor.page.locator(".content"), visitor.page.locator(".bk-Figure")
    tabs = visitor.page.get_by_role("tablist").nth(1).get_by_role("tab")
    tabs.first.wait_for()
    box = tabs.last.bounding_box()
    assert box["x"] + box["width"] <= 1366 - 20
    for tab in reversed(tabs.all()):
        visitor.changes(lambda: (content.all_inner_texts(), charts.count()), tab.click)
        assert faint_texts(visitor) == []
        assert visitor.page.locator(".note.error").all_inner_texts() == []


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
    keys("ArrowDown", "ArrowDown", "Enter")
    visitor.see("Elqui en Algarrobal:")
    tab_to(visitor.page.locator("tr[data-value=maipo]"))
    keys("Enter")
    visitor.see("Maipo en El Manzano:")
    tab_to(visitor.page.get_by_role("tab", name="Temporadas pasadas"))
    keys("ArrowRight", "ArrowRight", "Enter")
    visitor.see("La probabilidad de recibir menos")
    assert visitor.page.evaluate("document.documentElement.lang") == "es"
    tab_to(visitor.page.get_by_role("button", name="English"))
    keys("Enter")
    visitor.see("The chance of getting less")
    assert visitor.page.evaluate("document.documentElement.lang") == "en"
    keys("Shift+Tab", "ArrowRight", "Enter")
    visitor.see("Maipo en El Manzano has no daily model yet")
    tab_to(visitor.page.get_by_role("button", name="Open Río Nevazón"))
    keys("Enter")
    visitor.see("KGE′ (2012)")
    tab_to(visitor.field("precip_factor"))
    visitor.changes(lambda: visitor.series("Simulated"), lambda: keys("PageUp"))


def test_a_change_made_before_the_page_has_finished_loading_is_shown(browser, fresh_server):
    visitor, withheld = Visitor(browser, fresh_server.url), []

    def slow_to_say_ready(socket):
        server = socket.connect_to_server()

        def forward(frame):
            if "document_ready" in str(frame):
                withheld.append(frame)
                frame = frame[: frame.index("[")] + "[]}"  # the same message, with no events
            server.send(frame)
            if "maipo" in str(frame):
                for part in ('{"msgid": "late", "msgtype": "PATCH-DOC"}', "{}", withheld[0]):
                    server.send(part)

        socket.on_message(forward)

    visitor.page.route_web_socket("**/ws", slow_to_say_ready)
    visitor.changes(lambda: len(withheld), visitor.open)
    visitor.page.locator("tr[data-value=maipo]").click()
    visitor.see("Maipo en El Manzano:")
    visitor.page.close()
